#pragma once

// A model as it was written. Every piece of text here is a view into the source.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <variant>
#include <vector>

#include "costate/nlp/problem.hpp"
#include "formats/model/builtins.hpp"

namespace costate::detail::language {

/// A name that has not been looked up yet.
struct Unresolved {};
/// A place in `Syntax::symbols`.
struct SymbolId {
  std::size_t index;
};

/// A place in `Syntax::tables`.
struct TableId {
  std::size_t index;
};
/// A place in `Syntax::phases`, or nothing for what holds in all.
using MaybePhase = std::optional<std::size_t>;

struct Term {
  std::variant<double, Unresolved, SymbolId, TableId, const Builtin*> meaning;
  std::string_view text;
};

/// Its terms are in postfix order, so nothing that walks it has to recurse.
struct Expression {
  std::vector<Term> terms;
  std::string_view text;
};

struct Interval {
  Expression lower;
  Expression upper;
};

/// What the value of an expression depends on.
struct Reads {
  bool variables = false;
  bool time = false;
  bool path = false;   ///< A state or a control.
  bool ends = false;   ///< A functional.
  bool phase = false;  ///< A let that a phase defines.

  friend bool operator==(Reads, Reads) = default;
  friend Reads operator|(Reads a, Reads b) {
    return {a.variables || b.variables, a.time || b.time, a.path || b.path, a.ends || b.ends,
            a.phase || b.phase};
  }
};

/// A declared name, or a functional: one use of initial(...), final(...), at(...) or integral(...).
struct Symbol {
  enum class Kind : std::uint8_t {
    constant,
    let,
    variable,
    time,
    state,
    control,
    initial,
    final,
    at,
    integral
  };

  Kind kind;
  std::string_view name;
  /// What a constant or a let stands for, or the argument of a functional.
  Expression definition = {};
  std::optional<Interval> range = {};
  std::optional<Expression> start = {};
  std::optional<Expression> rate = {};
  std::optional<Interval> rate_range = {};  ///< Of a control.
  bool is_algebraic = false;
  std::optional<Expression> time = {};  ///< Of at(...).
  /// That of a functional, or of a let which holds in one phase.
  MaybePhase phase = {};
  std::string_view phase_name = {};  ///< As a functional names it.
  /// For a name that phases define, `resolve` makes a let whose terms are the lets to choose from.
  bool chooses_by_phase = false;

  std::size_t position = 0;  ///< Among the symbols of its kind. Set by `resolve`.
  Reads reads = {};          ///< Set by `check_model`.

  [[nodiscard]] bool is_abbreviation() const { return kind == Kind::constant || kind == Kind::let; }
  [[nodiscard]] bool is_functional() const { return kind >= Kind::initial; }
  [[nodiscard]] bool is_unknown() const {
    return kind == Kind::variable || kind == Kind::state || kind == Kind::control;
  }
};

struct Equation {
  std::string_view state;
  Expression rate;
};

struct Phase {
  std::string_view name;
  std::optional<Expression> last_time = {};
};

/// What one phase says about a state or a control.
struct PhaseClause {
  std::size_t phase;
  std::string_view name;
  std::optional<Interval> range = {};
  std::optional<Expression> start = {};
  std::optional<Expression> rate = {};
  bool is_jump = false;
  std::optional<Expression> jump = {};
  std::size_t symbol = 0;  ///< Set by `resolve`.
};

/// Rows of numbers: the name of their file, or the lines that follow a statement.
struct DataSource {
  std::string_view text;
  bool is_file = false;
};

/// Functions of the same arguments that share their rows.
struct TableGroup {
  std::vector<std::string_view> names;
  std::vector<std::string_view> arguments;
  bool is_spline = false;
  bool holds_ends = false;
  DataSource source = {};
};

struct DeclaredTable {
  std::string_view name;
  std::size_t arity;
};

struct FittedQuantity {
  std::string_view column;
  Expression value;
  std::optional<Expression> weight = {};
};

struct Fit {
  std::vector<FittedQuantity> quantities;
  DataSource source = {};
};

/// `lesser <= greater`, or an equality.
struct Relation {
  enum class Place : std::uint8_t { anywhere, initial, final, at };

  Place place;
  Expression lesser;
  Expression greater;
  bool is_equality;
  std::string_view text;
  MaybePhase phase = {};
  std::optional<Expression> time = {};  ///< For `Place::at`.
};

struct Objective {
  Sense sense;
  Expression expression;
};

struct Syntax {
  std::vector<Symbol> symbols;
  std::vector<Equation> equations;  ///< `resolve` moves these to their states.
  std::vector<Relation> relations;
  std::optional<Objective> objective;
  std::vector<Phase> phases;
  std::vector<PhaseClause> clauses;
  std::vector<TableGroup> table_groups;
  std::vector<DeclaredTable> tables;  ///< Those of each group in turn.
  std::vector<Fit> fits;

  [[nodiscard]] std::vector<const Symbol*> all(Symbol::Kind kind) const {
    std::vector<const Symbol*> chosen;
    for (const Symbol& symbol : symbols) {
      if (symbol.kind == kind) chosen.push_back(&symbol);
    }
    return chosen;
  }
};

}  // namespace costate::detail::language
