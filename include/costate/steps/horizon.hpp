#pragma once

#include <cstddef>
#include <memory>

#include "costate/tape/compile_options.hpp"
#include "costate/tape/tape.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// One stage, repeated more often than its states could all be kept. A sweep back keeps a few, and
/// recomputes the others by Griewank's binomial schedule.
///
/// The inputs of the whole horizon are the first state, the inputs that all steps share, and then
/// the controls of each step in turn.
struct Horizon {
  /// Its outputs are the next state. Its inputs are the state, the shared inputs, and then the
  /// step's controls. Its parameters keep their values.
  Tape stage;
  std::size_t steps = 1;
  /// How many of the stage's inputs are controls.
  std::size_t controls = 0;
  /// The most that the kept states may take, at 8 bytes an entry and 8 more a state.
  std::size_t memory_bytes = std::size_t{32} << 20;
};

/// The last state as a tape of one step, with derivatives of any order, each within the budget.
/// `certify` counts what they recompute.
[[nodiscard]] Tape repeat(const Horizon& horizon);

/// The gradient of a function of the last state. Unlike a tape, it works in the caller's arrays, so
/// that millions of controls take no further memory. It copies as `Function` does.
class CheckpointedGradient {
 public:
  /// `objective` takes a state, and has one output.
  CheckpointedGradient(const Horizon& horizon, const Tape& objective,
                       const CompileOptions& options = {});
  CheckpointedGradient(const CheckpointedGradient& other);
  CheckpointedGradient& operator=(const CheckpointedGradient& other);
  ~CheckpointedGradient();

  /// Returns the value and fills `gradient`, which must not overlap `inputs`.
  double operator()(ConstVectorView inputs, VectorView gradient) const;

  [[nodiscard]] std::size_t input_count() const;
  /// How many stages a call computes again, beyond one for each step and one for its adjoint.
  [[nodiscard]] std::size_t recomputed_stages() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace costate
