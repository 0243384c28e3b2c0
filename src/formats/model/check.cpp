#include "formats/model/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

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
      symbol.reads.phase = symbol.reads.phase || symbol.chooses_by_phase;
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
    for (const Relation& relation : syntax_.relations) check_relation(relation);
    check_phases();
    check_fits();
    if (!syntax_.objective) {
      if (!syntax_.fits.empty()) return;
      source_.fail("the model has no objective: add a line with minimize or maximize");
    }
    allow(
        syntax_.objective->expression, {.variables = true, .ends = true},
        "the objective reads {}, which changes in time: put it inside final(...), initial(...) or "
        "integral(...)");
  }

 private:
  static constexpr Reads along_path{.variables = true, .time = true, .path = true, .phase = true};
  /// At a time that may lie in any phase.
  static constexpr Reads at_a_time{.variables = true, .time = true, .path = true};

  void check_timeless() const {
    constexpr std::string_view advice = "needs a time: add a line such as time t in [0, 1]";
    if (!syntax_.phases.empty()) {
      source_.fail(syntax_.phases.front().name, fmt::format("a phase {}", advice));
    }
    if (!syntax_.fits.empty()) {
      source_.fail(syntax_.fits.front().quantities.front().column, fmt::format("a fit {}", advice));
    }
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
    const auto check_count = [&](std::size_t count, std::string_view what,
                                 std::size_t limit = limits::control_items) {
      if (count <= limit) return;
      source_.fail(fmt::format("the model has {} {}, and the limit for a model with a time is {}",
                               count, what, limit));
    };
    check_count(
        static_cast<std::size_t>(std::ranges::count_if(syntax_.symbols, &Symbol::is_unknown)),
        "states, controls and variables");
    check_count(syntax_.relations.size(), "constraints");
    check_count(syntax_.all(Symbol::Kind::integral).size(), "integrals");
    check_count(syntax_.phases.size(), "phases", limits::control_times);
    std::set<std::string_view> times;
    for (const Symbol& symbol : syntax_.symbols) {
      if (symbol.time) times.insert(symbol.time->text);
    }
    for (const Relation& relation : syntax_.relations) {
      if (relation.time) times.insert(relation.time->text);
    }
    check_count(times.size(), "interior times", limits::control_times);
  }

  void check_relation(const Relation& relation) const {
    if (relation.time) check_interior_time(*relation.time);
    for (const Expression* side : {&relation.lesser, &relation.greater}) {
      if (is_path_constraint(syntax_, relation)) {
        allow(*side, along_path, "a constraint along the path cannot also read {}");
      }
      if (relation.time && !relation.phase) {
        allow(*side, at_a_time | Reads{.ends = true},
              "{} differs between the phases, so this condition must stand in one");
      }
    }
  }

  void check_interior_time(const Expression& time) const {
    allow(time, {.variables = true}, "an interior time cannot depend on {}");
  }

  void check_bounds(const std::optional<Interval>& range) const {
    if (!range) return;
    for (const Expression* end : {&range->lower, &range->upper}) {
      allow(*end, {}, "a bound cannot depend on {}; use subject to");
    }
  }

  void check_phases() const {
    for (const Phase& phase : syntax_.phases) {
      if (phase.last_time) {
        allow(*phase.last_time, {.variables = true}, "the end of a phase cannot depend on {}");
      } else if (&phase != &syntax_.phases.back()) {
        source_.fail(phase.name,
                     fmt::format("the phase {} needs its end: add until and a time, which may be a "
                                 "variable",
                                 quote(phase.name)));
      }
    }
    for (const PhaseClause& clause : syntax_.clauses) {
      check_bounds(clause.range);
      if (clause.start) {
        allow(*clause.start, {.variables = true, .time = true, .phase = true},
              "this start cannot depend on {}");
      }
      if (clause.rate) allow(*clause.rate, along_path, "an equation cannot read {}");
      if (clause.jump) allow(*clause.jump, along_path, "a jump cannot read {}");
    }
  }

  void check_fits() const {
    for (const Fit& fit : syntax_.fits) {
      for (const FittedQuantity& quantity : fit.quantities) {
        allow(quantity.value, at_a_time, "what is fitted cannot read {}");
        if (quantity.weight) allow(*quantity.weight, {}, "a weight cannot depend on {}");
      }
      if (syntax_.objective && syntax_.objective->sense == Sense::maximize) {
        source_.fail(syntax_.objective->expression.text,
                     "a fit adds to what is minimised, so the model cannot maximize");
      }
    }
  }

  void check_has_equation(const Symbol& state) const {
    if (state.rate) return;
    for (std::size_t p = 0; p == 0 || p < syntax_.phases.size(); ++p) {
      const auto gives_it = [&](const PhaseClause& clause) {
        return clause.phase == p && clause.rate && clause.name == state.name;
      };
      if (std::ranges::any_of(syntax_.clauses, gives_it)) continue;
      const std::string where =
          syntax_.phases.empty() ? "" : " in the phase " + quote(syntax_.phases[p].name);
      source_.fail(state.name, fmt::format("the state {} has no equation{}: add a line {}' = ...",
                                           quote(state.name), where, state.name));
    }
  }

  void check_symbol(const Symbol& symbol) const {
    using Kind = Symbol::Kind;
    if (symbol.kind == Kind::constant) {
      allow(symbol.definition, {}, "a constant cannot depend on {}; use let");
    }
    if (symbol.is_functional()) {
      allow(symbol.definition, along_path, "{} cannot stand inside initial, final or integral");
    }
    if (symbol.time) check_interior_time(*symbol.time);
    if (symbol.time && !symbol.phase) {
      allow(symbol.definition, at_a_time,
            "{} differs between the phases, so this must stand in one");
    }
    if (symbol.kind == Kind::time) {
      for (const Expression* end : {&symbol.range->lower, &symbol.range->upper}) {
        allow(*end, {.variables = true}, "an end of the horizon cannot depend on {}");
      }
    } else {
      check_bounds(symbol.range);
      check_bounds(symbol.rate_range);
    }
    if (symbol.start) {
      const bool is_function = symbol.kind != Kind::variable;
      allow(*symbol.start, {.variables = is_function, .time = is_function, .phase = is_function},
            "this start cannot depend on {}");
    }
    if (symbol.rate) allow(*symbol.rate, along_path, "an equation cannot read {}");
    if (symbol.kind == Kind::state) check_has_equation(symbol);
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
  return relation.place == Relation::Place::anywhere && (reads.time || reads.path || reads.phase);
}

}  // namespace costate::detail::language
