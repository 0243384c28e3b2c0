#include "formats/nl/rounding.hpp"

namespace costate::detail {
namespace {

/// Two numbers that compare as x · factor and `middle` do, with no rounding.
struct Sides {
  Var left;
  Var right;
};

/// x is split into two halves, whose products with a power of 10 up to 10¹¹ are exact (Dekker). The
/// split is made with `floor`, since a tape's sums may be regrouped.
Sides compare_product(Var x, Var factor, Var middle) {
  const Var unit = pow(2.0, floor(log2(x)) - 25.0);
  const Var high = floor(x / unit) * unit;
  return {high * factor - middle, (high - x) * factor};
}

/// To a whole number of decimal `places`. Exact halves go to the even neighbour.
Var round_to_places(Var x, Var places) {
  constexpr double no_fraction = 0x1p52;
  const Var size = abs(x);
  const Condition is_fraction = places >= 0.0;
  const Var factor = pow(10.0, abs(places));
  const Var scaled = select(is_fraction, size * factor, size / factor);
  const Var down = floor(scaled);
  const Var middle = down + 0.5;

  const Sides product = compare_product(size, factor, middle);
  const Var left = select(is_fraction, product.left, size);
  const Var right = select(is_fraction, product.right, middle * factor);
  const Var on_tie = down - 2.0 * floor(0.5 * down);
  const Var whole = down + select(left == right, on_tie, (left > right).indicator());
  const Var rounded =
      select(whole == 0.0, 0.0, select(is_fraction, whole / factor, whole * factor));
  return select(scaled < no_fraction, select(x < 0.0, -rounded, rounded), x);
}

}  // namespace

Var nl_round(Operands x) { return round_to_places(x[0], trunc(x[1])); }

// A number that rounding leaves alone stays. Any other is rounded from half a place nearer to 0.
Var nl_trunc(Operands x) {
  const Var places = trunc(x[1]);
  const Var rounded = round_to_places(x[0], places);
  const Var half = 0.5 * pow(10.0, -places);
  const Var cut = round_to_places(x[0] - select(x[0] > 0.0, half, -half), places);
  return select(x[1] == 0.0, trunc(x[0]), select(rounded == x[0], rounded, cut));
}

// No digits at all means as many as the number has.
Var nl_precision(Operands x) {
  const Var digits = trunc(x[1]);
  const Var places = max(digits, 1.0) - 1.0 - floor(log10(abs(x[0])));
  return select(digits == 0.0, x[0], round_to_places(x[0], places));
}

}  // namespace costate::detail
