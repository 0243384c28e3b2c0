#pragma once

#include <optional>
#include <string>
#include <vector>

#include "costate/control/model.hpp"
#include "methods/stages/small_function.hpp"

namespace costate::detail::methods {

/// H as a function of the controls alone, with the search for its least value in their box.
/// Everything else that it reads is `data`.
class Hamiltonian {
 public:
  /// `tape` goes from the controls to H, and has the data for its parameters.
  Hamiltonian(const Tape& tape, std::vector<Bounded> controls);

  [[nodiscard]] double value(const Vector& u, const Vector& data);
  /// The minimum that lies downhill from `u`, in the controls that are `movable`.
  [[nodiscard]] Vector local_minimum(Vector u, const Vector& data,
                                     const std::vector<bool>& movable);
  /// The best of the minima found from `u`, and from samples across the range of each control. It
  /// is exact if H is linear or convex.
  [[nodiscard]] Vector global_minimum(Vector u, const Vector& data);
  /// Which controls of a minimum follow the data smoothly: not those on a bound or at a kink.
  [[nodiscard]] std::vector<bool> smooth_controls(const Vector& u, const Vector& data);

 private:
  [[nodiscard]] Vector newton_step(const Vector& u, const Vector& data,
                                   const std::vector<bool>& movable);
  [[nodiscard]] Vector clamped(Vector u) const;
  [[nodiscard]] Vector samples(std::size_t control, double present) const;

  SmallFunction function_;
  std::vector<Bounded> controls_;
  bool is_affine_;
};

/// Whether the dynamics and the integrands are affine in `count` controls from `first` on.
[[nodiscard]] bool is_affine_in_controls(const ControlModel& model, std::size_t first,
                                         std::size_t count);

/// Why H has no least value, if a control that it is linear in lacks a bound.
[[nodiscard]] std::optional<std::string> why_hamiltonian_is_unbounded(const ControlModel& model);

}  // namespace costate::detail::methods
