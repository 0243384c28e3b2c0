#pragma once

// A control problem as it was stated: its declarations, and a tape for each function given.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "control/composition.hpp"
#include "costate/control/problem.hpp"

namespace costate::detail {

/// How many quantities of each kind there are.
struct Counts {
  std::size_t states = 0;
  std::size_t controls = 0;
  std::size_t variables = 0;
  std::size_t integrals = 0;
};

[[nodiscard]] inline Counts counts_of(const ControlModel& model) {
  return {model.states.size(), model.controls.size(), model.variables.size(),
          model.integrals.size()};
}

/// One recorded function. It reads only what had been declared by then, so that declarations and
/// functions can come in any order.
struct Piece {
  Tape tape;
  Counts counts;

  /// Records the function again, from the inputs (t, x, u, ξ).
  [[nodiscard]] std::vector<Var> operator()(const Instant& at) const;
  /// The same from (t, x, u) at each end, the integrals and ξ.
  [[nodiscard]] std::vector<Var> operator()(const Ends& ends) const;
};

struct DeclaredUnknown : Bounded {
  /// Where functions are recorded, and the first guess if there is no other.
  std::optional<double> start = {};
  std::optional<Piece> guess = {};
};

struct DeclaredState : DeclaredUnknown {
  std::optional<Piece> rate = {};
  /// The output of `rate` that is this state's, since one piece may hold several equations.
  std::size_t rate_output = 0;
};

struct DeclaredFunction : Bounded {
  Piece piece;
};

struct Statement {
  std::string time_name;
  std::vector<DeclaredState> states = {};
  std::vector<DeclaredUnknown> controls = {};
  std::vector<DeclaredUnknown> variables = {};
  std::vector<std::string> parameter_names = {};
  std::vector<double> parameters = {};

  std::vector<DeclaredFunction> integrals = {};
  std::vector<DeclaredFunction> path_constraints = {};
  std::vector<DeclaredFunction> end_constraints = {};
  Piece first_time = {};
  Piece last_time = {};
  Piece objective = {};
  Sense sense = Sense::minimize;

  [[nodiscard]] Counts counts() const {
    return {states.size(), controls.size(), variables.size(), integrals.size()};
  }
};

/// The declared start, or else the allowed value nearest to 0.
[[nodiscard]] double start_of(const DeclaredUnknown& unknown);

template <class Unknown>
[[nodiscard]] std::vector<double> starts_of(const std::vector<Unknown>& unknowns) {
  std::vector<double> starts(unknowns.size());
  std::ranges::transform(unknowns, starts.begin(), start_of);
  return starts;
}

/// Takes (t, x, u, ξ) from `inputs`.
[[nodiscard]] Instant take_instant(Cursor<Var>& inputs, const Counts& counts, Vars parameters);

}  // namespace costate::detail
