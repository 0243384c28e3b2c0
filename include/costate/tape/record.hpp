#pragma once

#include <span>
#include <utility>
#include <vector>

#include "costate/detail/recorder.hpp"
#include "costate/tape/tape.hpp"
#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// Records `function` at the point `inputs`. It takes a `std::span<const Var>`, and returns one
/// `Var` or a range of them.
template <class F>
[[nodiscard]] Tape record(ConstVectorView inputs, F&& function) {
  detail::Recorder recorder(inputs);
  recorder.add_outputs(std::forward<F>(function)(recorder.inputs()));
  return recorder.finish();
}

/// The same for a function that takes a second span: parameters, which can change between replays
/// and are not differentiated.
template <class F>
[[nodiscard]] Tape record(ConstVectorView inputs, ConstVectorView parameters, F&& function) {
  detail::Recorder recorder(inputs, parameters);
  recorder.add_outputs(std::forward<F>(function)(recorder.inputs(), recorder.parameters()));
  return recorder.finish();
}

/// Copies the steps and guards of `tape` into the current recording, and returns its outputs.
/// If no parameters are given, the tape's own values become constants.
[[nodiscard]] std::vector<Var> replay(const Tape& tape, View<const Var> inputs,
                                      View<const Var> parameters = {});

}  // namespace costate
