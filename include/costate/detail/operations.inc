// Every elementary operation, defined once. The enumerators of `Op`, the functions on `Var`, the
// names in model files, the sweeps, the interpreter and the certificate all come from these rows.
//
// A row holds a name, a cost weight, the value and the partials. The operands are `x`, or `a` and
// `b`, and `y` is the value. Partials are evaluated on `double` for a number and on `Var` for a
// new tape. They are arranged to stay accurate where the textbook form cancels or overflows.
//
// A partial can lie outside the range of `double` although no value does: that of a/b by b is
// 1e-400 for 1/1e200. Written as `factors(f, g)`, it is applied one factor after the other.
//
// The includer defines COSTATE_UNARY, _BINARY, _CHOICE and _CONDITION. The rows that users call by
// name, COSTATE_FUNCTION and COSTATE_FUNCTION2, count as unary and binary unless defined too.
// COSTATE_FURTHER and COSTATE_FURTHER2, the functions of `costate/tape/math.hpp`, count as those.

#ifndef COSTATE_FUNCTION
#define COSTATE_FUNCTION COSTATE_UNARY
#endif
#ifndef COSTATE_FUNCTION2
#define COSTATE_FUNCTION2 COSTATE_BINARY
#endif
#ifndef COSTATE_FURTHER
#define COSTATE_FURTHER COSTATE_FUNCTION
#endif
#ifndef COSTATE_FURTHER2
#define COSTATE_FURTHER2 COSTATE_FUNCTION2
#endif

// clang-format off
//                name      weight  value             d/da   d/db
COSTATE_BINARY(   add,       1,     a + b,            1.0,   1.0)
COSTATE_BINARY(   subtract,  1,     a - b,            1.0,   -1.0)
COSTATE_BINARY(   multiply,  1,     a * b,            b,     a)
COSTATE_BINARY(   divide,    4,     a / b,            1.0 / b,
                                                      factors(1.0 / b, -y))
COSTATE_FUNCTION2(pow,      40,     std::pow(a, b),   factors(select(b < 0.0, 1.0 / a, 1.0),
                                                              scale(b, select(b < 0.0, y, pow(a, b - 1.0)))),
                                                      scale(y, log(a)))
COSTATE_FUNCTION2(hypot,    12,     std::hypot(a, b), select(y == 0.0, 0.0, a / y),
                                                      select(y == 0.0, 0.0, b / y))
COSTATE_FUNCTION2(atan2,    32,     std::atan2(a, b), b / hypot(a, b) / hypot(a, b),
                                                      -(a / hypot(a, b) / hypot(a, b)))

//                name      weight  value             d/dx
COSTATE_UNARY(    negate,    1,     -x,               -1.0)
COSTATE_UNARY(    square,    1,     x * x,            2.0 * x)
COSTATE_FUNCTION( abs,       1,     std::abs(x),      sign(x))
COSTATE_FUNCTION( floor,     1,     std::floor(x),    0.0)
COSTATE_FUNCTION( ceil,      1,     std::ceil(x),     0.0)
COSTATE_FUNCTION( sqrt,      6,     std::sqrt(x),     0.5 / unsigned_zero(y))
COSTATE_FUNCTION( cbrt,     24,     std::cbrt(x),     (1.0 / 3.0) / square(y))
COSTATE_FUNCTION( exp,      16,     std::exp(x),      y)
COSTATE_FUNCTION( expm1,    20,     std::expm1(x),    exp(x))
COSTATE_FUNCTION( log,      16,     std::log(x),      1.0 / unsigned_zero(x))
COSTATE_FUNCTION( log1p,    20,     std::log1p(x),    1.0 / (1.0 + x))
COSTATE_FUNCTION( log2,     16,     std::log2(x),     std::numbers::log2e / unsigned_zero(x))
COSTATE_FUNCTION( log10,    20,     std::log10(x),    std::numbers::log10e / unsigned_zero(x))
COSTATE_FUNCTION( sin,      20,     std::sin(x),      cos(x))
COSTATE_FUNCTION( cos,      20,     std::cos(x),      -sin(x))
COSTATE_FUNCTION( tan,      24,     std::tan(x),      1.0 + square(y))
COSTATE_FUNCTION( asin,     24,     std::asin(x),     1.0 / sqrt((1.0 - x) * (1.0 + x)))
COSTATE_FUNCTION( acos,     24,     std::acos(x),     -1.0 / sqrt((1.0 - x) * (1.0 + x)))
COSTATE_FUNCTION( atan,     24,     std::atan(x),     1.0 / (1.0 + square(x)))
COSTATE_FUNCTION( sinh,     24,     std::sinh(x),     cosh(x))
COSTATE_FUNCTION( cosh,     24,     std::cosh(x),     sinh(x))
COSTATE_FUNCTION( tanh,     24,     std::tanh(x),     sech_squared(x))
COSTATE_FUNCTION( asinh,    32,     std::asinh(x),    1.0 / hypot(x, 1.0))
COSTATE_FUNCTION( acosh,    32,     std::acosh(x),    1.0 / (sqrt(x - 1.0) * sqrt(x + 1.0)))
COSTATE_FUNCTION( atanh,    32,     std::atanh(x),    1.0 / ((1.0 - x) * (1.0 + x)))
COSTATE_FUNCTION( erf,      24,     std::erf(x),      2 * std::numbers::inv_sqrtpi * exp(-square(x)))
COSTATE_FUNCTION( erfc,     24,     std::erfc(x),     -2 * std::numbers::inv_sqrtpi * exp(-square(x)))
COSTATE_FUNCTION( trunc,     1,     std::trunc(x),    0.0)
COSTATE_FURTHER(  round,     2,     std::round(x),    0.0)
COSTATE_FURTHER(  rint,      1,     std::rint(x),     0.0)

COSTATE_FURTHER2( fmod,     24,     std::fmod(a, b),      1.0, -rint((a - y) / b))
COSTATE_FURTHER2( remainder, 24,    std::remainder(a, b), 1.0, -rint((a - y) / b))
COSTATE_FURTHER2( copysign,  2,     std::copysign(a, b),  sign(a) * sign(y), 0.0)

COSTATE_FURTHER(  lgamma,   48,     special::lgamma(x),   digamma(x))
COSTATE_FURTHER(  tgamma,   64,     std::tgamma(x),       y * digamma(x))
COSTATE_FURTHER(  digamma,  48,     special::digamma(x),  polygamma(T(1), x))
COSTATE_FURTHER(  expint,   64,     special::expint(x),   exp(x) / x)
COSTATE_FURTHER(  softplus, 40,     special::softplus(x), logistic(x))
COSTATE_FURTHER(  log_normal_cdf, 48, special::log_normal_cdf(x), inverse_mills_ratio(x))

// The first operand is an order, and the derivative by it is not known.
COSTATE_FURTHER2( polygamma, 96,    special::polygamma(a, b), unknown * y,
                  polygamma(a + 1.0, b))
COSTATE_FURTHER2( cyl_bessel_j, 128, special::cyl_bessel_j(a, b), unknown * y,
                  0.5 * (cyl_bessel_j(a - 1.0, b) - cyl_bessel_j(a + 1.0, b)))
COSTATE_FURTHER2( cyl_neumann, 128, special::cyl_neumann(a, b), unknown * y,
                  0.5 * (cyl_neumann(a - 1.0, b) - cyl_neumann(a + 1.0, b)))
COSTATE_FURTHER2( cyl_bessel_i, 128, special::cyl_bessel_i(a, b), unknown * y,
                  0.5 * (cyl_bessel_i(a - 1.0, b) + cyl_bessel_i(a + 1.0, b)))
COSTATE_FURTHER2( cyl_bessel_k, 128, special::cyl_bessel_k(a, b), unknown * y,
                  -0.5 * (cyl_bessel_k(a - 1.0, b) + cyl_bessel_k(a + 1.0, b)))
COSTATE_FURTHER2( sph_bessel, 128,  special::sph_bessel(a, b), unknown * y,
                  (scale(a, sph_bessel(a - 1.0, b)) - (a + 1.0) * sph_bessel(a + 1.0, b)) / (2.0 * a + 1.0))

// For a shift or a scale that cancels out of a formula: a constant for every derivative.
COSTATE_UNARY(    frozen,    1,     std::isfinite(x) ? x : 0.0,            0.0)

// These appear in derivatives.
// The product of the chain rule: 0 times anything, even inf or NaN, is 0.
COSTATE_BINARY(   scale,     1,     a == 0 || b == 0 ? 0.0 : a * b,        b, a)
COSTATE_UNARY(    sign,      1,     x > 0 ? 1.0 : x < 0 ? -1.0 : x + 0.0,  0.0)
// Turns -0 into +0, so that an infinite slope at the edge of a domain has the right sign.
COSTATE_UNARY(    unsigned_zero, 1, x + 0.0,                               1.0)
// 1 - tanh(x)^2 would cancel to nothing beyond x = 19.
COSTATE_UNARY(    sech_squared, 24, special::sech_squared(x),              -2.0 * tanh(x) * y)
COSTATE_UNARY(    logistic, 24,     special::logistic(x),                  0.25 * sech_squared(0.5 * x))
// The normal density over the distribution function, and x plus that, which cancels as x falls.
COSTATE_UNARY(    inverse_mills_ratio, 48, special::inverse_mills_ratio(x), -(y * mills_excess(x)))
COSTATE_UNARY(    mills_excess, 48, special::mills_excess(x),              1.0 - y * inverse_mills_ratio(x))

// A choice is its second operand where the condition holds, and otherwise its first. The costate
// is routed to the chosen one.
COSTATE_CHOICE(   min,       2,     b < a)
COSTATE_CHOICE(   max,       2,     a < b)

// A condition is 1 or 0, and has no derivative.  arity
COSTATE_CONDITION(less,        1,   a < b,            2)
COSTATE_CONDITION(less_equal,  1,   a <= b,           2)
COSTATE_CONDITION(equal,       1,   a == b,           2)
COSTATE_CONDITION(not_equal,   1,   a != b,           2)
COSTATE_CONDITION(logical_and, 1,   a != 0 && b != 0, 2)
COSTATE_CONDITION(logical_or,  1,   a != 0 || b != 0, 2)
COSTATE_CONDITION(logical_not, 1,   a == 0,           1)
// clang-format on

#undef COSTATE_UNARY
#undef COSTATE_BINARY
#undef COSTATE_FUNCTION
#undef COSTATE_FUNCTION2
#undef COSTATE_FURTHER
#undef COSTATE_FURTHER2
#undef COSTATE_CHOICE
#undef COSTATE_CONDITION
