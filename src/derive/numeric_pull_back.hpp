#pragma once

#include <map>
#include <span>
#include <vector>

#include "tape/block.hpp"
#include "tape/evaluator.hpp"

namespace costate::detail {

/// `Block::pull_back` on numbers: recorded once for each block, and evaluated for each call.
class NumericPullBacks {
 public:
  /// The costates of the operands, from the values of the operands and then the results. A rule may
  /// do less, or ask less of the point, for the results that the objective does not `read`.
  [[nodiscard]] std::vector<double> operator()(const Block& block, std::vector<double> values,
                                               std::span<const double> result_costates,
                                               std::span<const std::uint8_t> read);

 private:
  struct Recorded {
    Recorded(const Block& block, const Mask& read);

    Tape tape;
    Runners runners;
    Evaluator evaluator;
  };

  std::map<std::pair<const Block*, Mask>, Recorded> recorded_;
};

}  // namespace costate::detail
