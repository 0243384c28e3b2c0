#pragma once

#include "control/grid/transcribed.hpp"

namespace costate::detail {

/// The dual side of a process, for the minimisation of F: the objective, negated for a maximum.
struct Costates {
  Table p;                          ///< At each node.
  std::vector<double> weights;      ///< ∂F/∂I for each integral: its weight in the Hamiltonian.
  std::vector<double> hamiltonian;  ///< On each interval.
  /// On each interval, the derivative of the scheme's Hamiltonian by the control. Empty if there is
  /// no scheme.
  Table slopes;
};

/// `Costates::weights`, from the multipliers of the end constraints.
[[nodiscard]] std::vector<double> integral_weights(const Discretization& d, Kernels& kernels,
                                                   const Process& process, Numbers of_ends);

/// These are the costates of the scheme itself, not of a discretised costate equation. The
/// Hamiltonian of an interval is the derivative of p·x + weights·I at its end by its length.
[[nodiscard]] Costates find_costates(const Discretization& d, Kernels& kernels,
                                     const Process& process, const Multipliers& multipliers);

/// The interval on which another control lowers the Hamiltonian most, and by how much, relatively.
struct HamiltonianGain {
  double size = 0;
  std::size_t interval = 0;
};

[[nodiscard]] HamiltonianGain maximum_principle_residual(const Discretization& d, Kernels& kernels,
                                                         const Process& process,
                                                         const Multipliers& multipliers,
                                                         const Costates& costates);

}  // namespace costate::detail
