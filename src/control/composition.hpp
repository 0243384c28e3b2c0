#pragma once

// Small tools for making tapes out of other tapes.

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "costate/tape/record.hpp"
#include "derive/simplify.hpp"
#include "steps/lists.hpp"

namespace costate::detail {

using Vars = std::span<const Var>;

/// Hands out a list part by part.
template <class T>
class Cursor {
 public:
  explicit Cursor(std::span<const T> entries) : rest_(entries) {}

  const T& next() { return take(1).front(); }
  std::span<const T> take(std::size_t count) {
    const std::span<const T> part = rest_.first(count);
    rest_ = rest_.subspan(count);
    return part;
  }
  [[nodiscard]] std::span<const T> rest() const { return rest_; }

 private:
  std::span<const T> rest_;
};

/// Records `function(Cursor<Var> inputs, Vars parameters)` without evaluating it, and simplifies.
template <class F>
[[nodiscard]] Tape compose(Numbers start, Numbers parameters, F&& function, Names names = {}) {
  Recorder recorder(start, parameters, RecordingMode::symbolic);
  recorder.add_outputs(std::forward<F>(function)(Cursor(recorder.inputs()), recorder.parameters()));
  return finish_simplified(recorder, std::move(names));
}

/// The same for a tape whose start does not matter.
template <class F>
[[nodiscard]] Tape compose(std::size_t input_count, Numbers parameters, F&& function) {
  return compose(std::vector<double>(input_count), parameters, std::forward<F>(function));
}

/// Which inputs one output of a tape reads, even if only in a condition.
class Dependence {
 public:
  Dependence(const Tape& tape, std::size_t output);

  [[nodiscard]] bool reads(std::size_t input) const { return is_read_[input]; }
  /// How many of the `count` inputs from `first` on it reads.
  [[nodiscard]] std::size_t count(std::size_t first, std::size_t count) const;
  [[nodiscard]] std::size_t count() const { return count(0, is_read_.size()); }

 private:
  std::vector<bool> is_read_;
};

}  // namespace costate::detail
