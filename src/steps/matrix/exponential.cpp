// Scaling and squaring of Taylor's series, summed by Paterson and Stockmeyer's scheme. The
// derivative in a direction E follows the same products (Al-Mohy and Higham, 2009).

#include "dense/products.hpp"
#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {
namespace {

// The options.
constexpr unsigned has_direction = 1;
constexpr unsigned uses_kernels = 2;  // Never in a description: the kernel adds it.

// NOLINTBEGIN(readability-identifier-naming): its name in C
namespace in_c {
// C += A B for squares of order n.
// clang-format off
COSTATE_MATRIX_HELPER(add_square_product, void PREFIX_add_square_product(unsigned options, size_t n, double* c, const double* a, const double* b) {
  (void)options;
  for (size_t j = 0; j < n; ++j) {
    for (size_t k = 0; k < n; ++k) {
      for (size_t i = 0; i < n; ++i) c[i + j * n] += a[i + k * n] * b[k + j * n];
    }
  }
})
// clang-format on
}  // namespace in_c

void PREFIX_add_square_product(unsigned options, size_t n, double* c, const double* a,
                               const double* b) {
  if ((options & uses_kernels) == 0) return in_c::PREFIX_add_square_product(options, n, c, a, b);
  dense::add_product(dense::by_columns(c, n, n), 1, dense::by_columns(a, n, n),
                     dense::by_columns(b, n, n));
}
// NOLINTEND(readability-identifier-naming)

// The room holds A to A⁴, the sum and the next sum. With a direction, each is followed by its
// derivative. Sixteen terms are exact to rounding up to the norm 0.78, and their derivative to 0.7.
// Rounds 0 to 2 make the powers, 3 to 6 are Horner's scheme in A⁴, and the rest square.
// clang-format off
COSTATE_MATRIX_FORMULA(plain_exponential, {
  const size_t n = in[0].rows, square = n * n, size = (1 + (options & 1)) * square;
  double *sum = room + 4 * size, *next = room + 5 * size, norm = 0, weights[17] = {1};
  int squarings = 0;
  for (size_t j = 0; j < n; ++j) {
    double column = 0;
    for (size_t i = 0; i < n; ++i) column += fabs(ENTRY(in[0], i, j));
    norm = column > norm ? column : norm;
  }
  while (isfinite(norm) && ldexp(norm, -squarings) > 0.7) ++squarings;
  const double shrink = ldexp(1.0, -squarings);
  for (size_t j = 0; j < size / n; ++j) {
    for (size_t i = 0; i < n; ++i) room[i + j * n] = shrink * ENTRY(in[j / n], i, j % n);
  }
  for (int k = 1; k <= 16; ++k) weights[k] = weights[k - 1] / k;
  for (int round = 0; round < 7 + squarings; ++round) {
    double* const c = round < 3 ? room + (size_t)(round + 1) * size : next;
    const double *a = round < 3 ? c - size : sum, *b = round < 3 ? room : round < 7 ? room + 3 * size : sum;
    if (round < 3 || round >= 7) {
      for (size_t k = 0; k < size; ++k) c[k] = 0;
    } else {
      const double *w = weights + 4 * (6 - round), last = round == 3 ? w[4] : 0;
      for (size_t k = 0; k < size; ++k) c[k] = last * room[3 * size + k] + w[3] * room[2 * size + k] + w[2] * room[size + k] + w[1] * room[k];
      for (size_t i = 0; i < n; ++i) c[i + i * n] += w[0];
    }
    for (size_t part = 0; round != 3 && part < (options & 1 ? 3U : 1U); ++part) {
      PREFIX_add_square_product(options, n, c + (part > 0) * square, a + (part == 1) * square, b + (part == 2) * square);
    }
    next = round < 3 ? next : sum;
    sum = round < 3 ? sum : c;
  }
  for (size_t k = 0; k < square; ++k) out[0].data[k] = sum[size - square + k];
  return 0;
})
// clang-format on

constexpr Formula exponential_formula{plain_exponential.run, plain_exponential.text,
                                      in_c::add_square_product};

/// What the two kinds share.
template <class Base, unsigned Options>
class SeriesKind : public Base {
 public:
  explicit SeriesKind(std::string_view name)
      : Base({.name = name,
              .operand_count = parts,
              .formula = exponential_formula,
              .linear_operands = 0b10}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    if (step.options != Options || !step.operands[0].is_square() ||
        !step.operands.back().has_size(n, n))
      return {};
    return {{n, n}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description&,
                                               const Matrices& operands) const override {
    const Pattern reach = pattern_of(operands[0]).closure();
    return parts == 1 ? reach : reach * pattern_of(operands[1]) * reach;
  }

  /// Without the squarings, whose number depends on the point.
  [[nodiscard]] Cost cost(const Description& step) const override {
    const size_t n = step.operands[0].rows;
    return multiply_adds(6 * (2 * parts - 1) * n * n * n);
  }

  [[nodiscard]] size_t room(const Description& step) const override {
    return 6 * parts * step.operands[0].rows * step.operands[0].rows;
  }

  [[nodiscard]] Kernel kernel(const Description&) const override {
    return [](const Matrix* in, const Matrix* out, unsigned options, double* room,
              const Index* pattern) {
      return plain_exponential.run(in, out, options | uses_kernels, room, pattern);
    };
  }

 private:
  static constexpr size_t parts = Options == has_direction ? 2 : 1;
};

Dense derivative_of_exponential(const Dense& a, const Dense& direction) {
  return call(exponential_derivative_kind(), {a, direction}, {.options = has_direction})[0];
}

class ExponentialKind final : public SeriesKind<Kind, 0> {
 public:
  ExponentialKind() : SeriesKind("exponential") {}

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    return {derivative_of_exponential(at.operands[0].transposed(), costates[0])};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    return {derivative_of_exponential(at.operands[0], tangents[0])};
  }
};

class ExponentialDerivativeKind final : public SeriesKind<ShortcutKind, has_direction> {
 public:
  ExponentialDerivativeKind() : SeriesKind("exponential_derivative") {}

  /// The corner of the exponential of [A E; 0 A].
  [[nodiscard]] Dense long_way(const Matrices& operands) const override {
    const size_t n = operands[0].rows();
    const Dense doubled = tabulate(2 * n, 2 * n, [&](size_t i, size_t j) -> Var {
      return i / n > j / n ? 0 : operands[j / n - i / n](i % n, j % n);
    });
    return block(exponential(doubled), 0, n, n, n);
  }
};

}  // namespace

const Kind& exponential_kind() {
  static const ExponentialKind kind;
  return kind;
}

const Kind& exponential_derivative_kind() {
  static const ExponentialDerivativeKind kind;
  return kind;
}

Dense exponential(const Dense& a) {
  check_square("the matrix of an exponential", a);
  return a.rows() == 0 ? a : call(exponential_kind(), {a})[0];
}

}  // namespace costate::detail::matrix
