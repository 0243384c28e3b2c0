#include <cmath>

#include "tape/special.hpp"

namespace costate::detail::special {

using std::erfc, std::exp, std::fabs, std::log, std::log1p;

#define COSTATE_FORMULA(name, ...) double name(double x) __VA_ARGS__
#include "tape/special_formulas.inc"

}  // namespace costate::detail::special
