#pragma once

#include <map>
#include <span>
#include <vector>

#include "tape/evaluator.hpp"

namespace costate::detail {

/// `Block::pull_back` on numbers: recorded once for each block, and evaluated for each call.
class NumericPullBacks {
 public:
  /// The costates of the operands, from the values of the operands and then the results.
  [[nodiscard]] std::vector<double> operator()(const Block& block, std::vector<double> values,
                                               std::span<const double> result_costates);

 private:
  struct Recorded {
    explicit Recorded(const Block& block);

    Tape tape;
    Runners runners;
    Evaluator evaluator;
  };

  std::map<const Block*, Recorded> recorded_;
};

}  // namespace costate::detail
