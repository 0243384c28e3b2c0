// Tries other controls on each interval. A solver's own check is of first order, and passes at a
// maximum or a poor local minimum of the Hamiltonian; these trials reach as far as the bounds.

#include <limits>
#include <numeric>

#include "control/answer/costates.hpp"

namespace costate::detail {
namespace {

/// The Hamiltonian of one interval at a time, as a function of its control. It has the shape of
/// ⟨p, f⟩ + L at the middle, tilted to the slope that the scheme gives it. The scheme's own
/// Hamiltonian will not do: on a singular arc it can be concave by O(h), even at the optimum.
class IntervalHamiltonian {
 public:
  IntervalHamiltonian(const Discretization& d, Kernels& kernels, const Process& process,
                      const Multipliers& multipliers, const Costates& costates)
      : d_(d),
        kernels_(kernels),
        process_(process),
        multipliers_(multipliers),
        costates_(costates) {}

  /// Moves to interval k, and returns the sum of the sizes of the terms there.
  double move_to(std::size_t k) {
    k_ = k;
    t_ = std::midpoint(process_.times[k], process_.times[k + 1]);
    set_to_middle(process_.x, x_);
    set_to_middle(costates_.p, weights_);
    append(weights_, costates_.weights);
    const InstantAdjoint adjoint(
        kernels_.rates_adjoint({just(t_), x_, process_.u[k], process_.variables, weights_}),
        d_.counts);
    double size = 0;
    for (std::size_t i = 0; i < weights_.size(); ++i)
      size += std::abs(weights_[i] * adjoint.values[i]);
    tilt_.clear();
    if (costates_.slopes.rows() == 0) return size;
    append(tilt_, costates_.slopes[k]);
    add_multiple(tilt_, -1, adjoint.by_control);
    return size;
  }

  /// The most that changing one entry of the control was found to lower it by.
  double gain() {
    trial_.assign(process_.u[k_].begin(), process_.u[k_].end());
    const double present = value(trial_);
    double most = 0;
    for (std::size_t j = 0; j < trial_.size(); ++j) {
      const double u = trial_[j];
      for (const double bound : {d_.model.controls[j].lower, d_.model.controls[j].upper}) {
        const double reach = std::isinf(bound) ? std::copysign(1 + std::abs(u), bound) : bound - u;
        for (const double share : {1.0, 1.0 / 4, 1.0 / 16, 1.0 / 64}) {
          trial_[j] = u + share * reach;
          const double gain = present - value(trial_);
          if (gain > most && is_admissible(trial_)) most = gain;
        }
      }
      trial_[j] = u;
    }
    return most;
  }

 private:
  void set_to_middle(const Table& nodes, std::vector<double>& middle) const {
    middle.resize(nodes.width());
    std::ranges::transform(nodes[k_], nodes[k_ + 1], middle.begin(),
                           [](double a, double b) { return std::midpoint(a, b); });
  }

  /// With the terms of the constraints that read the control.
  double value(Numbers u) {
    const Numbers rates = kernels_.rates({just(t_), x_, u, process_.variables});
    const double sum = inner_product(weights_, rates) + inner_product(tilt_, u);
    if (!d_.nodes.some_read_a_control()) return sum;
    return sum + inner_product(kernels_.path_at(process_, k_, u), multipliers_.nodes[k_]) /
                     process_.step(k_);
  }

  /// No trial would satisfy an equation, so its multiplier has to stand in for it.
  bool is_admissible(Numbers u) {
    if (!d_.nodes.some_read_a_control()) return true;
    constexpr double slack = 1e-6;
    const Numbers path = kernels_.path_at(process_, k_, u);
    for (std::size_t row = 0; row < path.size(); ++row) {
      const Bounded& range = d_.nodes[row];
      const bool is_within = path[row] >= range.lower - slack && path[row] <= range.upper + slack;
      if (!is_within && range.lower != range.upper) return false;
    }
    return true;
  }

  const Discretization& d_;
  Kernels& kernels_;
  const Process& process_;
  const Multipliers& multipliers_;
  const Costates& costates_;
  std::size_t k_ = 0;
  double t_ = 0;
  std::vector<double> x_;
  std::vector<double> weights_;
  std::vector<double> tilt_;
  std::vector<double> trial_;
};

/// The first and last intervals are left out if more than the Hamiltonian decides their controls.
std::pair<std::size_t, std::size_t> intervals_to_try(const Discretization& d,
                                                     std::size_t intervals) {
  const auto ends_read = [&](std::size_t first_input) {
    for (std::size_t output = 0; output < d.model.ends.output_count(); ++output) {
      if (Dependence(d.model.ends, output).count(first_input, d.counts.controls) > 0) return true;
    }
    return false;
  };
  const bool skips_first = ends_read(d.counts.states);
  const bool skips_last =
      ends_read(2 * d.counts.states + d.counts.controls) || d.nodes.some_read_a_control();
  return {skips_first ? 1 : 0, intervals - (skips_last ? 1 : 0)};
}

}  // namespace

HamiltonianGain maximum_principle_residual(const Discretization& d, Kernels& kernels,
                                           const Process& process, const Multipliers& multipliers,
                                           const Costates& costates) {
  if (!are_finite(costates.hamiltonian)) {
    return {std::numeric_limits<double>::quiet_NaN()};
  }
  IntervalHamiltonian hamiltonian(d, kernels, process, multipliers, costates);
  // Where the optimum costs nothing, the terms are mere rounding errors, and no measure.
  double size = 1 / (process.times.back() - process.times.front());
  HamiltonianGain most;
  const auto [first, end] = intervals_to_try(d, process.intervals());
  for (std::size_t k = first; k < end; ++k) {
    size = std::max(size, hamiltonian.move_to(k));
    const double gain = hamiltonian.gain();
    if (gain > most.size) most = {gain, k};
  }
  return {most.size / size, most.interval};
}

}  // namespace costate::detail
