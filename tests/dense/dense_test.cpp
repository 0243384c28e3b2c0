// The expected values come from the definitions, written as plain loops.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "dense/factorizations.hpp"
#include "dense/products.hpp"

namespace costate::testing {
namespace {

using dense::ConstView;

/// Small whole numbers, so that products are exact. A row of NaNs guards the end of each column.
struct Sample {
  Sample(std::size_t row_count, std::size_t column_count, std::size_t seed)
      : rows(row_count), columns(column_count), numbers((rows + 1) * columns, std::nan("")) {
    for (std::size_t k = 0; k < rows * columns; ++k) {
      seed = seed * 6364136223846793005U + 1442695040888963407U;
      view()(k % rows, k / rows) = static_cast<double>((seed >> 33U) % 15) - 7;
    }
  }
  dense::View view() { return {numbers.data(), rows, columns, 1, rows + 1}; }

  std::size_t rows;
  std::size_t columns;
  std::vector<double> numbers;
};

/// The largest entry of  C - (before + factor · A B).
double product_error(ConstView c, ConstView before, double factor, ConstView a, ConstView b,
                     bool is_lower = false) {
  double worst = 0;
  for (std::size_t j = 0; j < c.columns; ++j) {
    for (std::size_t i = is_lower ? j : 0; i < c.rows; ++i) {
      double expected = before(i, j);
      for (std::size_t k = 0; k < a.columns; ++k) expected += factor * a(i, k) * b(k, j);
      const double error = std::abs(c(i, j) - expected);
      worst = std::isnan(error) ? std::numeric_limits<double>::infinity() : std::max(worst, error);
    }
  }
  return worst;
}

constexpr double zero = 0;
constexpr ConstView zeros{&zero, 0, 0, 0, 0};

TEST_CASE("the kernels of every instruction set are exact at every size of tile") {
  for (const dense::Kernels* kernels : dense::supported_kernels()) {
    for (std::size_t m = 1; m <= 42; ++m) {
      const std::size_t n = 1 + (5 * m) % 19;
      const std::size_t k = 1 + m % 6;
      INFO(doctest::String(kernels->name), " with ", m, " rows");
      Sample a(m, k, 1);
      Sample b(n, k, 2);
      Sample before(m, n, 3);
      for (const bool is_lower : {false, true}) {
        Sample c = before;
        kernels->add_product({m, n, k, -2, a.numbers.data(), m + 1, b.numbers.data(), n + 1, 1,
                              c.numbers.data(), m + 1, is_lower});
        CHECK(product_error(c.view(), before.view(), -2, a.view(), b.view().transposed(),
                            is_lower) == 0);
        CHECK(std::isnan(c.numbers[m]));
      }

      Sample y = before;
      kernels->add_times_vector(m, k, 3, a.numbers.data(), m + 1, b.numbers.data(), n + 1,
                                y.numbers.data());
      CHECK(product_error(y.view().block(0, 0, m, 1), before.view(), 3, a.view(),
                          b.view().transposed()) == 0);
      std::vector<double> x(k);
      kernels->add_transposed_times_vector(m, k, 3, a.numbers.data(), m + 1, y.numbers.data(),
                                           x.data());
      CHECK(product_error(dense::by_columns(x.data(), k, 1), zeros, 3, a.view().transposed(),
                          y.view()) == 0);

      a.numbers[m / 2] = 9;
      const std::vector<double> halves(k, 0.5);
      Sample scaled(m, k, 4);
      CHECK(kernels->scale_columns(m, k, -4, halves.data(), a.numbers.data(), m + 1,
                                   scaled.numbers.data(), m + 1) == 18);
      CHECK(scaled.view()(m - 1, k - 1) == -2 * a.view()(m - 1, k - 1));
      kernels->scale(m, -2, a.numbers.data(), y.numbers.data());
      CHECK(kernels->largest_size(m, y.numbers.data()) == 18);
      CHECK(std::isnan(kernels->largest_size(m + 1, y.numbers.data())));
      y.numbers[m - 1] = -std::numeric_limits<double>::infinity();
      CHECK(std::isnan(kernels->largest_size(m, y.numbers.data())));
    }
  }
}

TEST_CASE("products of large and of transposed matrices") {
  Sample a(101, 131, 1);
  Sample b(131, 53, 2);
  Sample before(101, 53, 3);
  for (const dense::Part part : {dense::Part::whole, dense::Part::lower}) {
    Sample c = before;
    dense::add_product(c.view(), 2, a.view(), b.view(), part);
    CHECK(product_error(c.view(), before.view(), 2, a.view(), b.view(),
                        part == dense::Part::lower) == 0);
  }
  Sample c = before;
  dense::add_product(c.view().transposed(), 2, b.view().transposed(), a.view().transposed());
  CHECK(product_error(c.view(), before.view(), 2, a.view(), b.view()) == 0);
  Sample square(53, 53, 4);
  Sample sum = square;
  dense::add_product(sum.view(), 1, b.view().transposed(), b.view());
  CHECK(product_error(sum.view(), square.view(), 1, b.view().transposed(), b.view()) == 0);
}

TEST_CASE("the LU factors divide by their matrix, and tell a singular one") {
  for (const std::size_t n : {1, 2, 5, 9, 37}) {
    Sample a(n, n, 7);
    Sample b(11, n, 2);
    Sample factors = a;
    Sample x = b;
    std::vector<std::uint32_t> swaps(n);
    REQUIRE(dense::factorize_lu(factors.view(), swaps));
    dense::divide_by_lu(x.view(), factors.view(), swaps);
    CHECK(product_error(b.view(), zeros, 1, x.view(), a.view()) < 1e-10);

    for (std::size_t i = 0; i < n; ++i) a.view()(i, n / 2) = 0;
    CHECK_FALSE(dense::factorize_lu(a.view(), swaps));
  }
}

TEST_CASE("Cholesky's factor is recovered from its square, and an indefinite matrix is told") {
  for (const std::size_t n : {1, 3, 20, 45}) {
    Sample l(n, n, 5);
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = 0; i <= j; ++i) l.view()(i, j) = i == j ? 30 : 0;
    }
    std::vector<double> a(n * n);
    dense::add_product(dense::by_columns(a.data(), n, n), 1, l.view(), l.view().transposed());
    std::vector<double> indefinite = a;
    indefinite.back() -= 901;
    REQUIRE(dense::factorize_cholesky(dense::by_columns(a.data(), n, n)));
    const ConstView nothing{&zero, n, 0, 0, 0};
    CHECK(product_error(dense::by_columns(a.data(), n, n), l.view(), 0, nothing, nothing, true) <
          1e-12);
    CHECK_FALSE(dense::factorize_cholesky(dense::by_columns(indefinite.data(), n, n)));
  }
}

}  // namespace
}  // namespace costate::testing
