#include "costate/steps/lookup_table.hpp"

#include <fmt/core.h>

#include <array>
#include <vector>

#include "steps/table_block.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

/// The widths of the intervals between the points, and the slopes of the chords across them.
struct Chords {
  std::vector<double> widths;
  std::vector<double> slopes;

  Chords(std::span<const double> points, std::span<const double> values) {
    for (std::size_t k = 0; k + 1 < points.size(); ++k) {
      widths.push_back(points[k + 1] - points[k]);
      slopes.push_back((values[k + 1] - values[k]) / widths[k]);
    }
  }
};

/// The second derivatives m of the natural spline at the points. With widths h and slopes s,
///   h[k-1] m[k-1] + 2 (h[k-1] + h[k]) m[k] + h[k] m[k+1] = 6 (s[k] - s[k-1])
/// is diagonally dominant, and so needs no pivoting.
std::vector<double> natural_curvatures(const Chords& chords) {
  const auto& [h, s] = chords;
  std::vector<double> m(h.size() + 1);
  std::vector<double> upper(h.size());
  for (std::size_t k = 1; k < h.size(); ++k) {
    const double pivot = 2 * (h[k - 1] + h[k]) - h[k - 1] * upper[k - 1];
    upper[k] = h[k] / pivot;
    m[k] = (6 * (s[k] - s[k - 1]) - h[k - 1] * m[k - 1]) / pivot;
  }
  for (std::size_t k = h.size(); k-- > 1;) m[k] -= upper[k] * m[k + 1];
  return m;
}

detail::TableDescription interpolate(std::span<const double> points, std::span<const double> values,
                                     const TableOptions& options) {
  const Chords chords(points, values);
  const auto& [h, s] = chords;
  const bool is_spline = options.interpolation == Interpolation::cubic_spline;
  const std::vector<double> m =
      is_spline ? natural_curvatures(chords) : std::vector<double>(points.size());

  detail::TableDescription table{{points.begin(), points.end()}, {}};
  const auto add_piece = [&](std::array<double, 4> cubic) {
    table.coefficients.insert(table.coefficients.end(), cubic.begin(),
                              cubic.begin() + (is_spline ? 4 : 2));
  };
  const auto add_end = [&](double value, double slope) {
    add_piece({value, options.extrapolation == Extrapolation::linear ? slope : 0});
  };
  add_end(values.front(), s.front() - h.front() * m[1] / 6);
  for (std::size_t k = 0; k < h.size(); ++k) {
    add_piece({values[k], s[k] - h[k] * (2 * m[k] + m[k + 1]) / 6, m[k] / 2,
               (m[k + 1] - m[k]) / (6 * h[k])});
  }
  add_end(values.back(), s.back() + h.back() * m[h.size() - 1] / 6);
  return table;
}

}  // namespace

LookupTable::LookupTable(ConstVectorView points, ConstVectorView values,
                         const TableOptions& options) {
  detail::check_size("values of the table", values.size(), points.size());
  if (points.size() < 2) {
    throw Error(fmt::format("the table '{}' needs at least two points, but has {}", options.name,
                            points.size()));
  }
  block_ = std::make_shared<detail::TableBlock>(options.name, interpolate(points, values, options));
}

Var LookupTable::operator()(Var x) const {
  return x.is_constant() ? Var(block_->value(x.value())) : detail::call_block(block_, {&x, 1})[0];
}

double LookupTable::operator()(double x) const { return block_->value(x); }

}  // namespace costate
