#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "costate/exec/function.hpp"
#include "costate/steps/horizon.hpp"

namespace costate::detail {

/// The sizes of a horizon, which are checked here.
struct HorizonShape {
  explicit HorizonShape(const Horizon& horizon);

  /// The first state and the shared inputs.
  [[nodiscard]] std::size_t leading() const { return states + shared; }
  [[nodiscard]] std::size_t inputs() const { return leading() + steps * controls; }

  std::size_t steps;
  std::size_t states;
  std::size_t controls;
  std::size_t shared;
  std::size_t slots;  ///< How many states are kept.
};

/// Takes a stage's inputs and the costate of its next state to the costates of its inputs.
[[nodiscard]] Tape stage_adjoint(const Tape& stage);

/// Steps along a horizon, on one thread.
class ForwardSweep {
 public:
  ForwardSweep(const HorizonShape& shape, Function stage);

  /// Goes to the first state. `inputs` must outlive the sweep that follows.
  void start(std::span<const double> inputs);
  void advance(std::size_t begin, std::size_t end);

  [[nodiscard]] const HorizonShape& shape() const { return shape_; }
  [[nodiscard]] std::span<double> state() { return std::span(point_).first(shape_.states); }
  /// The stage's inputs at `step`, with the present state, and after them room for a costate.
  [[nodiscard]] std::span<double> point_at(std::size_t step);

 private:
  HorizonShape shape_;
  Function stage_;
  const double* controls_ = nullptr;
  std::vector<double> point_;
};

/// Sweeps back along a horizon, on one thread.
class CheckpointedSweep {
 public:
  /// Fills the costate of the last state.
  using Seed = std::function<void(std::span<const double> state, std::span<double> costate)>;

  CheckpointedSweep(ForwardSweep forward, Function adjoint);

  void run(std::span<const double> inputs, const Seed& seed, std::span<double> gradient);
  [[nodiscard]] const HorizonShape& shape() const { return forward_.shape(); }

  // What `reverse_binomially` calls.
  void advance(std::size_t begin, std::size_t end) { forward_.advance(begin, end); }
  void keep(std::size_t slot);
  void restore(std::size_t slot);
  void reverse(std::size_t step);

 private:
  void seed_from(std::size_t last_step);

  ForwardSweep forward_;
  Function adjoint_;
  std::vector<std::size_t> kept_at_;
  std::vector<double> kept_;
  std::vector<double> costates_;  // of the stage's inputs, so the state's come first
  std::vector<double> shared_costates_;
  const Seed* seed_ = nullptr;
  std::span<double> gradient_;
};

}  // namespace costate::detail
