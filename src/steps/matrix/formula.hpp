#pragma once

// The plain loops of a matrix step, in the language that C and C++ share. The library compiles
// them, for small sizes and for `keep_order`, and the C export prints them.

#include <cmath>
#include <cstddef>
#include <string_view>

#include "costate/tape/ref.hpp"
#include "dense/matrix_view.hpp"

namespace costate::detail::matrix {

using std::fabs, std::hypot, std::isfinite, std::isnan, std::ldexp, std::size_t, std::sqrt;

/// The operands are `in`, with zeros outside their shapes. The results are `out`, by columns, and
/// hold anything at first. A sparse pattern is the start of each row and of the end, and then the
/// column of each entry. It returns 0, or 1 if a requirement is not met.
using Loops = int(const dense::View* in, const dense::View* out, unsigned options, double* room,
                  const Index* pattern);

struct Formula {
  Loops* run;             ///< Null if the library always has a better way.
  std::string_view text;  ///< Of the body.
  /// A function that it calls, whose name starts with `PREFIX_`.
  std::string_view helper = {};
};

/// The name of a matrix in a formula, where only its fields and `ENTRY` may be used.
using Matrix = dense::View;
#define ENTRY(m, i, j) (m).data[(i) * (m).row_step + (j) * (m).column_step]

// NOLINTBEGIN(bugprone-macro-parentheses)
#define COSTATE_MATRIX_FORMULA(name, ...)                                                 \
  int name##_loops([[maybe_unused]] const Matrix* in, [[maybe_unused]] const Matrix* out, \
                   [[maybe_unused]] unsigned options, [[maybe_unused]] double* room,      \
                   [[maybe_unused]] const Index* pattern)                                 \
      __VA_ARGS__ constexpr Formula name{name##_loops, #__VA_ARGS__};
#define COSTATE_MATRIX_HELPER(name, ...) \
  __VA_ARGS__                            \
  constexpr std::string_view name = #__VA_ARGS__;
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace costate::detail::matrix
