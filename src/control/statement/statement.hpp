#pragma once

// A control problem as it was stated: its declarations, and a tape for each function given.

#include <algorithm>
#include <cstdint>
#include <map>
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
  std::size_t phases = 0;
  std::size_t points = 0;

  /// Records the function again, from the inputs (t, x, u, ξ).
  [[nodiscard]] std::vector<Var> operator()(const Instant& at) const;
  /// The same from (t, x, u) at each end of the horizon, at each end of each phase and at each
  /// point, and then the integrals and ξ.
  [[nodiscard]] std::vector<Var> operator()(const Ends& ends) const;
  /// The same for a piece that reads no state or control.
  [[nodiscard]] Var in_advance(Var t, Vars variables, Vars parameters) const;
};

/// Something that was said of all phases, of some, or both.
template <class T>
class ByPhase {
 public:
  ByPhase() = default;
  ByPhase(std::optional<std::size_t> phase, T value) { set(phase, std::move(value)); }

  void set(std::optional<std::size_t> phase, T value) {
    entries_.insert_or_assign(phase, std::move(value));
  }
  /// Null if nothing holds in that phase.
  [[nodiscard]] const T* in(std::size_t phase) const {
    auto entry = entries_.find(phase);
    if (entry == entries_.end()) entry = entries_.find(std::nullopt);
    return entry == entries_.end() ? nullptr : &entry->second;
  }
  /// For something that was said once: of which phase, and what.
  [[nodiscard]] std::pair<std::optional<std::size_t>, T> only() const { return *entries_.begin(); }

 private:
  std::map<std::optional<std::size_t>, T> entries_;
};

struct DeclaredUnknown : Bounded {
  /// Where functions are recorded, and the first guess if there is no other.
  std::optional<double> start = {};
  ByPhase<Piece> guess = {};
  ByPhase<Range> bounds = {};  ///< Those that replace the declared ones.
  bool is_algebraic = false;
};

/// One output of a piece, since one piece may hold several equations.
struct Rate {
  Piece piece;
  std::size_t output = 0;
};

struct DeclaredState : DeclaredUnknown {
  ByPhase<Rate> rate = {};
  /// The value with which it begins a phase. An empty one is free.
  ByPhase<std::optional<Piece>> jump = {};
};

/// An integrand or a path constraint.
struct DeclaredPathFunction : Bounded {
  ByPhase<Piece> piece;
};

struct DeclaredEndConstraint : Bounded {
  Piece piece;
};

struct DeclaredPhase {
  std::string name;
  std::optional<Piece> last_time;
};

struct DeclaredFit {
  std::string name;
  Measurements measurements;  ///< With none missing.
  Piece piece;
};

struct Statement {
  std::uint32_t identity;  ///< Never 0. Copies share it.
  std::string time_name;
  std::vector<DeclaredState> states = {};
  std::vector<DeclaredUnknown> controls = {};
  std::vector<DeclaredUnknown> variables = {};
  std::vector<std::string> parameter_names = {};
  std::vector<double> parameters = {};

  std::vector<DeclaredPathFunction> integrals = {};
  std::vector<DeclaredPathFunction> path_constraints = {};
  std::vector<DeclaredEndConstraint> end_constraints = {};
  std::vector<DeclaredPhase> phases = {};
  std::vector<Piece> points = {};  ///< Their times.
  std::vector<DeclaredFit> fits = {};
  Piece first_time = {};
  Piece last_time = {};
  Piece objective = {};
  Sense sense = Sense::minimize;

  [[nodiscard]] Counts counts() const {
    return {states.size(), controls.size(), variables.size(), integrals.size()};
  }
  /// Whether one `ControlModel` can hold it.
  [[nodiscard]] bool is_one_piece() const {
    return phases.size() <= 1 && points.empty() && fits.empty();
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
