// The functions on vectors, for the width that the includer chose by defining `Vector`, `has_nan`,
// `truncated`, `rounded` and COSTATE_SLEEF(name, ulps). An operation that is not listed here is
// computed lane by lane.

namespace {

constexpr int lane_count = sizeof(Vector) / sizeof(double);

bool copy_and_find_nan(const double* from, double* to, std::size_t count) {
  bool found = false;
  std::size_t k = 0;
  for (; k + lane_count <= count; k += lane_count) {
    Vector x;
    __builtin_memcpy(&x, from + k, sizeof x);
    __builtin_memcpy(to + k, &x, sizeof x);
    found |= has_nan(x);
  }
  for (; k < count; ++k) found |= __builtin_isnan(to[k] = from[k]) != 0;
  return found;
}

template <Op Operation>
Vector lane_by_lane(Vector a, Vector b) {
  Vector y{};
  for (int lane = 0; lane < lane_count; ++lane) y[lane] = lane_value(Operation, a[lane], b[lane]);
  return y;
}

using Bits = decltype(Vector{} < Vector{});

Vector vector_copysign(Vector a, Vector b) {
  const auto sign = __builtin_bit_cast(Bits, -Vector{});
  return __builtin_bit_cast(Vector, (__builtin_bit_cast(Bits, a) & ~sign) | (__builtin_bit_cast(Bits, b) & sign));
}

Vector vector_round(Vector x) {
  constexpr double just_under_half = 0.49999999999999994;  // With 0.5, it would itself round to 1.
  return truncated(x + vector_copysign(Vector{} + just_under_half, x));
}

Vector vector_frozen(Vector x) { return x * 0 == 0 ? x : Vector{}; }

const void* exact_function(Op op) {
  if (op == Op::trunc) return reinterpret_cast<const void*>(truncated);
  if (op == Op::rint) return reinterpret_cast<const void*>(rounded);
  if (op == Op::round) return reinterpret_cast<const void*>(vector_round);
  if (op == Op::copysign) return reinterpret_cast<const void*>(vector_copysign);
  if (op == Op::frozen) return reinterpret_cast<const void*>(vector_frozen);
  switch (op) {
#define COSTATE_OPERATION(name) \
  case Op::name:                \
    return reinterpret_cast<const void*>(lane_by_lane<Op::name>);
#include "costate/detail/each_operation.inc"
    default:
      return nullptr;
  }
}

#if COSTATE_HAS_SLEEF

/// SLEEF 3.5 overflows or gives up early in several functions, as for asinh(1e200) and sinh(710).
/// The scalar function decides those lanes.
template <Op Operation>
[[gnu::noinline]] Vector redo_extremes(Vector y, Vector a, Vector b) {
  for (int lane = 0; lane < lane_count; ++lane) {
    if (!__builtin_isfinite(y[lane])) y[lane] = lane_value(Operation, a[lane], b[lane]);
  }
  return y;
}

template <Op Operation, auto Function>
Vector checked(Vector a, Vector b) {
  Vector y;
  if constexpr (requires { Function(a); }) {
    y = Function(a);
  } else {
    y = Function(a, b);
  }
  return has_nan(y * 0) ? redo_extremes<Operation>(y, a, b) : y;
}

Vector vector_sech_squared(Vector x) {
  const Vector decay = COSTATE_SLEEF(exp, u10)(x < 0 ? 2 * x : -2 * x);
  return 4 * decay / ((1 + decay) * (1 + decay));
}

Vector vector_softplus(Vector x) {
  return (x > 0 ? x : Vector{}) + COSTATE_SLEEF(log1p, u10)(COSTATE_SLEEF(exp, u10)(x < 0 ? x : -x));
}

Vector vector_logistic(Vector x) {
  const Vector decay = COSTATE_SLEEF(exp, u10)(x < 0 ? x : -x);
  return (x < 0 ? decay : Vector{} + 1) / (1 + decay);
}

const void* sleef_function(Op op) {
#define COSTATE_DIRECT(name, ulps) \
  case Op::name:                   \
    return reinterpret_cast<const void*>(COSTATE_SLEEF(name, ulps));
#define COSTATE_CHECKED(name, ulps) \
  case Op::name:                    \
    return reinterpret_cast<const void*>(checked<Op::name, COSTATE_SLEEF(name, ulps)>);
  switch (op) {
    COSTATE_DIRECT(log, u35)
    COSTATE_DIRECT(log2, u10)
    COSTATE_DIRECT(log10, u10)
    COSTATE_DIRECT(sin, u35)
    COSTATE_DIRECT(cos, u35)
    COSTATE_DIRECT(tan, u35)
    COSTATE_DIRECT(asin, u35)
    COSTATE_DIRECT(acos, u35)
    COSTATE_DIRECT(atan, u35)
    COSTATE_DIRECT(tanh, u35)
    COSTATE_DIRECT(cbrt, u10)
    COSTATE_DIRECT(atanh, u10)
    COSTATE_DIRECT(erf, u10)
    COSTATE_CHECKED(exp, u10)
    COSTATE_CHECKED(expm1, u10)
    COSTATE_CHECKED(log1p, u10)
    COSTATE_CHECKED(sinh, u10)
    COSTATE_CHECKED(cosh, u10)
    COSTATE_CHECKED(asinh, u10)
    COSTATE_CHECKED(acosh, u10)
    COSTATE_CHECKED(erfc, u15)
    COSTATE_CHECKED(pow, u10)
    COSTATE_CHECKED(hypot, u35)
    COSTATE_CHECKED(atan2, u35)
    case Op::sech_squared:
      return reinterpret_cast<const void*>(vector_sech_squared);
    case Op::softplus:
      return reinterpret_cast<const void*>(vector_softplus);
    case Op::logistic:
      return reinterpret_cast<const void*>(vector_logistic);
    default:
      return exact_function(op);
  }
#undef COSTATE_DIRECT
#undef COSTATE_CHECKED
}

#ifdef __x86_64__
/// SLEEF reads its constants for special cases under a mask. While their page has never been
/// touched, each such read traps into microcode, which makes `log` ten times slower.
// A unary function ignores its second argument, which Clang's sanitizer would call a mismatch.
__attribute__((no_sanitize("undefined"))) bool touch_special_cases() {
  std::fenv_t environment;
  std::feholdexcept(&environment);
  for (int row = 0; row < static_cast<int>(Op::call); ++row) {
    const auto function = reinterpret_cast<Vector (*)(Vector, Vector)>(const_cast<void*>(sleef_function(static_cast<Op>(row))));
    if (reinterpret_cast<const void*>(function) == exact_function(static_cast<Op>(row))) continue;
    constexpr double specials[] = {0.0, -1.0, 1e-310, 1e300, __builtin_inf(), __builtin_nan("")};
    for (const double special : specials) function(Vector{} + special, Vector{} + special);
  }
  std::fesetenv(&environment);
  return true;
}
#endif

const void* quick_function(Op op) {
#ifdef __x86_64__
  [[maybe_unused]] static const bool is_warm = touch_special_cases();
#endif
  return sleef_function(op);
}

#else

const void* quick_function(Op op) { return exact_function(op); }

#endif

}  // namespace
