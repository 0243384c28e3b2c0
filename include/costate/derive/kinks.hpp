#pragma once

// Points that sit exactly on a kink, where a derivative depends on how the function was written.

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "costate/tape/compile_options.hpp"
#include "costate/tape/record.hpp"

namespace costate {

/// A step that is on a kink or a jump, or that compares equal values which part when the point
/// moves.
struct Kink {
  std::size_t step = 0;  ///< For one inside a structured step, that step.
  std::string message;
};

/// All that bear on an output or a guard, in the order of the tape. Empty where every derivative is
/// the function's own. If no parameters are given, they are the tape's.
[[nodiscard]] std::vector<Kink> find_kinks(const Tape& tape, ConstVectorView inputs,
                                           ConstVectorView parameters = {});

namespace detail {
/// Makes the comparisons of a recording that has just begun come out as `ties` says.
void steer(Recorder& recorder, Ties ties);
/// One sentence, which names the first few.
[[nodiscard]] std::string describe_kinks(std::span<const Kink> kinks);
}  // namespace detail

/// `record`, where with `Ties::move` each `if` goes as it would after an infinitesimal move of the
/// inputs: past a shortcut for `a == b`, say. Compile the tape with the same option.
template <class F>
[[nodiscard]] Tape record(ConstVectorView inputs, ConstVectorView parameters, F&& function,
                          Ties ties) {
  detail::Recorder recorder(inputs, parameters);
  detail::steer(recorder, ties);
  recorder.add_outputs(std::forward<F>(function)(recorder.inputs(), recorder.parameters()));
  return recorder.finish();
}

template <class F>
[[nodiscard]] Tape record(ConstVectorView inputs, F&& function, Ties ties) {
  detail::Recorder recorder(inputs);
  detail::steer(recorder, ties);
  recorder.add_outputs(std::forward<F>(function)(recorder.inputs()));
  return recorder.finish();
}

}  // namespace costate
