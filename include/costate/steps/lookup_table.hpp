#pragma once

#include <memory>
#include <string>

#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail {
class TableBlock;
}

enum class Interpolation {
  linear,        ///< At a point of the table, the slope is that of the piece to its right.
  cubic_spline,  ///< The natural spline: twice differentiable, with no curvature at its ends.
};

/// What a table gives beyond its first and last points.
enum class Extrapolation {
  linear,    ///< The tangent at the end.
  constant,  ///< The value at the end.
};

struct TableOptions {
  /// Stands for the step in pictures and messages.
  std::string name = "table";
  Interpolation interpolation = Interpolation::linear;
  Extrapolation extrapolation = Extrapolation::linear;
};

/// A function of one variable through given points, as one step that needs no guard.
class LookupTable {
 public:
  /// Takes at least two points, in strictly ascending order, and a finite value for each.
  LookupTable(ConstVectorView points, ConstVectorView values, const TableOptions& options = {});
  // Never moved from, so that every LookupTable is a valid one.
  LookupTable(const LookupTable&) = default;
  LookupTable& operator=(const LookupTable&) = default;
  ~LookupTable() = default;

  [[nodiscard]] Var operator()(Var x) const;
  [[nodiscard]] double operator()(double x) const;

 private:
  std::shared_ptr<const detail::TableBlock> block_;
};

/// A function of two variables through the values on a grid: bilinear, or the product of natural
/// splines. It costs the same few steps however large the table is.
class LookupTable2d {
 public:
  /// `values` holds a row for each of `row_points`, with a value for each of `column_points`.
  LookupTable2d(ConstVectorView row_points, ConstVectorView column_points, ConstVectorView values,
                const TableOptions& options = {});
  // Never moved from, so that every LookupTable2d is a valid one.
  LookupTable2d(const LookupTable2d&) = default;
  LookupTable2d& operator=(const LookupTable2d&) = default;
  ~LookupTable2d() = default;

  [[nodiscard]] Var operator()(Var row, Var column) const;
  [[nodiscard]] double operator()(double row, double column) const;

 private:
  struct Patches;
  std::shared_ptr<const Patches> patches_;
};

/// The same functions through values that are unknown themselves, and are differentiated by. Each
/// call records a step for each point, so this is for tables of tens of points, not thousands.
[[nodiscard]] Var look_up(ConstVectorView points, View<const Var> values, Var x,
                          const TableOptions& options = {});
[[nodiscard]] Var look_up(ConstVectorView row_points, ConstVectorView column_points,
                          View<const Var> values, Var row, Var column,
                          const TableOptions& options = {});

}  // namespace costate
