// Functions that are both C and C++: the library compiles them, and the C export prints them.
// COSTATE_FORMULA(name, body) is a function of `double x`, which may call those before it.

// clang-format off
COSTATE_FORMULA(sech_squared, {
  const double decay = exp(-2 * fabs(x));
  return 4 * decay / ((1 + decay) * (1 + decay));
})

COSTATE_FORMULA(logistic, {
  const double decay = exp(-fabs(x));
  return (x < 0 ? decay : 1) / (1 + decay);
})

COSTATE_FORMULA(softplus, {
  return (x > 0 ? x : 0) + log1p(exp(-fabs(x)));
})

// Below -3, Laplace's continued fraction. Its error after k terms is about exp(-2 |x| sqrt(k)).
COSTATE_FORMULA(mills_excess, {
  double tail = 0;
  if (!(x < -3)) return x + 0.79788456080286536 * exp(-x * x / 2) / erfc(-0.70710678118654752 * x);
  for (int k = 12 + (int)(500 / (x * x)); k > 0; --k) tail = k / (tail - x);
  return tail;
})

COSTATE_FORMULA(inverse_mills_ratio, {
  if (x < -3) return special::mills_excess(x) - x;
  return 0.79788456080286536 * exp(-x * x / 2) / erfc(-0.70710678118654752 * x);
})

COSTATE_FORMULA(log_normal_cdf, {
  if (x > 0) return log1p(-erfc(0.70710678118654752 * x) / 2);
  if (x > -20) return log(erfc(-0.70710678118654752 * x) / 2);
  return -x / 2 * x - 0.91893853320467274 - log(special::inverse_mills_ratio(x));
})
// clang-format on

#undef COSTATE_FORMULA
