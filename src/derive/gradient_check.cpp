#include "costate/derive/gradient_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "costate/derive/derive.hpp"
#include "costate/derive/sweep.hpp"
#include "derive/ties/moved_evaluator.hpp"
#include "tape/evaluator.hpp"

namespace costate {
namespace detail {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

struct Difference {
  double slope = no_value;
  double rounding = 0;  ///< What the rounding of the values alone may have added to it.
};

double first_output_or_nan(const TapeAt& tape_at, std::span<const double> point) {
  try {
    const Tape tape = tape_at(point, Ties::convention);
    Evaluator evaluator(tape.data());
    evaluator.run(point, tape.parameters());
    return evaluator.values()[tape.outputs()[0]];
  } catch (const Error&) {
    return no_value;  // Beyond a guard or a step's domain; a shorter step may stay within.
  }
}

Difference central_difference(const std::function<double(double)>& f, double x, double step) {
  const double above = x + step;
  const double below = x - step;
  const double high = f(above);
  const double low = f(below);
  const double noise = 16 * std::numeric_limits<double>::epsilon() * std::hypot(high, low);
  return {(high - low) / (above - below), noise / (above - below)};
}

/// Richardson's extrapolation at ever shorter steps, until rounding outweighs what they gain.
Difference best_difference(const std::function<double(double)>& f, double x) {
  constexpr int most_steps = 30;
  Difference best;
  double least_error = std::numeric_limits<double>::infinity();
  double step = std::max(std::abs(x), 1.0) / 512;
  double last_slope = no_value;
  double last_limit = no_value;
  for (int k = 0; k < most_steps; ++k, step /= 4) {
    const auto [slope, rounding] = central_difference(f, x, step);
    const double limit = slope + (slope - last_slope) / 15;
    const double error = std::abs(limit - last_limit) + rounding;
    if (error < least_error) {
      least_error = error;
      best = {limit, rounding};
    }
    if (std::isfinite(rounding) && 4 * rounding >= least_error) break;
    last_slope = slope;
    last_limit = limit;
  }
  return best;
}

std::string verdict(const Tape& tape, const GradientCheck& check) {
  constexpr std::size_t most_named = 5;
  if (check.passed()) return "every partial agrees with its difference";
  std::string text = fmt::format("{} of {} partials disagree with their differences",
                                 check.mismatches.size(), check.gradient.size());
  for (std::size_t k = 0; k < std::min(check.mismatches.size(), most_named); ++k) {
    const std::size_t i = check.mismatches[k];
    text += fmt::format("; for {} the gradient has {:.10g} and the difference is {:.10g}",
                        tape.input_name(i), check.gradient[i], check.differences[i]);
  }
  return text;
}

}  // namespace

GradientCheck check_gradient(const TapeAt& tape_at, ConstVectorView inputs,
                             const GradientCheckOptions& options) {
  const Tape tape = tape_at(inputs, options.ties);
  if (tape.output_count() == 0) throw Error("this tape has no output, so no gradient to check");
  GradientCheck check{.kinks = find_kinks(tape.with_outputs({0}), inputs)};
  if (options.ties == Ties::move) {
    check.gradient =
        outputs_at_moved_point(adjoint(tape.with_outputs({0})).data(), inputs, tape.parameters());
    check.gradient.erase(check.gradient.begin());
  } else {
    check.gradient = sweep(tape, inputs).gradient;
  }

  std::vector<double> point(inputs.begin(), inputs.end());
  for (std::size_t i = 0; i < point.size(); ++i) {
    const auto along = [&](double x) {
      point[i] = x;
      return first_output_or_nan(tape_at, point);
    };
    const auto [slope, rounding] = best_difference(along, inputs[i]);
    point[i] = inputs[i];
    const double allowed = std::max(
        {options.relative_tolerance * std::abs(slope), options.absolute_tolerance, rounding});
    if (!(std::abs(check.gradient[i] - slope) <= allowed)) check.mismatches.push_back(i);
    check.differences.push_back(slope);
  }
  check.message = verdict(tape, check);
  if (!check.kinks.empty() && options.ties == Ties::convention)
    check.message += "; " + describe_kinks(check.kinks);
  return check;
}

}  // namespace detail

GradientCheck check_gradient(const Tape& tape, ConstVectorView inputs,
                             const GradientCheckOptions& options) {
  return detail::check_gradient([&](ConstVectorView, Ties) { return tape; }, inputs, options);
}

}  // namespace costate
