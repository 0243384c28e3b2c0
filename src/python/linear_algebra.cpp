// The matrix steps, on stacks of matrices: arrays of three axes, each matrix stored row by row.

#include "costate/detail/matrix_steps.hpp"
#include "python/bindings.hpp"
#include "tape/checks.hpp"

namespace costate::python {
namespace {

namespace matrix = detail::matrix;
using matrix::Dense;
using Matrices = std::vector<Dense>;

Dense matrix_at(const Vars& stack, std::size_t index) {
  const std::size_t rows = stack.shape(3)[1];
  const std::size_t columns = stack.shape(3)[2];
  const auto entries = stack.entries().subspan(index * rows * columns, rows * columns);
  if (!std::ranges::all_of(entries, &Var::is_constant)) {
    return Dense(columns, rows, std::vector(entries.begin(), entries.end())).transposed();
  }
  std::vector<double> numbers(entries.size());
  std::ranges::transform(entries, numbers.begin(), &Var::value);
  return Dense(columns, rows, numbers.data()).transposed();
}

void store(const Dense& a, const Vars& stack, std::size_t index) {
  detail::check_size("entries of a result", a.rows() * a.columns(),
                     stack.size() / stack.shape()[0]);
  Var* entry = stack.data() + index * a.rows() * a.columns();
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t j = 0; j < a.columns(); ++j) *entry++ = a(i, j);
  }
}

/// A stack for each of the matrices that `function` returns.
template <class F, class... Others>
nb::list over_stacks(F function, const Vars& first, const Others&... others) {
  const std::size_t count = first.shape(3)[0];
  (detail::check_size("matrices", others.shape(3)[0], count), ...);
  std::vector<Vars> stacks;
  for (std::size_t index = 0; index < count; ++index) {
    const Matrices results = function(matrix_at(first, index), matrix_at(others, index)...);
    for (std::size_t k = 0; k < results.size(); ++k) {
      if (index == 0) {
        stacks.push_back(Vars::of_shape({count, results[k].rows(), results[k].columns()}));
      }
      store(results[k], stacks[k], index);
    }
  }
  return list_of(stacks, [](const Vars& stack) { return stack.object(); });
}

void define(nb::module_& module, const char* name, Matrices (*function)(const Dense&)) {
  module.def(name, [function](nb::handle a) { return over_stacks(function, Vars(a)); });
}

void define(nb::module_& module, const char* name,
            Matrices (*function)(const Dense&, const Dense&)) {
  module.def(name, [function](nb::handle a, nb::handle b) {
    return over_stacks(function, Vars(a), Vars(b));
  });
}

Dense one_entry(Var x) { return {1, 1, std::vector{x}}; }

Matrices product(const Dense& a, const Dense& b) { return {matrix::multiply(a, b)}; }
Matrices solution(const Dense& a, const Dense& b) { return {solve(factorise_lu(a), b)}; }
Matrices lower_solution(const Dense& a, const Dense& b) {
  return {solve_triangle(a, matrix::Shape::lower, b)};
}
Matrices upper_solution(const Dense& a, const Dense& b) {
  return {solve_triangle(a, matrix::Shape::upper, b)};
}
Matrices cholesky_factor(const Dense& a) { return {cholesky(a)}; }
Matrices determinant_of(const Dense& a) { return {one_entry(determinant(factorise_lu(a)))}; }
Matrices signed_lu(const Dense& a) { return {one_entry(factorise_lu(a).sign), lu_factors(a)}; }
Matrices exponential_of(const Dense& a) { return {exponential(a)}; }

Matrices qr_factors(const Dense& a) {
  const matrix::Qr qr = factorise_qr(a);
  return {qr.q, qr.r};
}
Matrices eigenpairs(const Dense& a) {
  const auto [values, vectors] = eigensystem(a);
  return {values, vectors};
}
Matrices svd_factors(const Dense& a) {
  const auto [u, values, v] = factorise_svd(a, matrix::SvdMethod::divide_and_conquer);
  return {u, values, v.transposed()};
}

matrix::Sparse sparse_of(std::size_t row_count, std::size_t column_count, nb::handle row_source,
                         nb::handle column_source, nb::handle value_source) {
  const Indices rows(row_source);
  const Indices columns(column_source);
  const Numbers values(value_source);
  detail::check_size("rows", rows.size(), values.size());
  detail::check_size("columns", columns.size(), values.size());
  matrix::Sparse a{row_count, column_count, {}};
  for (std::size_t k = 0; k < values.size(); ++k) {
    a.entries.push_back({static_cast<std::size_t>(rows.data()[k]),
                         static_cast<std::size_t>(columns.data()[k]), values.data()[k]});
    detail::check_index("row", a.entries.back().row, row_count);
    detail::check_index("column", a.entries.back().column, column_count);
  }
  return a;
}

}  // namespace

void bind_linear_algebra(nb::module_& module) {
  define(module, "product", product);
  define(module, "solve", solution);
  define(module, "solve_lower", lower_solution);
  define(module, "solve_upper", upper_solution);
  define(module, "cholesky", cholesky_factor);
  define(module, "determinant", determinant_of);
  define(module, "signed_lu", signed_lu);
  define(module, "exponential", exponential_of);
  define(module, "qr", qr_factors);
  define(module, "eigh", eigenpairs);
  define(module, "svd", svd_factors);
  module.def("pseudo_inverse", [](nb::handle source, double threshold) {
    const auto invert = [&](const Dense& a) {
      return Matrices{pseudo_inverse(a, matrix::SvdMethod::divide_and_conquer, threshold)};
    };
    return over_stacks(invert, Vars(source));
  });

  nb::class_<matrix::Sparse>(module, "Sparse")
      .def("product",
           [](const matrix::Sparse& a, nb::handle source) {
             return over_stacks([&](const Dense& b) { return Matrices{multiply(a, b)}; },
                                Vars(source));
           })
      .def("solve", [](const matrix::Sparse& a, nb::handle source) {
        return over_stacks(
            [&](const Dense& b) { return Matrices{solve(a, matrix::Symmetry::none, b)}; },
            Vars(source));
      });
  module.def("sparse", sparse_of);
}

}  // namespace costate::python
