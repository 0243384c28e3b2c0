#include <algorithm>
#include <utility>

#include "costate/error.hpp"
#include "steps/matrix/sparse.hpp"

namespace costate::detail::matrix {
namespace {

// The options.
constexpr unsigned by_transpose = 1;
constexpr unsigned in_chain_rule = 2;

// In the chain rule 0 wins over infinity and NaN, so a column that has a NaN is done again with
// care.
// clang-format off
COSTATE_MATRIX_FORMULA(plain_sparse_product, {
  const size_t outer = options & 1 ? in[1].rows : out[0].rows, step = in[1].row_step;
  const Index* const columns = pattern + outer + 1;
  const double* const values = in[0].data;
  for (size_t j = 0; j < in[1].columns; ++j) {
    const double* const b = &ENTRY(in[1], 0, j);
    double *const c = &ENTRY(out[0], 0, j), check = 0;
    for (size_t i = 0; i < out[0].rows && options & 1; ++i) c[i] = 0;
    for (size_t i = 0; i < outer; ++i) {
      double sum = 0;
      if (options & 1) {
        const double factor = b[i * step];
        for (Index k = pattern[i]; k < pattern[i + 1]; ++k) c[columns[k]] += values[k] * factor;
        continue;
      }
      for (Index k = pattern[i]; k < pattern[i + 1]; ++k) sum += values[k] * b[columns[k] * step];
      c[i] = sum;
    }
    for (size_t i = 0; i < out[0].rows && options & 2; ++i) check = isnan(c[i]) ? 1 : check;
    if (check == 0) continue;
    for (size_t i = 0; i < out[0].rows; ++i) c[i] = 0;
    for (size_t i = 0; i < outer; ++i) {
      for (Index k = pattern[i]; k < pattern[i + 1]; ++k) {
        const double factor = b[(options & 1 ? i : columns[k]) * step];
        if (factor != 0 && values[k] != 0) c[options & 1 ? columns[k] : i] += values[k] * factor;
      }
    }
  }
  return 0;
})
// clang-format on

SparseOperand operand_of(const Description& step, const Dense& values) {
  return {step.pattern, values, (step.options & by_transpose) != 0};
}

/// Calls `visit(k, j)` for each entry k of A and column j of B whose product is not always 0.
template <class Visit>
void for_each_term(const SparseOperand& a, const Dense& b, Visit visit) {
  for (size_t j = 0; j < b.columns(); ++j) {
    for (size_t k = 0; k < a.values.rows(); ++k) {
      if (!is_zero(b(a.column(k), j)) && !is_zero(a.values(k, 0))) visit(k, j);
    }
  }
}

class SparseProductKind final : public Kind {
 public:
  SparseProductKind()
      : Kind({.name = "sparse_product",
              .operand_count = 2,
              .formula = plain_sparse_product,
              .linear_operands = 0b11,
              .bound = Bound::proved,
              .is_sparse = true}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const SparseOperand a = operand_of(step, Dense());
    if (a.columns() != step.operands[1].rows) return {};
    return {{a.rows(), step.operands[1].columns}};
  }

  [[nodiscard]] std::optional<Pattern> pattern(const Description& step,
                                               const Matrices& operands) const override {
    const SparseOperand a = operand_of(step, operands[0]);
    Pattern c(a.rows(), operands[1].columns());
    for_each_term(a, operands[1], [&](size_t k, size_t j) { c.set(a.row(k), j); });
    return c;
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    return multiply_adds(step.pattern->size() * step.operands[1].columns);
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns& wanted) const override {
    const SparseOperand a = operand_of(at.step, at.operands[0]);
    return {sampled_product(a, wanted[0], costates[0], at.operands[1]),
            wanted[1].any() ? times(a.transposed(), costates[0]) : Dense()};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const SparseOperand a = operand_of(at.step, at.operands[0]);
    return {times(a, tangents[1]) + times(a.with_values(tangents[0]), at.operands[1])};
  }

  [[nodiscard]] bool list_partials(const Point& at, const Edges& add) const override {
    const SparseOperand a = operand_of(at.step, at.operands[0]);
    const Dense& b = at.operands[1];
    for (size_t j = 0; j < b.columns(); ++j) {
      for (size_t k = 0; k < a.values.rows(); ++k) {
        add(a.row(k), j, 0, k, 0, b(a.column(k), j));
        add(a.row(k), j, 1, a.column(k), j, a.values(k, 0));
      }
    }
    return true;
  }

  [[nodiscard]] std::optional<size_t> dense_side(const Description&) const override { return 0; }
};

Dense record_sparse_product(const SparseOperand& a, const Dense& b, unsigned options) {
  check_rows("the right factor of a product", b, a.columns());
  if (a.values.is_blank() || b.is_blank()) return Dense(a.rows(), b.columns());
  size_t terms = 0;
  for_each_term(a, b, [&](size_t, size_t) { ++terms; });
  const size_t moved =
      (a.values.is_constant() ? 0 : a.values.rows()) + (a.rows() + a.columns()) * b.columns();
  if (2 * terms >= a.values.rows() * b.columns() && is_worth_a_step(terms, moved)) {
    options |= a.is_transposed ? by_transpose : 0;
    return call(sparse_product_kind(), {a.values, b},
                {.options = options, .pattern = a.pattern})[0];
  }
  std::vector<Var> c(a.rows() * b.columns());
  for_each_term(a, b, [&](size_t k, size_t j) {
    const Var left = a.values(k, 0);
    const Var right = b(a.column(k), j);
    accumulate(c[a.row(k) + j * a.rows()],
               options == in_chain_rule ? math::scale(left, right) : left * right);
  });
  return {a.rows(), b.columns(), std::move(c)};
}

}  // namespace

const Kind& sparse_product_kind() {
  static const SparseProductKind kind;
  return kind;
}

Sparse Sparse::transposed() && {
  std::swap(rows, columns);
  for (Entry& entry : entries) std::swap(entry.row, entry.column);
  return std::move(*this);
}

SparseOperand as_operand(Sparse a) {
  std::erase_if(a.entries, [](const Sparse::Entry& entry) { return is_zero(entry.value); });
  if (std::max({a.rows, a.columns, a.entries.size()}) >= Ref::index_limit) {
    throw Error("a sparse matrix is too large for a tape");
  }
  const auto by_rows = [](const Sparse::Entry& entry) {
    return std::pair(entry.row, entry.column);
  };
  const auto by_columns = [](const Sparse::Entry& entry) {
    return std::pair(entry.column, entry.row);
  };
  const bool is_transposed = std::ranges::is_sorted(a.entries, {}, by_columns);
  if (!is_transposed && !std::ranges::is_sorted(a.entries, {}, by_rows))
    std::ranges::sort(a.entries, {}, by_rows);

  SparsityPattern pattern{is_transposed ? a.columns : a.rows, is_transposed ? a.rows : a.columns};
  std::vector<Var> values;
  for (const auto& [row, column, value] : a.entries) {
    if (row >= a.rows || column >= a.columns)
      throw Error("an entry of a sparse matrix is out of range");
    pattern.rows.push_back(static_cast<Index>(is_transposed ? column : row));
    pattern.columns.push_back(static_cast<Index>(is_transposed ? row : column));
    values.push_back(value);
  }
  return {share_pattern(std::move(pattern)), Dense(a.entries.size(), 1, std::move(values)),
          is_transposed};
}

Dense multiply(Sparse a, const Dense& b) {
  return record_sparse_product(as_operand(std::move(a)), b, 0);
}

Dense times(const SparseOperand& a, const Dense& b) {
  return record_sparse_product(a, b, in_chain_rule);
}

Dense sampled_product(const SparseOperand& a, const Pattern& wanted, const Dense& l,
                      const Dense& r) {
  if (!wanted.any()) return Dense();
  return tabulate(wanted.rows(), 1, [&](size_t k, size_t) {
    Var sum;
    for (size_t j = 0; j < l.columns() && wanted(k, 0); ++j) {
      accumulate(sum, math::scale(l(a.row(k), j), r(a.column(k), j)));
    }
    return sum;
  });
}

}  // namespace costate::detail::matrix
