#pragma once

// Jacobians and Hessians as lists of entries in the current recording. An entry appears at most
// once, and the order is arbitrary.

#include <span>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "costate/detail/recorder.hpp"
#include "tape/block.hpp"
#include "tape/replay.hpp"

namespace costate::detail {

/// The `used` rows and `wanted` columns of the Jacobian of a replayed tape.
[[nodiscard]] std::vector<MatrixEntry> record_jacobian(const Replay& replay, const Mask& used,
                                                       const Mask& wanted);
/// The lower triangle of the Hessian of weights·outputs, in the `wanted` inputs.
[[nodiscard]] std::vector<MatrixEntry> record_hessian(const Replay& replay,
                                                      std::span<const Var> weights,
                                                      const Mask& wanted);

/// Whether a sweep of the whole tape for each flag that is set is the cheaper way to a matrix,
/// because a block's own Jacobian would be far larger.
[[nodiscard]] bool prefers_sweeps(const TapeData& tape, const Mask& flags);
/// The same Jacobian as `record_jacobian`, by a forward sweep for each column.
[[nodiscard]] std::vector<MatrixEntry> sweep_columns(const Replay& replay, const Mask& used,
                                                     const Mask& wanted);

/// Sorts by row, then by column.
void sort_entries(std::vector<MatrixEntry>& entries);
/// The entries of a row vector, less those that are always 0.
[[nodiscard]] std::vector<MatrixEntry> as_row(std::span<const Var> values, Index row = 0);

/// Ends the recording with the entries as its outputs, less those that simplify to 0.
[[nodiscard]] SparseDerivative finish_matrix(Recorder& recorder, std::vector<MatrixEntry> entries,
                                             std::size_t row_count, std::size_t column_count,
                                             Names names = {});
/// Copies the steps of a matrix without parameters into the current recording.
[[nodiscard]] std::vector<MatrixEntry> replay_matrix(const SparseDerivative& matrix,
                                                     std::span<const Var> inputs);

}  // namespace costate::detail
