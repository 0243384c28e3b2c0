#pragma once

// The processors for which native code can be planned. Planning runs for any of them on any
// machine; only the emitter needs to match.

#include "exec/loops/target.hpp"

namespace costate::detail {

/// Tuned on the benchmark's workloads.
inline constexpr Target avx2_target{
    .instructions = InstructionSet::avx2,
    .lanes = 4,
    .registers = 16,
    .scalar_registers = 16,
    .windows_per_permutation = 1,
    .patterns = {.piece_bytes = 4},
    .costs = {.library_factor = 4,
              .divider_factor = 2,
              .vector_factor = 1.3,  // There are fewer ports for the widest vectors.
              .scalar_load = 0.7,    // It is often folded into the instruction that reads it.
              .scalar_store = 1,
              .vector_store = 2,
              .misaligned_load = 0.7,  // It straddles two cache lines.
              .constant_vector = 2,    // It takes a cache line of its own.
              .switching = 10,
              .switching_with_gathers = 30,
              .gathered_vector = 2,
              .gathered_lane = 1.4,
              .pattern = 1,
              .window = 1,
              .second_half = 1.5,
              .blended_single = 2.5,
              .accumulator = 16,
              .single_route = 5,
              .permuted_route = 6,
              .folded_route = 14},
    .fewest_lanes_filled = 2,
    .largest_body = 6000,
    .largest_fused_body = 1500,
    .fewest_walks_to_prefetch = 12};

inline constexpr Target avx512_target = [] {
  Target target = avx2_target;
  target.instructions = InstructionSet::avx512;
  target.lanes = 8;
  target.registers = 32;
  target.windows_per_permutation = 2;
  return target;
}();

/// The costs count the instructions that the emitter writes, and have not been tuned on a
/// processor. A vector takes the same pipelines as a double, and no load is folded into arithmetic.
inline constexpr Target neon_target{
    .instructions = InstructionSet::neon,
    .lanes = 2,
    .registers = 32,
    .scalar_registers = 32,
    .windows_per_permutation = 0,  // Two loads and a merge are shorter than any permutation.
    .patterns = {.piece_bytes = 1},
    .costs = {.library_factor = 4,
              .divider_factor = 2,
              .vector_factor = 1,
              .scalar_load = 1,
              .scalar_store = 1,
              .vector_store = 1,
              .misaligned_load = 0.2,  // One in four straddles two cache lines.
              .constant_vector = 0.5,
              .switching = 6,
              .switching_with_gathers = 12,
              .gathered_vector = 1,  // Most are fused with their reader, and stay in a register.
              .gathered_lane = 1,
              .pattern = 1,
              .window = 2,
              .second_half = 2,
              .blended_single = 5,
              .accumulator = 8,
              .single_route = 7,
              .permuted_route = 8,
              .folded_route = 14},
    .fewest_lanes_filled = 1.25,
    .largest_body = 6000,
    .largest_fused_body = 1500,
    .fewest_walks_to_prefetch = 12};

}  // namespace costate::detail
