#include "steps/matrix/product.hpp"

#include <algorithm>

#include "dense/copy.hpp"
#include "dense/products.hpp"
#include "dense/triangles.hpp"
#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {
namespace {

// The options. A factor's zeros win if a term with one of them is 0 whatever the other factor.
constexpr unsigned is_negated = 1;
constexpr unsigned left_zeros_win = 2;
constexpr unsigned right_zeros_win = 4;
constexpr unsigned all_zeros_win = left_zeros_win | right_zeros_win;
constexpr unsigned result_shape_unit = 8;

// clang-format off
COSTATE_MATRIX_FORMULA(plain_product, {
  const Matrix a = in[0], b = in[1];
  for (size_t j = 0; j < b.columns; ++j) {
    double* const c = &ENTRY(out[0], 0, j);
    for (size_t i = 0; i < a.rows; ++i) c[i] = 0;
    for (size_t k = 0; k < a.columns; ++k) {
      const double factor = options & 1 ? -ENTRY(b, k, j) : ENTRY(b, k, j);
      const int skips_zeros = options & 2 && !isfinite(factor);
      if (options & 4 && factor == 0) continue;
      for (size_t i = 0; i < a.rows; ++i) {
        if (!skips_zeros || ENTRY(a, i, k) != 0) c[i] += ENTRY(a, i, k) * factor;
      }
    }
  }
  return 0;
})
// clang-format on

dense::ProductShapes shapes_of(const Description& step) {
  return {static_cast<Shape>(step.options / result_shape_unit), step.operands[0].shape,
          step.operands[1].shape};
}

Dense record_product(const Dense& a, const Dense& b, unsigned options, const Pattern* wanted);

class ProductKind final : public Kind {
 public:
  ProductKind()
      : Kind({.name = "product",
              .operand_count = 2,
              .formula = plain_product,
              .linear_operands = 0b11,
              .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const auto& [a, b] = std::tie(step.operands[0], step.operands[1]);
    if (a.columns != b.rows || step.options >= 3 * result_shape_unit) return {};
    return {{a.rows, b.columns, shapes_of(step).c}};
  }

  [[nodiscard]] Cost cost(const Description& step) const override {
    const auto& [a, b] = std::tie(step.operands[0], step.operands[1]);
    const size_t terms = dense::multiplications(a.rows, a.columns, b.columns, shapes_of(step));
    return {terms, terms - std::min(terms, results(step)[0].listed())};
  }

  [[nodiscard]] Kernel kernel(const Description& step) const override {
    return [shapes = shapes_of(step)](const Matrix* in, const Matrix* out, unsigned options,
                                      double* room, const Index* pattern) {
      const Matrix c = out[0];
      const double sign = (options & is_negated) != 0 ? -1 : 1;
      dense::fill(c, 0);
      if (c.columns == 1) {
        dense::add_product(c.data, sign, in[0], in[1].data);
      } else if (c.rows == 1) {
        dense::add_product(c.data, sign, in[1].transposed(), in[0].data);
      } else {
        dense::add_shaped_product(c, sign, in[0], in[1], shapes);
      }
      const bool is_doubtful = (options & all_zeros_win) != 0 &&
                               std::isnan(dense::largest_size({c.data, c.rows * c.columns}));
      return is_doubtful ? plain_product.run(in, out, options, room, pattern) : 0;
    };
  }

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns& wanted) const override {
    const auto& [a, b] = std::tie(at.operands[0], at.operands[1]);
    return {costate_like(a, wanted[0], sign_of(at), costates[0], b.transposed()),
            costate_like(b, wanted[1], sign_of(at), a.transposed(), costates[0])};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const Dense& c = at.results[0];
    const Pattern part(c.rows(), c.columns(), shapes_of(at.step).c);
    return {costate_like(c, part, sign_of(at), tangents[0], at.operands[1]) +
            costate_like(c, part, sign_of(at), at.operands[0], tangents[1])};
  }

  [[nodiscard]] bool list_partials(const Point& at, const Edges& add) const override {
    const Var sign = sign_of(at) == Sign::minus ? -1 : 1;
    const Dense a = sign * at.operands[0];
    const Dense b = sign * at.operands[1];
    for (size_t j = 0; j < b.columns(); ++j) {
      for (size_t i = 0; i < a.rows(); ++i) {
        for (size_t k = 0; k < a.columns(); ++k) {
          add(i, j, 0, i, k, b(k, j));
          add(i, j, 1, k, j, a(i, k));
        }
      }
    }
    return true;
  }

  /// A row of its Jacobian has only the entries of one side, while a sweep visits every entry.
  [[nodiscard]] std::optional<size_t> dense_side(const Description& step) const override {
    return 16 * std::max({step.operands[0].rows, step.operands[1].rows, step.operands[1].columns});
  }

 private:
  static Sign sign_of(const Point& at) {
    return (at.step.options & is_negated) != 0 ? Sign::minus : Sign::plus;
  }
};

/// `is_wanted(i, j)` says which entries to compute.
template <class IsWanted>
Dense scalar_product(const Dense& a, const Dense& b, unsigned options, IsWanted is_wanted) {
  const bool is_careful = (options & all_zeros_win) == all_zeros_win;
  std::vector<size_t> terms;
  return tabulate(a.rows(), b.columns(), [&](size_t i, size_t j) {
    if (i == 0) {
      terms.clear();
      for (size_t k = 0; k < b.rows(); ++k) {
        if (!is_zero(b(k, j))) terms.push_back(k);
      }
    }
    Var sum;
    if (!is_wanted(i, j)) return sum;
    for (const size_t k : terms) {
      const Var left = a(i, k);
      if (!is_zero(left)) accumulate(sum, is_careful ? math::scale(left, b(k, j)) : left * b(k, j));
    }
    return (options & is_negated) != 0 ? difference(0, sum) : sum;
  });
}

/// The columns that are not empty.
std::vector<size_t> columns_in_use(const Pattern& pattern) {
  std::vector<size_t> used;
  for (size_t j = 0; j < pattern.columns(); ++j) {
    if (pattern.count(j) > 0) used.push_back(j);
  }
  return used;
}

Dense excerpt(const Dense& a, std::span<const size_t> rows, std::span<const size_t> columns) {
  if (a.is_by_rows()) return excerpt(a.transposed(), columns, rows).transposed();
  return tabulate(rows.size(), columns.size(),
                  [&](size_t i, size_t j) { return a(rows[i], columns[j]); });
}

/// The product of the rows and columns that have entries, if that is at most half of the work.
std::optional<Dense> product_of_parts(const Dense& a, const Dense& b, unsigned options,
                                      const Pattern& left, const Pattern& right,
                                      const Pattern& result) {
  if (left.is_full() && right.is_full() && result.is_full()) return std::nullopt;
  const std::vector<size_t> rows = columns_in_use(result.transposed());
  const std::vector<size_t> columns = columns_in_use(result);
  std::vector<size_t> terms = columns_in_use(right.transposed());
  std::erase_if(terms, [&](size_t k) { return left.count(k) == 0; });
  if (2 * rows.size() * terms.size() * columns.size() > a.rows() * a.columns() * b.columns()) {
    return std::nullopt;
  }
  Pattern wanted(rows.size(), columns.size());
  const Slot all{rows.size(), columns.size()};
  all.for_each_listed([&](size_t i, size_t j) {
    if (result(rows[i], columns[j])) wanted.set(i, j);
  });
  const Dense part =
      record_product(excerpt(a, rows, terms), excerpt(b, terms, columns), options, &wanted);
  std::vector<Var> entries(a.rows() * b.columns());
  all.for_each_listed(
      [&](size_t i, size_t j) { entries[rows[i] + columns[j] * a.rows()] = part(i, j); });
  return Dense(a.rows(), b.columns(), std::move(entries));
}

Dense record_product(const Dense& a, const Dense& b, unsigned options, const Pattern* wanted) {
  check_rows("the right factor of a product", b, a.columns());
  if (a.is_blank() || b.is_blank() || (wanted != nullptr && !wanted->any())) {
    return Dense(a.rows(), b.columns());
  }
  if (a.columns() < 2 || !is_worth_a_step(a.rows() * a.columns() * b.columns(), 0)) {
    return scalar_product(a, b, options,
                          [&](size_t i, size_t j) { return wanted == nullptr || (*wanted)(i, j); });
  }

  const Pattern left = pattern_of(a);
  const Pattern right = pattern_of(b);
  Pattern result = left * right;
  if (wanted != nullptr) result &= *wanted;
  const size_t terms = left.terms_of_product(right, result);
  const bool is_left_data = a.is_constant();
  const bool is_right_data = b.is_constant();
  const size_t moved =
      (is_left_data ? 0 : left.count()) + (is_right_data ? 0 : right.count()) + result.count();
  if (terms < 2 * result.count() || !is_worth_a_step(terms, moved)) {
    return scalar_product(a, b, options, result);
  }
  if (auto smaller = product_of_parts(a, b, options, left, right, result)) return *smaller;

  const dense::ProductShapes shapes{result.shape(), left.shape(), right.shape()};
  if (is_too_sparse(dense::multiplications(a.rows(), a.columns(), b.columns(), shapes), terms)) {
    return scalar_product(a, b, options, result);
  }
  if (is_left_data ? !left.is_full() : shapes.a != Shape::full) options |= left_zeros_win;
  if (is_right_data ? !right.is_full() : shapes.b != Shape::full) options |= right_zeros_win;
  options += result_shape_unit * static_cast<unsigned>(shapes.c);
  return masked(call(product_kind(), {{a, shapes.a}, {b, shapes.b}}, {.options = options})[0],
                result);
}

Dense part_of_product(const Dense& a, const Dense& b, unsigned options, Shape part) {
  if (part == Shape::full) return record_product(a, b, options, nullptr);
  const Pattern wanted(a.rows(), b.columns(), part);
  return record_product(a, b, options, &wanted);
}

}  // namespace

const Kind& product_kind() {
  static const ProductKind kind;
  return kind;
}

Dense multiply(const Dense& a, const Dense& b, Shape part) {
  return part_of_product(a, b, 0, part);
}

Dense times(const Dense& a, const Dense& b) { return times(a, b, Shape::full); }

Dense times(const Dense& a, const Dense& b, Shape part) {
  return part_of_product(a, b, all_zeros_win, part);
}

Dense costate_like(const Dense& model, const Pattern& wanted, Sign sign, const Dense& a,
                   const Dense& b) {
  if (!wanted.any()) return Dense(model.rows(), model.columns());
  if (model.is_by_rows()) {
    return costate_like(model.transposed(), wanted.transposed(), sign, b.transposed(),
                        a.transposed())
        .transposed();
  }
  return record_product(a, b, all_zeros_win | (sign == Sign::minus ? is_negated : 0), &wanted);
}

}  // namespace costate::detail::matrix
