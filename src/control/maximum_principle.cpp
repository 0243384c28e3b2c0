// Tries other controls on each interval. A solver's own check is of first order, and passes at a
// maximum or a poor local minimum of the Hamiltonian; these trials reach as far as the bounds.

#include <limits>
#include <numeric>

#include "control/costates.hpp"

namespace costate::detail {
namespace {

/// The Hamiltonian of one interval at a time, as a function of its control.
class IntervalHamiltonian {
 public:
  IntervalHamiltonian(const Discretization& d, Kernels& kernels, const Process& process,
                      const Multipliers& multipliers, const Costates& costates)
      : d_(d), kernels_(kernels), process_(process), multipliers_(multipliers), costates_(costates) {}

  /// The sum of the sizes of its terms, under the process's own control.
  double size(std::size_t k) {
    double sum = 0;
    for_each_term(k, process_.u[k], [&](double term) { sum += std::abs(term); });
    return sum;
  }

  /// The most that changing one entry of the control was found to lower it by.
  double gain(std::size_t k) {
    trial_.assign(process_.u[k].begin(), process_.u[k].end());
    const double present = value(k, trial_);
    double most = 0;
    for (std::size_t j = 0; j < trial_.size(); ++j) {
      const double u = trial_[j];
      for (const double bound : {d_.model.controls[j].lower, d_.model.controls[j].upper}) {
        const double reach = std::isinf(bound) ? std::copysign(1 + std::abs(u), bound) : bound - u;
        for (const double share : {1.0, 1.0 / 4, 1.0 / 16, 1.0 / 64}) {
          trial_[j] = u + share * reach;
          const double gain = present - value(k, trial_);
          if (gain > most && is_admissible(k, trial_)) most = gain;
        }
      }
      trial_[j] = u;
    }
    return most;
  }

 private:
  template <class Add>
  void for_each_term(std::size_t k, Numbers u, Add add) {
    const double h = process_.step(k);
    Cursor results(kernels_.stage_at(process_, k, u));
    for (std::size_t i = 0; i < d_.counts.states; ++i) {
      add(costates_.p[k + 1][i] * (results.next() - process_.x[k][i]) / h);
    }
    for (const double weight : costates_.weights) add(weight * results.next() / h);
  }

  /// With the terms of the constraints that read the control.
  double value(std::size_t k, Numbers u) {
    double sum = 0;
    for_each_term(k, u, [&](double term) { sum += term; });
    if (!d_.nodes.some_read_a_control()) return sum;
    const Numbers path = kernels_.path_at(process_, k, u);
    return sum + std::inner_product(path.begin(), path.end(), multipliers_.nodes[k].begin(), 0.0) /
                     process_.step(k);
  }

  /// No trial would satisfy an equation, so its multiplier has to stand in for it.
  bool is_admissible(std::size_t k, Numbers u) {
    if (!d_.nodes.some_read_a_control()) return true;
    constexpr double slack = 1e-6;
    const Numbers path = kernels_.path_at(process_, k, u);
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
  std::vector<double> trial_;
};

/// The first and last intervals are left out if more than the Hamiltonian decides their controls.
std::pair<std::size_t, std::size_t> intervals_to_try(const Discretization& d) {
  const auto ends_read = [&](std::size_t first_input) {
    for (std::size_t output = 0; output < d.model.ends.output_count(); ++output) {
      if (Dependence(d.model.ends, output).count(first_input, d.counts.controls) > 0) return true;
    }
    return false;
  };
  const bool skips_first = ends_read(d.counts.states);
  const bool skips_last =
      ends_read(2 * d.counts.states + d.counts.controls) || d.nodes.some_read_a_control();
  return {skips_first ? 1 : 0, d.grid.intervals() - (skips_last ? 1 : 0)};
}

}  // namespace

HamiltonianGain maximum_principle_residual(const Discretization& d, Kernels& kernels,
                                           const Process& process, const Multipliers& multipliers,
                                           const Costates& costates) {
  if (!std::ranges::all_of(costates.hamiltonian, [](double h) { return std::isfinite(h); })) {
    return {std::numeric_limits<double>::quiet_NaN()};
  }
  IntervalHamiltonian hamiltonian(d, kernels, process, multipliers, costates);
  // Where the optimum costs nothing, the terms are mere rounding errors, and no measure.
  double size = 1 / (process.times.back() - process.times.front());
  HamiltonianGain most;
  const auto [first, end] = intervals_to_try(d);
  for (std::size_t k = first; k < end; ++k) {
    size = std::max(size, hamiltonian.size(k));
    const double gain = hamiltonian.gain(k);
    if (gain > most.size) most = {gain, k};
  }
  return {most.size / size, most.interval};
}

}  // namespace costate::detail
