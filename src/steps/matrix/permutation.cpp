#include "steps/matrix/permutation.hpp"

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {
namespace {

// The option is 1 to undo. A saved tape may give any numbers as an order.
// clang-format off
COSTATE_MATRIX_FORMULA(plain_permutation, {
  const Matrix a = in[1];
  for (size_t j = 0; j < a.columns; ++j) {
    for (size_t i = 0; i < a.rows; ++i) ENTRY(out[0], i, j) = NAN;
    for (size_t i = 0; i < a.rows; ++i) {
      const double number = ENTRY(in[0], i, 0);
      if (!(number >= 0 && number < (double)a.rows)) continue;
      const size_t from = options ? i : (size_t)number, to = options ? (size_t)number : i;
      ENTRY(out[0], to, j) = ENTRY(a, from, j);
    }
  }
  return 0;
})

COSTATE_MATRIX_FORMULA(plain_selection_sort, {
  double* const order = out[0].data;
  const size_t n = in[0].rows;
  for (size_t i = 0; i < n; ++i) order[i] = (double)i;
  for (size_t i = 0; i < n; ++i) {
    size_t best = i;
    for (size_t k = i + 1; k < n; ++k) {
      if (fabs(ENTRY(in[0], (size_t)order[k], 0)) > fabs(ENTRY(in[0], (size_t)order[best], 0))) best = k;
    }
    const double chosen = order[best];
    order[best] = order[i];
    order[i] = chosen;
  }
  return 0;
})
// clang-format on

Dense reorder(const Dense& order, const Dense& a, unsigned undoes) {
  if (a.is_blank()) return a;
  return call(permute_kind(), {order, a}, {.options = undoes})[0];
}

class PermuteKind final : public Kind {
 public:
  PermuteKind()
      : Kind({.name = "permute",
              .operand_count = 2,
              .formula = plain_permutation,
              .linear_operands = 0b10,
              .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const Slot& a = step.operands[1];
    if (!step.operands[0].has_size(a.rows, 1) || step.options > 1) return {};
    return {{a.rows, a.columns}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description&,
                                               const Matrices& operands) const override {
    const size_t n = operands[1].rows();
    return Pattern(n, n, Shape::full) * pattern_of(operands[1]);
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    return {Dense(), reorder(at.operands[0], costates[0], 1 - at.step.options)};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    return {reorder(at.operands[0], tangents[1], at.step.options)};
  }
};

class DiagonalOrderKind final : public ConstantKind {
 public:
  DiagonalOrderKind()
      : ConstantKind({.name = "order_by_size",
                      .operand_count = 1,
                      .formula = plain_selection_sort,
                      .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    if (step.operands[0].columns != 1) return {};
    return {{step.operands[0].rows, 1}};
  }
};

}  // namespace

const Kind& permute_kind() {
  static const PermuteKind kind;
  return kind;
}

const Kind& diagonal_order_kind() {
  static const DiagonalOrderKind kind;
  return kind;
}

Dense permute(const Dense& order, const Dense& a) { return reorder(order, a, 0); }
Dense unpermute(const Dense& order, const Dense& a) { return reorder(order, a, 1); }

Dense order_by_size(const Dense& column) {
  return call(diagonal_order_kind(), {column}, {.is_frozen = true})[0];
}

std::vector<size_t> guard_order(const Dense& order) {
  std::vector<size_t> numbers(order.rows());
  for (size_t i = 0; i < numbers.size(); ++i) numbers[i] = static_cast<size_t>(order(i, 0));
  return numbers;
}

}  // namespace costate::detail::matrix
