#include "formats/model/resolve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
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
      if (!symbol.is_functional() && !symbol.phase) declare(symbol.name, i);
    }
    for (std::size_t i = 0, count = syntax.symbols.size(); i < count; ++i) {
      if (syntax.symbols[i].kind == Symbol::Kind::let && syntax.symbols[i].phase) offer_choice(i);
    }
  }

  void attach_phases() {
    for (Symbol& functional : syntax_.symbols) {
      if (functional.phase_name.empty()) continue;
      const auto phase = std::ranges::find(syntax_.phases, functional.phase_name, &Phase::name);
      if (phase == syntax_.phases.end()) {
        source_.fail(functional.phase_name,
                     fmt::format("there is no phase named {}", quote(functional.phase_name)));
      }
      functional.phase = static_cast<std::size_t>(phase - syntax_.phases.begin());
    }
    std::set<std::tuple<std::size_t, std::size_t, std::string_view>> said;
    for (PhaseClause& clause : syntax_.clauses) {
      clause.symbol = subject_of(clause);
      const auto say_once = [&](bool is_said, std::string_view what) {
        if (!is_said || said.emplace(clause.phase, clause.symbol, what).second) return;
        source_.fail(clause.name,
                     fmt::format("{} has {} in this phase already", quote(clause.name), what));
      };
      say_once(clause.range.has_value(), "bounds");
      say_once(clause.start.has_value(), "a start");
      say_once(clause.rate.has_value(), "an equation");
      say_once(clause.is_jump, "a jump");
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
      look_up_given(symbol.range, symbol.rate_range, symbol.start, symbol.rate, symbol.time);
    }
    for (Phase& phase : syntax_.phases) look_up_given(phase.last_time);
    for (PhaseClause& clause : syntax_.clauses) {
      look_up_given(clause.range, clause.start, clause.rate, clause.jump);
    }
    for (Fit& fit : syntax_.fits) {
      for (FittedQuantity& quantity : fit.quantities) {
        look_up(quantity.value);
        look_up_given(quantity.weight);
      }
    }
    for (Relation& relation : syntax_.relations) {
      look_up(relation.lesser);
      look_up(relation.greater);
      look_up_given(relation.time);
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
      for (PhaseClause& clause : syntax_.clauses) {
        if (clause.name == unknown.name) clause.start.reset();
      }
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

  /// Makes a let of one phase a choice of the let that has its name.
  void offer_choice(std::size_t let) {
    std::vector<Symbol>& symbols = syntax_.symbols;
    const std::string_view name = symbols[let].name;
    const Symbol* common = find(name);
    if (common == nullptr || !common->chooses_by_phase) {
      Symbol chooser{.kind = Symbol::Kind::let, .name = name, .chooses_by_phase = true};
      if (common != nullptr && common->kind == Symbol::Kind::let) {
        chooser.definition.terms.push_back({SymbolId{indices_.extract(name).mapped()}, name});
      }
      declare(name, symbols.size());
      symbols.push_back(std::move(chooser));
    }
    std::vector<Term>& choices = symbols[indices_.at(name)].definition.terms;
    for (const Term& choice : choices) {
      if (symbols[std::get<SymbolId>(choice.meaning).index].phase != symbols[let].phase) continue;
      source_.fail(name, fmt::format("{} is declared on line {} already", quote(name),
                                     source_.line_number(choice.text)));
    }
    choices.push_back({SymbolId{let}, name});
  }

  std::size_t subject_of(const PhaseClause& clause) {
    const Symbol* symbol = find(clause.name);
    const bool is_state = symbol != nullptr && symbol->kind == Symbol::Kind::state;
    const bool is_control = symbol != nullptr && symbol->kind == Symbol::Kind::control;
    // A control with a limit on its rate carries on as a state does.
    const bool takes_control = clause.is_jump ? is_control && symbol->rate_range : !clause.rate;
    if (is_state || (is_control && takes_control)) return indices_.at(clause.name);
    source_.fail(clause.name, fmt::format("{} is not declared as a state{}", quote(clause.name),
                                          clause.rate || clause.is_jump ? "" : " or a control"));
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

  void look_up(Interval& interval) {
    look_up(interval.lower);
    look_up(interval.upper);
  }

  template <class... Parts>
  void look_up_given(std::optional<Parts>&... parts) {
    ((parts ? look_up(*parts) : void()), ...);
  }

  [[noreturn]] void fail_unknown(std::string_view name) const {
    if (find_function(name) != nullptr ||
        std::ranges::count(syntax_.tables, name, &DeclaredTable::name) > 0) {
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
    const Builtin* function = name == lower_case(name) ? find_function(name) : nullptr;
    const bool is_built_in =
        find_named_number(name) || (function != nullptr && !function->shares_name);
    if (is_built_in) continue;
    const bool is_set = options.constants.contains(name);
    syntax.symbols.push_back({is_set ? Symbol::Kind::constant : Symbol::Kind::variable, term.text});
  }
}

void resolve(Syntax& syntax, const SourceText& source, const ModelOptions& options) {
  Resolver resolver(syntax, source);
  resolver.attach_equations();
  resolver.attach_phases();
  resolver.look_up_names();
  resolver.override_numbers(options);
}

}  // namespace costate::detail::language
