#include "nlp/linear/factors.hpp"

namespace costate::detail {

void Factors::solve_forwards(Mark from, Mark to, std::span<double> b) const {
  std::size_t k = from.nonzeros;
  double carried = 0;  // what the first row of a 2×2 block adds to its second
  for (std::size_t p = from.pivots; p < to.pivots; ++p) {
    const Pivot& pivot = pivots_[p];
    const double value = b[pivot.row];
    for (const std::size_t end = k + pivot.nonzeros; k < end; ++k) {
      b[rows_[k]] -= values_[k] * value;
    }
    b[pivot.row] = pivot.inverse * value + carried;
    carried = pivot.coupling * value;
    if (pivot.coupling != 0) b[pivot.row] += pivot.coupling * b[pivots_[p + 1].row];
  }
}

void Factors::solve_backwards(Mark from, Mark to, std::span<double> b) const {
  std::size_t k = to.nonzeros;
  for (std::size_t p = to.pivots; p-- > from.pivots;) {
    const Pivot& pivot = pivots_[p];
    double value = b[pivot.row];
    for (const std::size_t first = k - pivot.nonzeros; k > first; --k) {
      value -= values_[k - 1] * b[rows_[k - 1]];
    }
    b[pivot.row] = value;
  }
}

}  // namespace costate::detail
