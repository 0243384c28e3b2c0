#pragma once

#include <cstddef>
#include <memory>

#include "costate/steps/horizon.hpp"
#include "steps/shared_code.hpp"

namespace costate::detail {

/// The sizes of a horizon, which are checked here. A short stage costs less than calling it, so the
/// sweeps go in strides of several steps, of which the last may be shorter.
struct HorizonShape {
  explicit HorizonShape(const Horizon& horizon);

  /// The first state and the shared inputs.
  [[nodiscard]] std::size_t leading() const { return states + shared; }
  [[nodiscard]] std::size_t inputs() const { return leading() + steps * controls; }
  [[nodiscard]] std::size_t stride_inputs() const { return leading() + stride_length * controls; }
  [[nodiscard]] std::size_t steps_in(std::size_t stride) const {
    return stride + 1 < strides ? stride_length : steps - stride * stride_length;
  }
  /// How many steps a sweep back takes forward, the first pass included.
  [[nodiscard]] std::size_t steps_forward() const;

  std::size_t steps;
  std::size_t states;
  std::size_t controls;
  std::size_t shared;
  std::size_t stride_length;
  std::size_t strides;
  std::size_t slots;  ///< How many states are kept.
};

/// Some steps as one tape, which takes a state, the shared inputs and a full stride's controls.
struct Stride {
  explicit Stride(const Tape& steps);

  SharedCode forward;
  /// Takes those inputs and the costate of the next state to the costates of those inputs.
  SharedCode adjoint;
};

/// All that the sweeps of one horizon share.
struct HorizonPlan {
  explicit HorizonPlan(const Horizon& horizon);

  HorizonShape shape;
  std::shared_ptr<const Stride> full;
  std::shared_ptr<const Stride> last;
};

}  // namespace costate::detail
