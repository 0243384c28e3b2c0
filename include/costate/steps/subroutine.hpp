#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "costate/tape/tape.hpp"
#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// A tape that other tapes call as one step. However often it is called, it is stored, compiled and
/// differentiated once. It is immutable, and its copies share all of that.
class Subroutine {
 public:
  /// The name stands for it in pictures and messages.
  explicit Subroutine(const Tape& tape, std::string name = "call");

  /// Records one call and returns the outputs. If no parameters are given, the tape's own values
  /// are used. The tape's guards become one guard of the caller.
  std::vector<Var> operator()(View<const Var> inputs, View<const Var> parameters = {}) const;

  [[nodiscard]] std::size_t input_count() const { return call_.input_count(); }
  [[nodiscard]] std::size_t output_count() const { return call_.output_count(); }

 private:
  Tape call_;  // Its only step is the call.
};

}  // namespace costate
