#pragma once

#include <span>
#include <vector>

#include "exec/loops/fuser.hpp"
#include "exec/loops/lanes.hpp"

namespace costate::detail {

/// Accumulates long sums. Vectors of terms whose lanes belong to the same sums, in the same order,
/// are added into one accumulator, so a scatter is a plain vector addition and has no conflicts.
/// The few accumulators are untangled when the totals are due.
class LongSums {
 public:
  /// The number of the sum that each lane belongs to, as the offset of a `Place`.
  using Targets = Lanes;

  LongSums(Fuser& out, std::size_t sum_count) : out_(out), sums_(sum_count) {}

  [[nodiscard]] Place scalar_accumulator(std::uint32_t sum);
  [[nodiscard]] std::vector<Place> vector_accumulators(std::span<const Targets> wanted);
  [[nodiscard]] bool has_accumulator(const Targets& targets) const {
    return targets_.contains(targets.used());
  }

  /// Adds up sums whose terms are all in, and returns where the total of each is.
  [[nodiscard]] std::vector<Place> finish(std::span<const std::uint32_t> sums);

 private:
  /// An addition takes four cycles, so this many independent chains keep an adder busy.
  static constexpr std::size_t interleaved_chains = 4;

  struct Accumulator {
    Place place;
    std::uint32_t targets;  ///< Their number in `targets_`.
  };
  struct Sum {
    Place scalar{Stream::none};
    std::vector<std::uint32_t> accumulators;
  };
  struct Item {
    KernelId kernel;
    std::vector<Place> places;
    std::pair<std::size_t, std::size_t> order;
  };

  std::uint32_t add_accumulator(std::uint32_t targets);
  void finish_vector(std::span<const std::uint32_t> sums, Place totals, std::vector<Item>& items);
  [[nodiscard]] bool try_pulling(std::span<const std::uint32_t> sums,
                                 std::span<const std::uint32_t> involved, Place totals,
                                 std::vector<Item>& items);
  void untangle(const Accumulator& accumulator, std::span<const std::uint32_t> sums, Place totals,
                std::vector<Item>& items);

  Fuser& out_;
  std::vector<Sum> sums_;
  std::vector<Accumulator> accumulators_;
  Numbering<Place> targets_;
  /// By the number of the targets: the accumulator of each chain, or `Stream::none`.
  std::vector<std::array<std::uint32_t, interleaved_chains>> chains_;
};

}  // namespace costate::detail
