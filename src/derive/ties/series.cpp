#include "derive/ties/series.hpp"

#include <algorithm>
#include <cmath>

namespace costate::detail {
namespace {

constexpr std::size_t most_series_terms = 8;
/// Exponents such as 1/3 + 1/3 + 1/3 and 1 are the same.
constexpr double exponent_tolerance = 1e-9;
constexpr double unit_rounding = std::numeric_limits<double>::epsilon();
/// A term's `rounding` keeps only the largest of its causes, so the true error may be this much
/// more.
constexpr double rounding_margin = 64;

}  // namespace

Series::Series(std::vector<Term> terms, double error_exponent) : error_exponent_(error_exponent) {
  std::ranges::stable_sort(terms, {}, &Term::exponent);
  for (auto next = terms.begin(); next != terms.end();) {
    Term sum{std::abs(next->exponent) < exponent_tolerance ? 0 : next->exponent};
    for (; next != terms.end() && next->exponent < sum.exponent + exponent_tolerance; ++next) {
      sum.coefficient += next->coefficient;
      sum.rounding =
          std::max({sum.rounding, next->rounding, unit_rounding * std::abs(next->coefficient)});
    }
    if (sum.exponent > error_exponent_ - exponent_tolerance && sum.exponent != 0) break;
    if (sum.exponent >= error_exponent_) break;
    if (terms_.size() == most_series_terms ||
        (sum.exponent != 0 && !std::isfinite(sum.coefficient))) {
      error_exponent_ = sum.exponent;
      break;
    }
    // The real part is kept as `double` computes it, so that only exact ties are ties. But a pole
    // that cancels must cancel wholly.
    const double negligible = sum.exponent == 0 ? 0 : rounding_margin * sum.rounding;
    if (!(std::abs(sum.coefficient) <= negligible)) terms_.push_back(sum);
  }
}

double Series::leading_exponent() const {
  return terms_.empty() ? error_exponent_ : terms_.front().exponent;
}

int Series::sign() const {
  if (terms_.empty()) return 0;
  return terms_.front().coefficient > 0 ? 1 : -1;
}

double Series::real_part() const {
  const auto real = std::ranges::find(terms_, 0.0, &Term::exponent);
  return real == terms_.end() ? 0 : real->coefficient;
}

double Series::limit() const {
  if (!terms_.empty() && leading_exponent() < 0)
    return sign() * std::numeric_limits<double>::infinity();
  return error_exponent_ > 0 ? real_part() : std::numeric_limits<double>::quiet_NaN();
}

bool Series::is_real() const {
  return error_exponent_ == exact &&
         std::ranges::all_of(terms_, [](const Term& term) { return term.exponent == 0; });
}

Series operator+(const Series& a, const Series& b) {
  std::vector<Series::Term> terms = a.terms_;
  terms.insert(terms.end(), b.terms_.begin(), b.terms_.end());
  return {std::move(terms), std::min(a.error_exponent_, b.error_exponent_)};
}

Series operator*(const Series& a, const Series& b) {
  std::vector<Series::Term> terms;
  terms.reserve(a.terms_.size() * b.terms_.size());
  for (const Series::Term& x : a.terms_) {
    for (const Series::Term& y : b.terms_) {
      terms.push_back(
          {x.exponent + y.exponent, x.coefficient * y.coefficient,
           std::max(x.rounding * std::abs(y.coefficient), y.rounding * std::abs(x.coefficient))});
    }
  }
  return {std::move(terms), std::min(a.error_exponent_ + b.leading_exponent(),
                                     b.error_exponent_ + a.leading_exponent())};
}

}  // namespace costate::detail
