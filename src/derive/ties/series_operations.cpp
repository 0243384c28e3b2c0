// A smooth operation is expanded about its operand's real part, with derivatives that come from its
// own rule. Only kinks, jumps and algebraic singularities need a formula here.

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numbers>

#include "derive/propagate.hpp"
#include "derive/simplify.hpp"
#include "derive/ties/series.hpp"
#include "tape/evaluator.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// The second derivative of (x - sin x) / x³ loses five orders to cancellation.
constexpr std::size_t taylor_degree = 6;
using TaylorCoefficients = std::array<double, taylor_degree + 1>;

/// A number of which nothing is known but its limit.
Series only_limit(double limit) {
  return std::isfinite(limit) ? Series({{0, limit}}, std::numeric_limits<double>::min()) : limit;
}

/// Takes two operands to the value and its derivatives by the last of them.
Tape record_taylor_tape(Op op) {
  Tape tape;
  for (std::size_t order = 0; order <= taylor_degree; ++order) {
    Recorder recorder({1.0, 1.0}, {}, RecordingMode::symbolic);
    const std::span<const Var> x = recorder.inputs();
    if (order == 0) {
      recorder.add_outputs(apply(op, x[arity(op) == 1 ? 1 : 0], x[1]));
    } else {
      const Replay replay(tape.data(), x, {});
      recorder.add_outputs(replay.outputs());
      recorder.add_outputs(push_forward(replay, std::array<Var, 2>{0, 1})[tape.outputs().back()]);
    }
    tape = finish_simplified(recorder);
  }
  return tape;
}

TaylorCoefficients taylor_coefficients(Op op, double order, double x) {
  static std::array<std::once_flag, operation_count> is_recorded;
  static std::array<Tape, operation_count> tapes;
  const auto row = static_cast<std::size_t>(op);
  std::call_once(is_recorded[row], [&] { tapes[row] = record_taylor_tape(op); });

  Evaluator evaluator(tapes[row].data());
  evaluator.run(std::array{order, x}, {});
  TaylorCoefficients coefficients{};
  double factorial = 1;
  for (std::size_t k = 0; k <= taylor_degree; factorial *= static_cast<double>(++k)) {
    coefficients[k] = evaluator.values()[tapes[row].outputs()[k]] / factorial;
  }
  return coefficients;
}

/// The Taylor polynomial at an infinitesimal `move`, as far as its coefficients are numbers.
Series expand(const TaylorCoefficients& coefficients, const Series& move) {
  const auto known = static_cast<std::size_t>(
      std::ranges::find_if_not(coefficients, [](double c) { return std::isfinite(c); }) -
      coefficients.begin());
  if (known < 2) return only_limit(coefficients[0]);
  Series sum({}, 0);  // The remainder, which each product takes one order further away.
  for (std::size_t k = known; k-- > 0;) sum = sum * move + coefficients[k];
  return sum;
}

Series smooth(Op op, double order, const Series& x) {
  const double limit = x.limit();
  if (std::isfinite(limit)) return expand(taylor_coefficients(op, order, limit), x - limit);
  const double value = evaluate(op, arity(op) == 1 ? limit : order, limit, 0);
  return op == Op::exp ? value : only_limit(value);  // exp(-1/ε) is below every power of ε.
}
Series smooth(Op op, const Series& x) { return smooth(op, 0, x); }

/// The binomial series, about the leading term.
Series power(const Series& x, double exponent) {
  if (x.sign() == 0) {
    if (x.is_real() || exponent == 0) return std::pow(0.0, exponent);
    return exponent > 0 ? Series({}, x.error_exponent() * exponent) : math::unknown;
  }
  const Series::Term lead = x.terms().front();
  const double size = std::pow(lead.coefficient, exponent);
  if (!std::isfinite(size)) return size;
  std::vector<Series::Term> rest;
  for (const Series::Term& term : x.terms().subspan(1)) {
    rest.push_back({term.exponent - lead.exponent, term.coefficient / lead.coefficient,
                    term.rounding / std::abs(lead.coefficient)});
  }
  TaylorCoefficients binomials{1};
  for (std::size_t k = 0; k < taylor_degree; ++k) {
    const auto done = static_cast<double>(k);
    binomials[k + 1] = binomials[k] * (exponent - done) / (done + 1);
  }
  const double rounding = std::abs(size * lead.rounding / lead.coefficient);
  return Series({{lead.exponent * exponent, size, rounding}}, Series::exact) *
         expand(binomials, {std::move(rest), x.error_exponent() - lead.exponent});
}

/// x, with the bits that `double` gives, if its real part is that `value` but for rounding.
Series rounded_as(const Series& x, double value) {
  const double miss = value - x.real_part();
  return std::isfinite(value) && std::abs(miss) <= 1e-12 * std::abs(value) ? x + miss : x;
}

Series angle_of(const Series& y, const Series& x) {
  if (x.sign() == 0 && y.sign() == 0) return 0;
  if ((x * x - y * y).sign() < 0) {
    return y.sign() * std::numbers::pi / 2 - smooth(Op::atan, x * power(y, -1));
  }
  const double half_turn = y.sign() < 0 ? -std::numbers::pi : std::numbers::pi;
  return smooth(Op::atan, y * power(x, -1)) + (x.sign() < 0 ? half_turn : 0);
}

/// The nearest double on the side to which x has moved.
double nudged(const Series& x) {
  const double real = x.real_part();
  const int side = (x - real).sign();
  if (real == 0) return side * std::numeric_limits<double>::min();
  return side == 0 ? real : std::nextafter(real, side * std::numeric_limits<double>::infinity());
}

Series rest_of_division(Op op, const Series& a, const Series& b) {
  const double plain = evaluate(op, a.real_part(), b.real_part(), 0);
  const Series rest = (a - a.real_part()) -
                      std::rint((a.real_part() - plain) / b.real_part()) * (b - b.real_part()) +
                      plain;
  const Series period = b * b.sign();
  if (op == Op::fmod) return rest.sign() * a.sign() < 0 ? rest + period * a.sign() : rest;
  return (rest * (2.0 * rest.sign()) - period).sign() > 0 ? rest - period * rest.sign() : rest;
}

/// These three have a square root's singularity at 1, and two of them at -1.
Series inverse_at_end(Op op, const Series& x) {
  if (op == Op::acosh) return smooth(Op::asinh, power((x - 1.0) * 0.5, 0.5)) * 2.0;
  const double end = x.real_part();
  const Series angle = smooth(Op::asin, power((1.0 - x * end) * 0.5, 0.5)) * (2 * end);
  return op == Op::acos ? std::acos(end) + angle : std::asin(end) - angle;
}

Series evaluate_binary(Op op, const Series& a, const Series& b) {
  const double plain = evaluate(op, a.real_part(), b.real_part(), 0);
  switch (op) {
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
    case Op::scale:
      return a * b;
    case Op::divide:
      return b.sign() == 0 && b.is_real() ? a.sign() / 0.0 : rounded_as(a * power(b, -1), plain);
    case Op::pow:
      if (b.is_real()) return power(a, b.real_part());
      if (a.limit() > 0 && std::isfinite(a.limit())) {
        return rounded_as(smooth(Op::exp, b * smooth(Op::log, a)), plain);
      }
      return only_limit(std::pow(a.limit(), b.limit()));
    case Op::hypot: {
      const double size = plain > 0 ? plain : 1;
      const Series x = a * (1 / size);
      const Series y = b * (1 / size);
      return rounded_as(power(x * x + y * y, 0.5) * size, plain);
    }
    case Op::atan2:
      return rounded_as(angle_of(a, b), plain);
    case Op::fmod:
    case Op::remainder:
      return std::isfinite(plain) ? rest_of_division(op, a, b) : plain;
    case Op::copysign:
      return a * (b.sign() < 0 ? -a.sign() : a.sign());
    case Op::min:
      return (b - a).sign() < 0 ? b : a;
    case Op::max:
      return (a - b).sign() < 0 ? b : a;
    case Op::logical_and:
    case Op::logical_or:
      return evaluate(op, a.sign(), b.sign(), 0);
    default:
      if (is_condition(op)) return evaluate(op, (a - b).sign(), 0, 0);
      return a.is_real() ? smooth(op, a.real_part(), b) : only_limit(plain);
  }
}

Series evaluate_unary(Op op, const Series& x) {
  switch (op) {
    case Op::negate:
      return -x;
    case Op::square:
      return x * x;
    case Op::unsigned_zero:
      return x;
    case Op::abs:
      return x * x.sign();
    case Op::sqrt:
      return rounded_as(power(x, 0.5), std::sqrt(x.real_part()));
    case Op::cbrt:
      return rounded_as(power(x * x.sign(), 1.0 / 3) * x.sign(), std::cbrt(x.real_part()));
    case Op::frozen:
      return math::frozen(x.limit());
    case Op::asin:
    case Op::acos:
    case Op::acosh:
      return std::abs(x.limit()) == 1 ? inverse_at_end(op, x) : smooth(op, x);
    default:
      if (!is_piecewise_constant(op)) return smooth(op, x);
      return evaluate(op, std::isfinite(x.limit()) ? nudged(x) : x.limit(), 0, 0);
  }
}

}  // namespace

Series evaluate_series(Op op, const Series& a, const Series& b, const Series& c) {
  if (op == Op::select) return a.sign() != 0 ? b : c;
  const auto is_number = [](const Series& x) {
    return std::isfinite(x.real_part()) && !std::isnan(x.limit());
  };
  if (a.is_real() && b.is_real()) return evaluate(op, a.limit(), b.limit(), 0);
  if (is_number(a) && is_number(b))
    return arity(op) == 1 ? evaluate_unary(op, a) : evaluate_binary(op, a, b);

  const double value = evaluate(op, a.limit(), b.limit(), 0);
  if (op == Op::min || op == Op::max) return value == a.limit() || std::isnan(a.limit()) ? a : b;
  return is_condition(op) || value == 0 ? value : only_limit(value);
}

}  // namespace costate::detail
