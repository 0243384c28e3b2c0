#include "nlp/linear/factors.hpp"

namespace costate::detail {

void Factors::solve(std::span<double> b) const {
  // Forwards: b ← D⁻¹ L⁻¹ b.
  std::size_t k = 0;
  double carried = 0;  // what the first row of a 2×2 block adds to its second
  for (std::size_t p = 0; p < pivots_.size(); ++p) {
    const Pivot& pivot = pivots_[p];
    const double value = b[pivot.row];
    for (const std::size_t end = k + pivot.nonzeros; k < end; ++k) {
      b[rows_[k]] -= values_[k] * value;
    }
    b[pivot.row] = pivot.inverse * value + carried;
    carried = pivot.coupling * value;
    if (pivot.coupling != 0) b[pivot.row] += pivot.coupling * b[pivots_[p + 1].row];
  }
  // Backwards: b ← L⁻ᵀ b.
  for (std::size_t p = pivots_.size(); p-- > 0;) {
    const Pivot& pivot = pivots_[p];
    double value = b[pivot.row];
    for (const std::size_t first = k - pivot.nonzeros; k > first; --k) {
      value -= values_[k - 1] * b[rows_[k - 1]];
    }
    b[pivot.row] = value;
  }
}

}  // namespace costate::detail
