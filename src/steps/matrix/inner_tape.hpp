#pragma once

#include <functional>
#include <span>
#include <vector>

#include "costate/detail/recorder.hpp"
#include "tape/block.hpp"
#include "tape/replay.hpp"

namespace costate::detail::matrix {

/// A function of some values of the current recording, on a tape of its own, so that it can be
/// differentiated. Those that vary are its inputs; the others must be constants, and stay so.
class InnerTape {
 public:
  using Function = std::function<std::vector<Var>(std::span<const Var>)>;

  InnerTape(std::span<const Var> values, Mask varies, const Function& function,
            RecordingMode mode = RecordingMode::symbolic);

  [[nodiscard]] const Tape& tape() const { return tape_; }
  /// Copies its steps into the current recording. This object must outlive the replay.
  [[nodiscard]] Replay replay() const { return {tape_.data(), inputs_, {}}; }

  /// From something for each value to something for each input, and back with zeros.
  template <class Range>
  [[nodiscard]] auto to_inputs(const Range& all) const {
    std::vector<typename Range::value_type> chosen;
    for (std::size_t k = 0; k < varies_.size(); ++k) {
      if (varies_[k] != 0) chosen.push_back(all[k]);
    }
    return chosen;
  }
  [[nodiscard]] std::vector<Var> to_all(std::span<const Var> chosen) const;

 private:
  [[nodiscard]] Tape record(std::span<const Var> values, const Function& function,
                            RecordingMode mode) const;

  Mask varies_;
  std::vector<Var> inputs_;
  Tape tape_;
};

}  // namespace costate::detail::matrix
