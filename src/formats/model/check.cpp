#include "formats/model/check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "formats/limits.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

Reads own_reads(const Symbol& symbol) {
  return {.variables = symbol.kind == Symbol::Kind::variable,
          .time = symbol.kind == Symbol::Kind::time,
          .path = symbol.kind == Symbol::Kind::state || symbol.kind == Symbol::Kind::control,
          .ends = symbol.is_functional()};
}

/// A depth-first search through the definitions, on a stack of its own.
void find_reads(Syntax& syntax, const SourceText& source) {
  enum class Stage : std::uint8_t { unseen, open, done };
  struct Frame {
    std::size_t symbol;
    std::size_t next_term = 0;
  };
  std::vector<Stage> stages(syntax.symbols.size(), Stage::unseen);
  std::vector<Frame> frames;
  const auto visit = [&](std::size_t index, std::string_view place) {
    if (stages[index] == Stage::open) {
      source.fail(place, fmt::format("{} is defined in terms of itself", quote(place)));
    }
    if (stages[index] == Stage::done) return;
    stages[index] = Stage::open;
    frames.push_back({index});
  };

  for (std::size_t root = 0; root < syntax.symbols.size(); ++root) {
    for (visit(root, {}); !frames.empty();) {
      Frame& frame = frames.back();
      Symbol& symbol = syntax.symbols[frame.symbol];
      if (frame.next_term < symbol.definition.terms.size()) {
        const Term& term = symbol.definition.terms[frame.next_term++];
        if (const auto* read = std::get_if<SymbolId>(&term.meaning)) visit(read->index, term.text);
        continue;
      }
      symbol.reads =
          symbol.is_abbreviation() ? reads_of(syntax, symbol.definition) : own_reads(symbol);
      stages[frame.symbol] = Stage::done;
      frames.pop_back();
    }
  }
}

class Checker {
 public:
  Checker(const Syntax& syntax, const SourceText& source) : syntax_(syntax), source_(source) {}

  void check() const {
    const std::vector<const Symbol*> times = syntax_.all(Symbol::Kind::time);
    if (times.size() > 1) {
      source_.fail(times[1]->name, fmt::format("a model has one time, and there is one on line {}",
                                               source_.line_number(times[0]->name)));
    }
    times.empty() ? check_timeless() : check_size();
    for (const Symbol& symbol : syntax_.symbols) check_symbol(symbol);
    for (const Relation& relation : syntax_.relations) {
      if (!is_path_constraint(syntax_, relation)) continue;
      for (const Expression* side : {&relation.lesser, &relation.greater}) {
        allow(*side, along_path, "a constraint along the path cannot also read {}");
      }
    }
    if (!syntax_.objective) {
      source_.fail("the model has no objective: add a line with minimize or maximize");
    }
    allow(
        syntax_.objective->expression, {.variables = true, .ends = true},
        "the objective reads {}, which changes in time: put it inside final(...), initial(...) or "
        "integral(...)");
  }

 private:
  static constexpr Reads along_path{.variables = true, .time = true, .path = true};

  void check_timeless() const {
    constexpr std::string_view advice = "needs a time: add a line such as time t in [0, 1]";
    for (const Symbol& symbol : syntax_.symbols) {
      if (symbol.is_abbreviation() || symbol.kind == Symbol::Kind::variable) continue;
      source_.fail(symbol.name, fmt::format("{} {}", quote(symbol.name), advice));
    }
    for (const Relation& relation : syntax_.relations) {
      if (relation.place == Relation::Place::anywhere) continue;
      source_.fail(relation.text, fmt::format("a condition at an end {}", advice));
    }
  }

  void check_size() const {
    const auto check_count = [&](std::size_t count, std::string_view what) {
      if (count <= limits::control_items) return;
      source_.fail(fmt::format("the model has {} {}, and the limit for a model with a time is {}",
                               count, what, limits::control_items));
    };
    check_count(
        static_cast<std::size_t>(std::ranges::count_if(syntax_.symbols, &Symbol::is_unknown)),
        "states, controls and variables");
    check_count(syntax_.relations.size(), "constraints");
    check_count(syntax_.all(Symbol::Kind::integral).size(), "integrals");
  }

  void check_symbol(const Symbol& symbol) const {
    using Kind = Symbol::Kind;
    if (symbol.kind == Kind::constant) {
      allow(symbol.definition, {}, "a constant cannot depend on {}; use let");
    }
    if (symbol.is_functional()) {
      allow(symbol.definition, along_path, "{} cannot stand inside initial, final or integral");
    }
    if (symbol.range) {
      for (const Expression* end : {&symbol.range->lower, &symbol.range->upper}) {
        if (symbol.kind == Kind::time) {
          allow(*end, {.variables = true}, "an end of the horizon cannot depend on {}");
        }
        if (symbol.kind != Kind::time) {
          allow(*end, {}, "a bound cannot depend on {}; use subject to");
        }
      }
    }
    if (symbol.start) {
      const bool is_function = symbol.kind != Kind::variable;
      allow(*symbol.start, {.variables = is_function, .time = is_function},
            "this start cannot depend on {}");
    }
    if (symbol.rate) allow(*symbol.rate, along_path, "an equation cannot read {}");
    if (symbol.kind == Kind::state && !symbol.rate) {
      source_.fail(symbol.name, fmt::format("the state {} has no equation: add a line {}' = ...",
                                            quote(symbol.name), symbol.name));
    }
  }

  /// Fails at the first name that reads more than is allowed. `complaint` takes that name.
  void allow(const Expression& expression, Reads allowed,
             fmt::format_string<std::string> complaint) const {
    for (const Term& term : expression.terms) {
      const auto* id = std::get_if<SymbolId>(&term.meaning);
      if (id == nullptr || (syntax_.symbols[id->index].reads | allowed) == allowed) continue;
      source_.fail(term.text, fmt::format(complaint, quote(term.text)));
    }
  }

  const Syntax& syntax_;
  const SourceText& source_;
};

}  // namespace

void check_model(Syntax& syntax, const SourceText& source) {
  find_reads(syntax, source);
  Checker(syntax, source).check();
}

Reads reads_of(const Syntax& syntax, const Expression& expression) {
  Reads reads;
  for (const Term& term : expression.terms) {
    if (const auto* id = std::get_if<SymbolId>(&term.meaning)) {
      reads = reads | syntax.symbols[id->index].reads;
    }
  }
  return reads;
}

bool is_path_constraint(const Syntax& syntax, const Relation& relation) {
  const Reads reads = reads_of(syntax, relation.lesser) | reads_of(syntax, relation.greater);
  return relation.place == Relation::Place::anywhere && (reads.time || reads.path);
}

}  // namespace costate::detail::language
