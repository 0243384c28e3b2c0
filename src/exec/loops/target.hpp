#pragma once

// All that loop recovery knows of a processor. exec/targets.hpp has the descriptions.

#include <bit>
#include <cstddef>
#include <cstdint>

#include "costate/tape/compile_options.hpp"

namespace costate::detail {

/// In cheap scalar instructions.
struct TargetCosts {
  // Of a cluster. The certificate's weights count arithmetic, and the factors scale them.
  double library_factor;
  double divider_factor;
  double vector_factor;  ///< Arithmetic on a vector, over the same on one double.
  double scalar_load;
  double scalar_store;
  double vector_store;
  double misaligned_load;  ///< On top of an aligned one.
  double constant_vector;
  // Passing from scalars to vectors and back. With gathers, that is about the latency of a load
  // that the processor cannot serve from its recent stores.
  double switching;
  double switching_with_gathers;

  // Of a gather.
  double gathered_vector;  ///< It is stored, and loaded again.
  double gathered_lane;    ///< A load, often of its address too, and a merge.
  double pattern;          ///< A load.
  double window;           ///< A load, and its share of a permutation.
  double second_half;      ///< A blend, by a mask made from the pattern.
  double blended_single;   ///< Two loads, and such a blend.

  // Of bringing the lanes of an accumulator to their totals: as a guess beforehand, and by route.
  double accumulator;
  double single_route;
  double permuted_route;
  double folded_route;
};

/// The entries of a pattern, which are doubles. A permutation moves pieces of `piece_bytes`, so an
/// entry lists the numbers of the pieces of the lane that it takes. A blend reads only its sign.
struct PatternFormat {
  std::size_t piece_bytes;

  [[nodiscard]] constexpr double entry(std::size_t from, bool is_chosen) const {
    std::uint64_t bits = is_chosen ? std::uint64_t{1} << 63 : 0;
    for (std::size_t k = 0; k < pieces(); ++k) bits |= (from * pieces() + k) << 8 * piece_bytes * k;
    return std::bit_cast<double>(bits);
  }
  [[nodiscard]] constexpr std::size_t lane_of(double entry) const {
    return (std::bit_cast<std::uint64_t>(entry) & 0xFF) / pieces();
  }
  [[nodiscard]] constexpr std::size_t pieces() const { return sizeof(double) / piece_bytes; }
};

struct Target {
  InstructionSet instructions;
  std::size_t lanes;
  std::uint32_t registers;
  std::uint32_t scalar_registers;  ///< Those of a program that has no vectors.

  /// How many vectors one permutation of a gather reads. With 0, gathers load lane by lane.
  std::size_t windows_per_permutation;
  PatternFormat patterns;
  TargetCosts costs;
  /// A wavefront gains if it fills so many lanes of a vector on average.
  double fewest_lanes_filled;

  // In instructions of kernels.
  std::size_t largest_body;        ///< What stays in the instruction cache.
  std::size_t largest_fused_body;  ///< What stays in the cache of decoded instructions.
  /// The processor prefetches fewer walks through memory than this by itself.
  std::ptrdiff_t fewest_walks_to_prefetch;

  /// The same processor, without its vectors.
  [[nodiscard]] constexpr Target scalar() const {
    Target narrow = *this;
    narrow.instructions = InstructionSet::scalar;
    narrow.lanes = 1;
    narrow.registers = scalar_registers;
    return narrow;
  }
};

}  // namespace costate::detail
