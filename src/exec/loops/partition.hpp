#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tape/hash.hpp"
#include "tape/index_set.hpp"

namespace costate::detail {

/// Classes of members that have had equal values in every round so far (partition refinement).
class Partition {
 public:
  explicit Partition(std::size_t size) : leaders_(size), former_leaders_(size) {}

  /// The first member of k's class.
  [[nodiscard]] std::uint32_t leader(std::size_t k) const { return leaders_[k]; }

  /// `values` has one for each member.
  void refine(std::span<const std::uint64_t> values) {
    IndexSet new_leaders;
    for (std::uint32_t k = 0; k < leaders_.size(); ++k) {
      const std::uint32_t former = leaders_[k];
      if (values[k] == values[former]) continue;
      former_leaders_[k] = former;
      leaders_[k] = new_leaders.find_or_insert(mix(former, values[k]), k, [&](std::uint32_t other) {
        return former_leaders_[other] == former && values[other] == values[k];
      });
    }
  }

 private:
  std::vector<std::uint32_t> leaders_;
  std::vector<std::uint32_t> former_leaders_;
};

}  // namespace costate::detail
