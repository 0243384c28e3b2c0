#include "costate/methods/finite_control.hpp"

#include <fmt/format.h>

#include <utility>

#include "costate/nlp/solver.hpp"
#include "methods/core/parameters.hpp"
#include "methods/linear/linear_system.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {

struct SteeringTable {
  LinearSystem system;
  Matrix undo;  ///< Φ(T)⁻¹.
  Matrix all_columns;
  std::vector<std::vector<Vector>> columns;  ///< The same, interval by interval.
};

namespace {

/// Finds controls v, all in a row, that move the final state by a given amount.
class ColumnFinder {
 public:
  ColumnFinder(const LinearSystem& system, const Vector& amplitudes)
      : influence_(system.influence()) {
    for (std::size_t k = 0; k + 1 < system.times().size(); ++k) {
      append(durations_, Vector(amplitudes.size(), system.times()[k + 1] - system.times()[k]));
      append(limits_, amplitudes);
    }
    const Matrix rates = influence_ * as_column(durations_).cwiseInverse().asDiagonal();
    const std::optional<Matrix> solved = solve_definite(influence_ * rates.transpose(), rates);
    if (!solved) throw Error("a finite control needs a controllable system, and this one is not");
    least_energy_ = solved->transpose();
  }

  /// Gives nothing if the amplitudes are too small.
  [[nodiscard]] std::optional<Vector> column(ColumnKind kind, const Vector& move) const {
    std::optional<Vector> v = least_energy_ * move;
    if (kind != ColumnKind::least_energy) {
      const Vector extreme = least_amplitude(move);
      if (kind == ColumnKind::least_amplitude) {
        v = extreme;
      } else if (!is_within_limits(extreme)) {
        return std::nullopt;
      } else {
        v = kind == ColumnKind::least_fuel ? least_fuel(move) : least_bounded_energy(move);
      }
    }
    // What the solver's tolerance and rounding leave is made up with the least energy.
    return *v + least_energy_ * (move - influence_ * *v);
  }

 private:
  [[nodiscard]] bool is_within_limits(const Vector& v) const {
    return std::ranges::equal(v, limits_,
                              [](double entry, double limit) { return std::abs(entry) <= limit; });
  }

  /// Minimises cost(z) within `box`, for controls(z) that move the final state by reach(z)·move.
  template <class Controls, class Reach, class Cost>
  [[nodiscard]] Vector optimize(Bounds box, const Vector& move, Controls controls, Reach reach,
                                Cost cost) const {
    const Tape tape = record(Vector(box.lower.size()), [&](Vars z) {
      std::vector<Var> outputs{cost(z)};
      const std::vector<Var> v = controls(z);
      for (Index row = 0; row < move.size(); ++row) {
        Var miss = -reach(z) * move[row];
        for (Index i = 0; i < v.size(); ++i) miss += influence_(row, i) * v[i];
        outputs.push_back(miss / influence_.row(row).lpNorm<1>());
      }
      return outputs;
    });
    const Vector zeros(move.size());
    SolveResult result = solve(
        Problem{
            .tape = tape, .variable_bounds = std::move(box), .constraint_bounds = {zeros, zeros}},
        {.tolerance = 1e-10});
    if (!result.is_optimal())
      throw Error("a column of the finite control was not found: " + result.reason);
    return std::move(result.x);
  }

  [[nodiscard]] std::vector<Var> leading_controls(Vars z) const {
    return {z.begin(), z.begin() + std::ssize(limits_)};
  }

  [[nodiscard]] Vector least_bounded_energy(const Vector& move) const {
    const auto energy = [&](Vars v) {
      Var sum = 0;
      for (std::size_t i = 0; i < v.size(); ++i) sum += durations_[i] * v[i] * v[i];
      return sum;
    };
    return optimize(
        {-limits_, limits_}, move, [&](Vars z) { return leading_controls(z); },
        [](Vars) { return Var(1); }, energy);
  }

  /// The unknowns are the positive parts of the controls, and then the negative parts.
  [[nodiscard]] Vector least_fuel(const Vector& move) const {
    const std::size_t count = limits_.size();
    const auto controls = [&](Vars z) {
      std::vector<Var> v = leading_controls(z);
      for (std::size_t i = 0; i < count; ++i) v[i] -= z[count + i];
      return v;
    };
    const auto fuel = [&](Vars z) {
      Var sum = 0;
      for (std::size_t i = 0; i < z.size(); ++i) sum += durations_[i % count] * z[i];
      return sum;
    };
    const Vector z = optimize(
        {Vector(2 * count), join({limits_, limits_})}, move, controls, [](Vars) { return Var(1); },
        fuel);
    return slice(z, 0, count) - slice(z, count, count);
  }

  /// Goes as far along `move` as the limits allow, which is the last unknown, and scales back.
  [[nodiscard]] Vector least_amplitude(const Vector& move) const {
    const double unit = max_norm(limits_) / max_norm(least_energy_ * move);
    const Vector z = optimize(
        {join({-limits_, just(0.0)}), join({limits_, just(infinity)})}, unit * move,
        [&](Vars all) { return leading_controls(all); }, [](Vars all) { return all.back(); },
        [](Vars all) { return -all.back(); });
    return 1 / (unit * z.back()) * slice(z, 0, limits_.size());
  }

  const Matrix& influence_;
  Vector durations_;
  Vector limits_;
  Matrix least_energy_;  // from a move to its control
};

SteeringTable make_steering_table(const ControlProblem& problem,
                                  const FiniteControlOptions& options) {
  const Discretization d = discretize(problem, options.transcription);
  const Vector amplitudes =
      options.amplitudes.empty() ? Vector(d.counts.controls, 1) : options.amplitudes;
  check_size("amplitudes", amplitudes.size(), d.counts.controls);
  for (const double amplitude : amplitudes) check_positive("an amplitude", amplitude);

  SteeringTable table{LinearSystem(d, "a finite control")};
  const LinearSystem& system = table.system;
  std::optional<Matrix> undo = inverse(system.transition());
  if (!undo) throw Error("a finite control needs a fundamental matrix that can be inverted");
  table.undo = std::move(*undo);
  table.all_columns = Matrix(system.influence().cols(), system.influence().rows());
  const ColumnFinder finder(system, amplitudes);
  for (std::size_t j = 0; j < d.counts.states; ++j) {
    const std::optional<Vector> column =
        finder.column(options.columns, -column_of(system.transition(), j));
    if (!column) {
      throw Error(
          fmt::format("the amplitudes are too small to steer {} from 1 to 0 in the time given",
                      d.model.states[j].name));
    }
    table.all_columns.col(eigen_index(j)) = as_column(*column);
    table.columns.push_back(system.by_interval(*column));
  }
  return table;
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

FiniteControl::FiniteControl(const ControlProblem& system, const FiniteControlOptions& options)
    : table_(std::make_shared<const SteeringTable>(make_steering_table(system, options))) {}

Steering FiniteControl::steer(ConstVectorView from, ConstVectorView to) const {
  const LinearSystem& system = table_->system;
  detail::check_size("states to steer from", from.size(), system.drift().size());
  detail::check_size("states to steer to", to.size(), system.drift().size());
  const Vector shares = to_vector(from) + table_->undo * (system.drift() - to_vector(to));
  Steering steering{system.times(), system.by_interval(table_->all_columns * shares)};
  steering.states = system.simulate(to_vector(from), steering.controls);
  return steering;
}

const std::vector<std::vector<double>>& FiniteControl::column(std::size_t state) const {
  detail::check_index("state", state, table_->columns.size());
  return table_->columns[state];
}

}  // namespace costate
