#include <cmath>
#include <numeric>
#include <string>

#include "costate/methods/finite_control.hpp"
#include "costate/nlp/solver.hpp"
#include "costate/tape/record.hpp"
#include "methods/core/vector.hpp"
#include "tape/checks.hpp"

namespace costate {

using namespace detail::methods;

namespace {

void check_affine_set(const AffineSet& set, std::size_t size) {
  detail::check_size("values of the affine set", set.values.size(), set.rows.size());
  for (const Vector& row : set.rows)
    detail::check_size("entries in a row of the affine set", row.size(), size);
}

}  // namespace

// Kaczmarz's projections, on rows made orthogonal so that one pass is exact. A row that the earlier
// ones span must hold already.
std::vector<double> nearest_target(const AffineSet& set, ConstVectorView point) {
  // Both are rounding. The second is wider, since a miss also carries the errors of x.
  constexpr double dependent = 1e-12;
  constexpr double consistent = 1e-9;
  if (set.rows.empty() && point.empty()) throw Error("a nearest target needs equations or a point");
  Vector x = point.empty() ? Vector(set.rows[0].size()) : to_vector(point);
  check_affine_set(set, x.size());
  std::vector<Vector> axes;
  for (std::size_t i = 0; i < set.rows.size(); ++i) {
    const Vector& row = set.rows[i];
    Vector axis = row;
    for (int pass = 0; pass < 2; ++pass) {
      for (const Vector& other : axes)
        detail::add_multiple(axis, -detail::inner_product(axis, other), other);
    }
    const double miss = set.values[i] - detail::inner_product(row, x);
    const double length = norm(axis);
    if (length > dependent * norm(row)) {
      axes.push_back(1 / length * axis);
      detail::add_multiple(x, miss / length, axes.back());
    } else if (!(std::abs(miss) <= consistent * norm(row) * norm(x))) {
      throw Error("the affine set is empty: equation " + std::to_string(i) +
                  " contradicts those before it");
    }
  }
  return x;
}

std::vector<double> best_target(const Tape& cost, const AffineSet& set) {
  detail::check_size("outputs of a cost", cost.output_count(), 1);
  check_affine_set(set, cost.input_count());
  const Tape tape = record(cost.start(), [&](std::span<const Var> x) {
    std::vector<Var> outputs = replay(cost, x);
    for (const Vector& row : set.rows)
      outputs.push_back(std::inner_product(x.begin(), x.end(), row.begin(), Var(0)));
    return outputs;
  });
  SolveResult result = solve(Problem{.tape = tape, .constraint_bounds = {set.values, set.values}});
  if (!result.is_optimal()) throw Error("no best target was found: " + result.reason);
  return nearest_target(set, result.x);
}

}  // namespace costate
