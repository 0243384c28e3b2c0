#include <algorithm>

#include "dense/householder.hpp"
#include "steps/matrix/kind.hpp"
#include "steps/matrix/lu.hpp"
#include "steps/matrix/product.hpp"

namespace costate::detail::matrix {
namespace {

// A reflection is kept as its vector, with the weight in place of the leading 1.
// clang-format off
// NOLINTNEXTLINE(readability-identifier-naming): its name in C
COSTATE_MATRIX_HELPER(reflect_in_c, void PREFIX_reflect(size_t n, const double* v, double* x) {
  double along = x[0];
  for (size_t i = 1; i < n; ++i) along += v[i] * x[i];
  along *= v[0];
  x[0] -= along;
  for (size_t i = 1; i < n; ++i) x[i] -= v[i] * along;
})

COSTATE_MATRIX_FORMULA(plain_qr, {
  const Matrix q = out[0], r = out[1];
  const size_t m = q.rows, n = q.columns;
  for (size_t j = 0; j < n; ++j) {
    double* const v = room + j * m;
    double length = 0;
    for (size_t i = 0; i < m; ++i) v[i] = ENTRY(in[0], i, j);
    for (size_t k = 0; k < j; ++k) PREFIX_reflect(m - k, room + k * m + k, v + k);
    for (size_t i = 0; i < j; ++i) ENTRY(r, i, j) = v[i];
    for (size_t i = j; i < m; ++i) length = hypot(length, v[i]);
    const double image = j + 1 == m ? v[j] : v[j] >= 0 ? -length : length;
    for (size_t i = j + 1; i < m && length != 0; ++i) v[i] /= v[j] - image;
    v[j] = j + 1 == m ? 0 : length == 0 ? 2 : (image - v[j]) / image;
    ENTRY(r, j, j) = image;
    for (size_t i = 0; i < m; ++i) ENTRY(q, i, j) = i == j;
    for (size_t k = j + 1; k-- > 0;) PREFIX_reflect(m - k, room + k * m + k, &ENTRY(q, k, j));
  }
  return 0;
})
// clang-format on

/// B T⁻¹
Dense over_triangle(const Dense& b, const Dense& t, Shape shape) {
  return solve_triangle(t.transposed(), mirrored(shape), b.transposed()).transposed();
}

/// For a matrix that is at least as tall as it is wide.
class QrKind final : public Kind {
 public:
  QrKind()
      : Kind({.name = "qr",
              .operand_count = 1,
              .formula = {plain_qr.run, plain_qr.text, reflect_in_c}}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[0];
    if (a.rows < a.columns) return {};
    return {{a.rows, a.columns}, {a.columns, a.columns, Shape::upper}};
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t m = step.operands[0].rows;
    const size_t n = step.operands[0].columns;
    return multiply_adds(2 * m * n * n - 2 * n * n * n / 3);
  }

  [[nodiscard]] size_t room(const Description& step) const override {
    return step.operands[0].rows * step.operands[0].columns;
  }
  [[nodiscard]] size_t kernel_room(const Description& step) const override {
    return dense::qr_room(step.operands[0].rows, step.operands[0].columns);
  }

  [[nodiscard]] Kernel kernel(const Description&) const override {
    return [](const Matrix* in, const Matrix* out, unsigned, double* room, const Index*) {
      dense::factorize_qr(out[0], out[1], in[0], room);
      return 0;
    };
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const auto& [q, r] = std::tie(at.results[0], at.results[1]);
    const Dense upper = times(costates[1], r.transposed(), Shape::upper) -
                        times(q.transposed(), costates[0], Shape::upper);
    const Dense middle = costates[0] + times(q, symmetric(upper.transposed()));
    return {over_triangle(middle, r.transposed(), Shape::lower)};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const auto& [q, r] = std::tie(at.results[0], at.results[1]);
    const Dense relative = over_triangle(tangents[0], r, Shape::upper);
    const Dense upper = folded(times(q.transposed(), relative)).transposed();
    return {relative - times(q, upper), times(upper, r)};
  }
};

/// Whether a column below the diagonal is 0 whatever the values, even after the reflections before
/// it. On `double` it is then not reflected.
bool has_idle_column(const Dense& a) {
  const Pattern pattern = pattern_of(a);
  size_t lowest = 0;
  for (size_t j = 0; j < a.columns() && j + 1 < a.rows(); ++j) {
    pattern.for_each_row(j, [&](size_t i) { lowest = std::max(lowest, i); });
    if (lowest <= j) return true;
  }
  return false;
}

/// A reflection in scalar steps: x - weight v vᵀ x, where v is 1 in row `first` and 0 above it.
struct Reflection {
  size_t first;
  std::vector<Var> v;
  Var weight;

  void apply(std::span<Var> x) const {
    Var along;
    for (size_t i = first; i < x.size(); ++i) accumulate(along, math::scale(v[i], x[i]));
    along = math::scale(weight, along);
    for (size_t i = first; i < x.size(); ++i) x[i] = difference(x[i], math::scale(v[i], along));
  }
};

/// Also replaces x by its image.
Reflection reflection_of(std::span<Var> x, size_t first) {
  Reflection reflection{first, std::vector<Var>(x.size()), 0};
  Var squares;
  for (const Var entry : x.subspan(first + 1)) accumulate(squares, math::scale(entry, entry));
  if (is_zero(squares)) return reflection;
  const Var head = x[first];
  const Var length = sqrt(squares + head * head);
  const Var image = select(head >= 0, -length, length);
  const Var reciprocal = select(length == 0, Var(0), 1 / (head - image));
  reflection.v[first] = 1;
  for (size_t i = first + 1; i < x.size(); ++i) {
    reflection.v[i] = math::scale(std::exchange(x[i], 0), reciprocal);
  }
  reflection.weight = select(length == 0, Var(2), (image - head) / image);
  x[first] = image;
  return reflection;
}

Qr scalar_qr(const Dense& a) {
  const size_t m = a.rows();
  const size_t n = a.columns();
  std::vector<Var> r(m * n);
  std::vector<Var> q(m * n);
  std::vector<Reflection> reflections;
  for (size_t j = 0; j < n; ++j) {
    const std::span<Var> column = std::span(r).subspan(j * m, m);
    for (size_t i = 0; i < m; ++i) column[i] = a(i, j);
    for (const Reflection& earlier : reflections) earlier.apply(column);
    reflections.push_back(reflection_of(column, j));
    q[j + j * m] = 1;
    for (size_t k = j + 1; k-- > 0;) reflections[k].apply(std::span(q).subspan(j * m, m));
  }
  const Dense vectors =
      tabulate(m, n, [&](size_t i, size_t j) { return i == j ? 1 : reflections[j].v[i]; });
  const Dense weights = tabulate(n, 1, [&](size_t j, size_t) { return reflections[j].weight; });
  return {Dense(m, n, std::move(q)), block(Dense(m, n, std::move(r)), 0, 0, n, n),
          Reflections{vectors, weights}};
}

/// Qᵀ B, for the square Q.
Dense reflected(const Reflections& reflections, Dense b) {
  for (size_t k = 0; k < reflections.vectors.columns(); ++k) {
    const Dense v = block(reflections.vectors, 0, k, b.rows(), 1);
    b = b - times(v, reflections.weights(k, 0) * times(v.transposed(), b));
  }
  return b;
}

/// The first columns of the identity, less those of Q.
Dense moves_of(const Dense& q, size_t columns) {
  return tabulate(q.rows(), columns,
                  [&](size_t i, size_t j) { return difference(i == j ? 1 : 0, q(i, j)); });
}

Dense stacked(const Dense& top, const Dense& bottom) {
  return joined(top.transposed(), bottom.transposed()).transposed();
}

}  // namespace

const Kind& qr_kind() {
  static const QrKind kind;
  return kind;
}

Qr factorise_qr(const Dense& a) {
  const size_t m = a.rows();
  const size_t n = a.columns();
  if (m < n) {
    Qr qr = factorise_qr(block(a, 0, 0, m, m));
    qr.r = joined(qr.r, multiply(qr.q.transposed(), block(a, 0, m, m, n - m)));
    return qr;
  }
  if (!is_worth_a_step(m * n * n, 2 * m * n) || has_idle_column(a)) return scalar_qr(a);
  const Matrices results = call(qr_kind(), {a});
  return {results[0], results[1]};
}

Dense solve(const Qr& qr, const Dense& b) {
  check_rows("the right side of a solve", b, qr.q.rows());
  const size_t rank = qr.r.rows();
  const Dense along_q = qr.reflections
                            ? block(reflected(*qr.reflections, b), 0, 0, rank, b.columns())
                            : multiply(qr.q.transposed(), b);
  return stacked(solve_triangle(block(qr.r, 0, 0, rank, rank), Shape::upper, along_q),
                 Dense(qr.r.columns() - rank, b.columns()));
}

Dense solve_transposed(const Qr& qr, const Dense& b) {
  check_rows("the right side of a solve", b, qr.r.columns());
  const size_t rank = qr.r.rows();
  return multiply(qr.q, solve_triangle(block(qr.r, 0, 0, rank, rank).transposed(), Shape::lower,
                                       block(b, 0, 0, rank, b.columns())));
}

// I - Q is Y times an upper triangle with the weights on its diagonal, so an LU factorisation gives
// both back (Ballard and others, 2014). The last row is never reflected.
Reflections reflections_of(const Qr& qr) {
  if (qr.reflections) return *qr.reflections;
  const size_t m = qr.q.rows();
  const size_t n = std::min(qr.q.columns(), m - 1);
  const Dense moves = moves_of(qr.q, n);
  const Dense factors = lu_without_pivoting(block(moves, 0, 0, n, n));
  const Dense vectors = stacked(triangle(factors, Shape::lower, Diagonal::ones),
                                over_triangle(block(moves, n, 0, m - n, n), factors, Shape::upper));
  return {tabulate(m, qr.q.columns(),
                   [&](size_t i, size_t j) { return j < n ? vectors(i, j) : Var(i == j); }),
          tabulate(qr.q.columns(), 1, [&](size_t j, size_t) { return j < n ? factors(j, j) : 0; })};
}

// With the reflections I - Y T Yᵀ, where T⁻¹ is the upper triangle of YᵀY with half of its
// diagonal.
Dense completed(const Dense& q) {
  const size_t m = q.rows();
  const size_t n = q.columns();
  if (m == n) return q;
  const Dense y = reflections_of(factorise_qr(q)).vectors;
  const Dense overlaps = multiply(y.transposed(), y, Shape::upper);
  const Dense inverse_of_t = tabulate(
      n, n, [&](size_t i, size_t j) { return i == j ? overlaps(i, j) / 2 : overlaps(i, j); });
  const Dense moves = multiply(
      y, solve_triangle(inverse_of_t, Shape::upper, block(y, n, 0, m - n, n).transposed()));
  return joined(q, stacked(Dense(n, m - n), identity(m - n)) - moves);
}

}  // namespace costate::detail::matrix
