#include "costate/detail/compressed_columns.hpp"

#include <numeric>

#include "costate/derive/sparse.hpp"

namespace costate::detail {
namespace {

enum class Storage { as_given, both_triangles };

CompressedColumns compress(const SparseDerivative& derivative, Storage storage) {
  const SparsityPattern& pattern = derivative.pattern;
  // The rows of each column come in ascending order, mirrored ones first.
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      const Index row = pattern.rows[k];
      const Index column = pattern.columns[k];
      visit(row, column, k);
      if (storage == Storage::both_triangles && row != column) visit(column, row, k);
    }
  };

  std::vector<int> starts(pattern.column_count + 1);
  for_each_entry([&](Index, Index column, std::size_t) { ++starts[column + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  std::vector<std::size_t> next(starts.begin(), starts.end());
  std::vector<int> rows(next.back());
  std::vector<std::size_t> outputs(next.back());
  for_each_entry([&](Index row, Index column, std::size_t k) {
    rows[next[column]] = static_cast<int>(row);
    outputs[next[column]++] = k;
  });
  return {pattern.row_count, std::move(starts), std::move(rows),
          derivative.tape.with_outputs(outputs)};
}

}  // namespace

CompressedColumns compressed_jacobian(const Tape& tape) {
  return compress(sparse_jacobian(tape), Storage::as_given);
}

CompressedColumns compressed_hessian(const Tape& tape) {
  return compress(sparse_hessian(tape), Storage::both_triangles);
}

}  // namespace costate::detail
