#pragma once

#include <limits>
#include <span>
#include <vector>

#include "costate/tape/op.hpp"

namespace costate::detail {

/// A number of the Levi-Civita field: the first terms of a series in real powers of an
/// infinitesimal ε > 0. Shamseddine and Berz (1996) use these for derivatives at branch points.
class Series {
 public:
  static constexpr double exact = std::numeric_limits<double>::infinity();

  struct Term {
    double exponent = 0;
    double coefficient = 0;
    double rounding = 0;  ///< About how far rounding has moved the coefficient.
  };

  Series(double number = 0) : Series({{0, number}}, exact) {}
  /// The sum of `terms`, in any order, plus some unknown multiple of ε to the `error_exponent`.
  Series(std::vector<Term> terms, double error_exponent);

  /// By rising exponent. None is 0, or is all rounding.
  [[nodiscard]] std::span<const Term> terms() const { return terms_; }
  [[nodiscard]] double error_exponent() const { return error_exponent_; }
  /// The exponent of the first term, or that of the error if there is none.
  [[nodiscard]] double leading_exponent() const;
  /// 0 if no term is known.
  [[nodiscard]] int sign() const;
  /// The coefficient of ε⁰.
  [[nodiscard]] double real_part() const;
  /// As ε goes to 0. NaN if too much has cancelled for that to be known.
  [[nodiscard]] double limit() const;
  /// Whether it is the same for every ε.
  [[nodiscard]] bool is_real() const;

  friend Series operator+(const Series& a, const Series& b);
  friend Series operator*(const Series& a, const Series& b);
  friend Series operator-(const Series& x) { return x * -1.0; }
  friend Series operator-(const Series& a, const Series& b) { return a + -b; }

 private:
  std::vector<Term> terms_;
  double error_exponent_;
};

/// An elementary operation on such numbers.
[[nodiscard]] Series evaluate_series(Op op, const Series& a, const Series& b, const Series& c);

}  // namespace costate::detail
