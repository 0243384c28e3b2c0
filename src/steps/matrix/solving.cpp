#include "steps/matrix/solving.hpp"

#include "costate/error.hpp"
#include "steps/inverse_pattern.hpp"
#include "steps/matrix/product.hpp"

namespace costate::detail::matrix {

bool is_all_zero(dense::ConstView b) {
  for (size_t j = 0; j < b.columns; ++j) {
    for (size_t i = 0; i < b.rows; ++i) {
      if (b(i, j) != 0) return false;
    }
  }
  return true;
}

Pattern pattern_of_solution(const SparsityPattern& a, const Pattern& b) {
  std::optional<InversePattern> inverse;
  try {
    inverse.emplace("", a);
  } catch (const Error&) {
    return {b.rows(), b.columns(), Shape::full};
  }
  Pattern x(b.rows(), b.columns());
  std::vector<Index> rows;
  for (size_t j = 0; j < b.columns(); ++j) {
    rows.clear();
    b.for_each_row(j, [&](size_t i) { rows.push_back(static_cast<Index>(i)); });
    for (const Index i : inverse->unknowns_moved_by(rows)) x.set(i, j);
  }
  return x;
}

Pattern pattern_of_solution(const Pattern& a, const Pattern& b) {
  if (b.is_full()) return b;
  if (a.is_full()) return a * b;
  const Pattern by_rows = a.transposed();
  SparsityPattern entries{a.rows(), a.columns()};
  for (Index i = 0; i < a.rows(); ++i) {
    by_rows.for_each_row(i, [&](size_t j) {
      entries.rows.push_back(i);
      entries.columns.push_back(static_cast<Index>(j));
    });
  }
  return pattern_of_solution(entries, b);
}

Matrices SolveKind::pull_back(const Point& at, const Matrices& costates,
                              const Patterns& wanted) const {
  const bool transposed = transposes(at.step);
  const Dense& x = at.results[0];
  Matrices answer(at.operands.size());
  const Dense& of_b = answer.back() = solve_again(at, !transposed, costates[0]);
  answer[0] = costate_like(at.operands[0], wanted[0], Sign::minus, transposed ? x : of_b,
                           (transposed ? of_b : x).transposed());
  return answer;
}

Matrices SolveKind::push_forward(const Point& at, const Matrices& tangents) const {
  const bool transposed = transposes(at.step);
  const Dense of_a = transposed ? tangents[0].transposed() : tangents[0];
  return {solve_again(at, transposed, tangents.back() - times(of_a, at.results[0]))};
}

}  // namespace costate::detail::matrix
