// Every elementary operation, defined once. The enumerators of `Op`, the functions on `Var`, the
// names in model files, the sweeps, the interpreter and the certificate all come from these rows.
//
// A row holds a name, a cost weight, the value and the partials. The operands are `x`, or `a` and
// `b`, and `y` is the value. Partials are evaluated on `double` for a number and on `Var` for a
// new tape. They are arranged to stay accurate where the textbook form cancels or overflows.
//
// The includer defines COSTATE_UNARY, _BINARY, _CHOICE and _CONDITION. The rows that users call by
// name, COSTATE_FUNCTION and COSTATE_FUNCTION2, count as unary and binary unless defined too.

#ifndef COSTATE_FUNCTION
#define COSTATE_FUNCTION COSTATE_UNARY
#endif
#ifndef COSTATE_FUNCTION2
#define COSTATE_FUNCTION2 COSTATE_BINARY
#endif

// clang-format off
//                name      weight  value             d/da   d/db
COSTATE_BINARY(   add,       1,     a + b,            1.0,   1.0)
COSTATE_BINARY(   subtract,  1,     a - b,            1.0,   -1.0)
COSTATE_BINARY(   multiply,  1,     a * b,            b,     a)
COSTATE_BINARY(   divide,    4,     a / b,            1.0 / b,
                                                      -scale(y, 1.0 / b))
COSTATE_FUNCTION2(pow,      40,     std::pow(a, b),   scale(b, pow(a, b - 1.0)),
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

// These appear in derivatives.
// The product of the chain rule: 0 times anything, even inf or NaN, is 0.
COSTATE_BINARY(   scale,     1,     a == 0 || b == 0 ? 0.0 : a * b,        b, a)
COSTATE_UNARY(    sign,      1,     x > 0 ? 1.0 : x < 0 ? -1.0 : x + 0.0,  0.0)
// Turns -0 into +0, so that an infinite slope at the edge of a domain has the right sign.
COSTATE_UNARY(    unsigned_zero, 1, x + 0.0,                               1.0)
// 1 - tanh(x)^2 would cancel to nothing beyond x = 19.
COSTATE_UNARY(    sech_squared, 24, sech_squared_from(std::exp(-2 * std::abs(x))),
                                                                           -2.0 * tanh(x) * y)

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
#undef COSTATE_CHOICE
#undef COSTATE_CONDITION
