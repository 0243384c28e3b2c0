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

struct Term {
  std::variant<double, Unresolved, SymbolId, const Builtin*> meaning;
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
  bool path = false;  ///< A state or a control.
  bool ends = false;  ///< A functional.

  friend bool operator==(Reads, Reads) = default;
  friend Reads operator|(Reads a, Reads b) {
    return {a.variables || b.variables, a.time || b.time, a.path || b.path, a.ends || b.ends};
  }
};

/// A declared name, or a functional: one use of initial(...), final(...) or integral(...).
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
    integral
  };

  Kind kind;
  std::string_view name;
  /// What a constant or a let stands for, or the argument of a functional.
  Expression definition = {};
  std::optional<Interval> range = {};
  std::optional<Expression> start = {};
  std::optional<Expression> rate = {};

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

/// `lesser <= greater`, or an equality.
struct Relation {
  enum class Place : std::uint8_t { anywhere, initial, final };

  Place place;
  Expression lesser;
  Expression greater;
  bool is_equality;
  std::string_view text;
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

  [[nodiscard]] std::vector<const Symbol*> all(Symbol::Kind kind) const {
    std::vector<const Symbol*> chosen;
    for (const Symbol& symbol : symbols) {
      if (symbol.kind == kind) chosen.push_back(&symbol);
    }
    return chosen;
  }
};

}  // namespace costate::detail::language
