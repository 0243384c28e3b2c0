#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "costate/detail/recorder.hpp"
#include "costate/tape/tape.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// Everything that one pass along the x-graph and one back along the p-graph find.
struct Sweep {
  std::vector<double> inputs;
  std::vector<double> parameters;
  std::vector<double> values;  ///< x_j, for each step.
  std::vector<double> outputs;
  std::vector<double> costates;  ///< p_j, for each step.
  std::vector<double> gradient;
};

struct SweepOptions {
  /// The tape's own, if empty.
  std::vector<double> parameters = {};
  /// The objective is the sum of the outputs with these weights; the first output, if empty.
  std::vector<double> weights = {};
};

/// Sweeps the tape as it stands, step by step. For speed, use `Gradient`.
[[nodiscard]] Sweep sweep(const Tape& tape, ConstVectorView inputs,
                          const SweepOptions& options = {});

/// The partial of an elementary step with respect to its operand number `operand`.
[[nodiscard]] double partial(const Tape& tape, const Sweep& sweep, std::size_t step,
                             std::size_t operand);

/// The step that made a NaN which reaches the outputs or the gradient.
struct NanOrigin {
  Ref where;                     ///< A step, or an input, parameter or constant that is NaN itself.
  bool in_derivative = false;    ///< Whether the value is sound, and the NaN arose in the costates.
  std::vector<double> operands;  ///< The values that the step read.
  std::string message;           ///< All of this as a sentence.
};

/// Empty if no output and no entry of the gradient is NaN.
[[nodiscard]] std::optional<NanOrigin> find_nan(const Tape& tape, const Sweep& sweep);

namespace detail {
double sweep_recording(Recorder& recorder, VectorView gradient);
}

/// Records `function` at `inputs` and sweeps it once; nothing is compiled. Returns the value.
template <class F>
double gradient(F&& function, ConstVectorView inputs, VectorView result) {
  detail::Recorder recorder(inputs, {}, detail::RecordingMode::linear);
  recorder.add_outputs(std::forward<F>(function)(recorder.inputs()));
  return detail::sweep_recording(recorder, result);
}

}  // namespace costate
