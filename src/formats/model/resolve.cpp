#include "formats/model/resolve.hpp"

#include <fmt/core.h>

#include <map>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

class Resolver {
 public:
  Resolver(Syntax& syntax, const SourceText& source) : syntax_(syntax), source_(source) {
    std::map<Symbol::Kind, std::size_t> counts;
    for (std::size_t i = 0; i < syntax.symbols.size(); ++i) {
      Symbol& symbol = syntax.symbols[i];
      symbol.position = counts[symbol.kind]++;
      if (!symbol.is_functional()) declare(symbol.name, i);
    }
  }

  void attach_equations() {
    for (Equation& equation : std::exchange(syntax_.equations, {})) {
      Symbol* state = find(equation.state);
      if (state == nullptr || state->kind != Symbol::Kind::state) {
        const auto is_state = [](const Symbol& symbol) {
          return symbol.kind == Symbol::Kind::state;
        };
        source_.fail(equation.state,
                     fmt::format("{} has an equation, but is not declared as a state{}",
                                 quote(equation.state), near(equation.state, is_state)));
      }
      if (state->rate) {
        source_.fail(equation.state,
                     fmt::format("the state {} has an equation on line {} already",
                                 quote(state->name), source_.line_number(state->rate->text)));
      }
      state->rate = std::move(equation.rate);
    }
  }

  void look_up_names() {
    for (Symbol& symbol : syntax_.symbols) {
      look_up(symbol.definition);
      if (symbol.range) look_up(symbol.range->lower);
      if (symbol.range) look_up(symbol.range->upper);
      if (symbol.start) look_up(*symbol.start);
      if (symbol.rate) look_up(*symbol.rate);
    }
    for (Relation& relation : syntax_.relations) {
      look_up(relation.lesser);
      look_up(relation.greater);
    }
    if (syntax_.objective) look_up(syntax_.objective->expression);
  }

  void override_numbers(const ModelOptions& options) {
    const auto is_constant = [](const Symbol& symbol) {
      return symbol.kind == Symbol::Kind::constant;
    };
    const auto is_unknown = [](const Symbol& symbol) { return symbol.is_unknown(); };
    for (const auto& [name, value] : options.constants) {
      Symbol& constant = require(name, is_constant, "constant to set");
      constant.definition = {{{value, constant.name}}, constant.name};
    }
    for (const auto& [name, value] : options.starts) {
      Symbol& unknown = require(name, is_unknown, "variable");
      unknown.start = {{{value, unknown.name}}, unknown.name};
    }
  }

 private:
  using Test = bool (*)(const Symbol&);

  void declare(std::string_view name, std::size_t index) {
    if (name == "pi" || name == "inf" || lower_case(name) == "not") {
      source_.fail(name, fmt::format("{} is built in, and cannot be declared", quote(name)));
    }
    if (const auto [entry, is_new] = indices_.emplace(name, index); !is_new) {
      source_.fail(name, fmt::format("{} is declared on line {} already", quote(name),
                                     source_.line_number(entry->first)));
    }
  }

  Symbol* find(std::string_view name) {
    const auto entry = indices_.find(name);
    return entry == indices_.end() ? nullptr : &syntax_.symbols[entry->second];
  }

  Symbol& require(std::string_view name, Test fits, std::string_view what) {
    Symbol* symbol = find(name);
    if (symbol != nullptr && fits(*symbol)) return *symbol;
    source_.fail(fmt::format("there is no {} named {}{}", what, quote(name), near(name, fits)));
  }

  [[nodiscard]] std::string near(std::string_view name, Test fits) const {
    std::vector<std::string_view> names;
    for (const Symbol& symbol : syntax_.symbols) {
      if (fits(symbol)) names.push_back(symbol.name);
    }
    return suggestion(name, names);
  }

  void look_up(Expression& expression) {
    for (Term& term : expression.terms) {
      if (!std::holds_alternative<Unresolved>(term.meaning)) continue;
      if (const auto entry = indices_.find(term.text); entry != indices_.end()) {
        term.meaning = SymbolId{entry->second};
      } else if (const std::optional<double> number = find_named_number(term.text)) {
        term.meaning = *number;
      } else {
        fail_unknown(term.text);
      }
    }
  }

  [[noreturn]] void fail_unknown(std::string_view name) const {
    if (find_function(name) != nullptr) {
      source_.fail(name, fmt::format("{} is a function: write {}(...)", quote(name), name));
    }
    const auto is_named = [](const Symbol& symbol) { return !symbol.is_functional(); };
    source_.fail(name, fmt::format("unknown name {}{}", quote(name), near(name, is_named)));
  }

  Syntax& syntax_;
  const SourceText& source_;
  std::unordered_map<std::string_view, std::size_t> indices_;
};

}  // namespace

void declare_free_names(Syntax& syntax, const SourceText& source, const ModelOptions& options) {
  if (!syntax.symbols.empty()) {
    source.fail(syntax.symbols.back().name, "this needs a model file that declares a time");
  }
  std::unordered_set<std::string_view> declared;
  for (const Term& term : syntax.objective->expression.terms) {
    if (!std::holds_alternative<Unresolved>(term.meaning) || !declared.insert(term.text).second) {
      continue;
    }
    const std::string name(term.text);
    const bool is_built_in =
        find_named_number(name) || (find_function(name) != nullptr && name == lower_case(name));
    if (is_built_in) continue;
    const bool is_set = options.constants.contains(name);
    syntax.symbols.push_back({is_set ? Symbol::Kind::constant : Symbol::Kind::variable, term.text});
  }
}

void resolve(Syntax& syntax, const SourceText& source, const ModelOptions& options) {
  Resolver resolver(syntax, source);
  resolver.attach_equations();
  resolver.look_up_names();
  resolver.override_numbers(options);
}

}  // namespace costate::detail::language
