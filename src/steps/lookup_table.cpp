#include "costate/steps/lookup_table.hpp"

#include <fmt/format.h>

#include <array>
#include <numeric>
#include <utility>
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

/// Its coefficients are linear in the values.
detail::TableDescription pieces_through(std::span<const double> points,
                                        std::span<const double> values,
                                        const TableOptions& options) {
  detail::check_size("values of the table", values.size(), points.size());
  if (points.size() < 2) {
    throw Error(fmt::format("the table '{}' needs at least two points, but has {}", options.name,
                            points.size()));
  }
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

using SharedTable = std::shared_ptr<const detail::TableBlock>;

Var table_value(const SharedTable& table, Var x) {
  return x.is_constant() ? Var(table->value(x.value())) : detail::call_block(table, {&x, 1})[0];
}

/// A function that is constant between the breaks, and so has no derivative.
SharedTable staircase(const std::string& name, std::vector<double> breaks,
                      std::vector<double> levels) {
  return std::make_shared<detail::TableBlock>(
      name, detail::TableDescription{std::move(breaks), std::move(levels)});
}

std::vector<double> counting_from(double first, std::size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// Finds the piece of one axis in which a value lies, and where that piece begins.
struct TableAxis {
  TableAxis(const std::string& name, std::span<const double> points)
      : piece(staircase(name + " piece", {points.begin(), points.end()},
                        counting_from(0, points.size() + 1))) {
    if (points.size() < 2) {
      throw Error(fmt::format("the table '{}' needs at least two points on each axis", name));
    }
    std::vector<double> origins{points.front()};
    origins.insert(origins.end(), points.begin(), points.end());
    origin = staircase(name + " origin", {points.begin(), points.end()}, std::move(origins));
  }

  SharedTable piece;
  SharedTable origin;
};

/// The value at `x` of the table that is 1 at each point in turn, and 0 at the others.
std::vector<Var> cardinal_values(std::span<const double> points, Var x,
                                 const TableOptions& options) {
  std::vector<double> values(points.size());
  std::vector<Var> cardinal;
  for (double& value : values) {
    value = 1;
    cardinal.push_back(LookupTable(points, values, options)(x));
    value = 0;
  }
  if (cardinal.empty()) throw Error(fmt::format("the table '{}' has no points", options.name));
  return cardinal;
}

Var weighted_values(std::span<const Var> weights, std::span<const Var> values) {
  return std::inner_product(weights.begin(), weights.end(), values.begin(), Var(0));
}

}  // namespace

LookupTable::LookupTable(ConstVectorView points, ConstVectorView values,
                         const TableOptions& options)
    : block_(std::make_shared<detail::TableBlock>(options.name,
                                                  pieces_through(points, values, options))) {}

Var LookupTable::operator()(Var x) const { return table_value(block_, x); }

double LookupTable::operator()(double x) const { return block_->value(x); }

/// A polynomial in two offsets on each patch. Staircases of the patch's number give its
/// coefficients, so the table needs no kind of step of its own.
struct LookupTable2d::Patches {
  TableAxis rows;
  TableAxis columns;
  std::size_t in_row;  ///< The patches.
  std::size_t terms;   ///< In each offset.
  std::vector<SharedTable> coefficients = {};
};

LookupTable2d::LookupTable2d(ConstVectorView row_points, ConstVectorView column_points,
                             ConstVectorView values, const TableOptions& options) {
  const std::size_t columns = column_points.size();
  detail::check_size("values of the table", values.size(), row_points.size() * columns);
  const std::size_t terms = options.interpolation == Interpolation::cubic_spline ? 4 : 2;
  Patches patches{{options.name, row_points}, {options.name, column_points}, columns + 1, terms};

  // Interpolate along each row, and then each of the coefficients down the rows.
  std::vector<std::vector<double>> along_rows(row_points.size());
  for (std::size_t i = 0; i < along_rows.size(); ++i) {
    along_rows[i] =
        pieces_through(column_points, values.subspan(i * columns, columns), options).coefficients;
  }
  const std::size_t count = (row_points.size() + 1) * patches.in_row;
  std::vector<std::vector<double>> levels(terms * terms, std::vector<double>(count));
  std::vector<double> down(row_points.size());
  for (std::size_t c = 0; c < patches.in_row * terms; ++c) {
    for (std::size_t i = 0; i < down.size(); ++i) down[i] = along_rows[i][c];
    const std::vector<double> both = pieces_through(row_points, down, options).coefficients;
    for (std::size_t r = 0; r < both.size(); ++r) {
      levels[r % terms * terms + c % terms][r / terms * patches.in_row + c / terms] = both[r];
    }
  }
  for (std::vector<double>& each : levels) {
    patches.coefficients.push_back(
        staircase(options.name, counting_from(1, count - 1), std::move(each)));
  }
  patches_ = std::make_shared<const Patches>(std::move(patches));
}

Var LookupTable2d::operator()(Var row, Var column) const {
  const auto& [rows, columns, in_row, terms, coefficients] = *patches_;
  const Var patch = table_value(rows.piece, row) * static_cast<double>(in_row) +
                    table_value(columns.piece, column);
  const Var row_offset = row - table_value(rows.origin, row);
  const Var column_offset = column - table_value(columns.origin, column);
  Var sum = 0;
  for (std::size_t a = terms; a-- > 0;) {
    Var inner = table_value(coefficients[a * terms + terms - 1], patch);
    for (std::size_t b = terms - 1; b-- > 0;) {
      inner = inner * column_offset + table_value(coefficients[a * terms + b], patch);
    }
    sum = a + 1 == terms ? inner : sum * row_offset + inner;
  }
  return sum;
}

double LookupTable2d::operator()(double row, double column) const {
  return (*this)(Var(row), Var(column)).value();
}

Var look_up(ConstVectorView points, View<const Var> values, Var x, const TableOptions& options) {
  detail::check_size("values of the table", values.size(), points.size());
  return weighted_values(cardinal_values(points, x, options), values);
}

Var look_up(ConstVectorView row_points, ConstVectorView column_points, View<const Var> values,
            Var row, Var column, const TableOptions& options) {
  const std::size_t columns = column_points.size();
  detail::check_size("values of the table", values.size(), row_points.size() * columns);
  const std::vector<Var> weights = cardinal_values(column_points, column, options);
  std::vector<Var> in_column(row_points.size());
  for (std::size_t i = 0; i < in_column.size(); ++i) {
    in_column[i] = weighted_values(weights, values.subspan(i * columns, columns));
  }
  return look_up(row_points, in_column, row, options);
}

}  // namespace costate
