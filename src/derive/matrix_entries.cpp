#include "derive/matrix_entries.hpp"

#include <algorithm>
#include <utility>

#include "derive/simplify.hpp"
#include "tape/recording.hpp"

namespace costate::detail {

void sort_entries(std::vector<MatrixEntry>& entries) {
  std::ranges::sort(entries, {},
                    [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); });
}

std::vector<MatrixEntry> as_row(std::span<const Var> values, Index row) {
  std::vector<MatrixEntry> entries;
  for (Index k = 0; k < values.size(); ++k) {
    if (!is_zero(values[k])) entries.push_back({row, k, values[k]});
  }
  return entries;
}

SparseDerivative finish_matrix(Recorder& recorder, std::vector<MatrixEntry> entries,
                               std::size_t row_count, std::size_t column_count, Names names) {
  sort_entries(entries);
  for (const MatrixEntry& entry : entries) recorder.add_outputs(entry.value);
  recorder.recording().end();
  TapeData tape = simplify(recorder.recording().tape());
  tape.names = std::move(names);

  SparsityPattern pattern{row_count, column_count};
  const std::vector<Ref> outputs = std::exchange(tape.outputs, {});
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (outputs[k].is(Source::constant) && tape.constants[outputs[k].index()] == 0) continue;
    tape.outputs.push_back(outputs[k]);
    pattern.rows.push_back(entries[k].row);
    pattern.columns.push_back(entries[k].column);
  }
  return {std::move(pattern), Tape(std::move(tape))};
}

std::vector<MatrixEntry> replay_matrix(const SparseDerivative& matrix,
                                       std::span<const Var> inputs) {
  const TapeData& tape = matrix.tape.data();
  const Replay replay(tape, inputs, {});
  std::vector<MatrixEntry> entries(matrix.pattern.size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    entries[k] = {matrix.pattern.rows[k], matrix.pattern.columns[k], replay[tape.outputs[k]]};
  }
  return entries;
}

}  // namespace costate::detail
