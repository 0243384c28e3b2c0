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

}  // namespace costate
