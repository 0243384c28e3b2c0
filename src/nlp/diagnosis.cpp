#include "nlp/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "costate/derive/sweep.hpp"
#include "nlp/bounds.hpp"
#include "tape/block.hpp"

namespace costate::detail {

std::string variable_label(const Problem& problem, std::size_t variable) {
  return fmt::format("variable '{}'", problem.tape.input_name(variable));
}

std::string output_label(const Problem& problem, std::size_t output) {
  if (output == 0) return "the objective";
  if (problem.tape.names().outputs.empty()) return fmt::format("constraint {}", output);
  return fmt::format("constraint '{}'", problem.tape.output_name(output));
}

namespace {

template <class Label>
void check_room(const Bounds& bounds, const Label& label) {
  for (std::size_t i = 0; i < bounds.lower.size(); ++i) {
    const double lower = bounds.lower[i];
    const double upper = bounds.upper[i];
    if (lower <= upper && lower < infinity && upper > -infinity) continue;
    throw Error(fmt::format("the bounds of {} are crossed: no number lies in [{}, {}]", label(i),
                            lower, upper));
  }
}

/// Follows operands that are not finite back to the step that made the first.
std::string origin_of_overflow(const Tape& tape, const Sweep& values, Ref from) {
  const auto is_bad = [&](Ref ref) {
    return ref.is(Source::step) && !std::isfinite(values.values[ref.index()]);
  };
  if (!is_bad(from)) return {};
  while (true) {
    const std::span<const Ref> operands = tape.operands(from.index());
    const auto bad = std::ranges::find_if(operands, is_bad);
    if (bad == operands.end()) return ", from the step " + tape.formula(from.index());
    from = *bad;
  }
}

std::string describe_bad_value(const Problem& problem, const Sweep& values, std::size_t output) {
  const std::string fact =
      fmt::format("{} is {}", output_label(problem, output),
                  std::isnan(values.outputs[output]) ? "not a number" : "infinite");
  if (const auto origin = find_nan(problem.tape, values); origin && !origin->in_derivative) {
    return fact + ": " + origin->message;
  }
  return fact + origin_of_overflow(problem.tape, values, problem.tape.outputs()[output]);
}

std::string describe_non_finite(const Problem& problem, std::span<const double> x) {
  const auto first_bad = [](const std::vector<double>& values) {
    const auto bad = std::ranges::find_if(values, [](double v) { return !std::isfinite(v); });
    return static_cast<std::size_t>(bad - values.begin());
  };
  const Tape& tape = problem.tape;
  const Sweep values = sweep(tape, x, {.weights = std::vector<double>(tape.output_count(), 1.0)});
  if (const std::size_t output = first_bad(values.outputs); output < tape.output_count()) {
    return describe_bad_value(problem, values, output);
  }
  const std::size_t variable = first_bad(values.gradient);
  if (variable == x.size()) return "a derivative is not finite";
  const auto origin = find_nan(tape, values);
  return fmt::format("a derivative with respect to {} is {} where that is {}{}",
                     variable_label(problem, variable), origin ? "not a number" : "infinite",
                     x[variable], origin ? ": " + origin->message : "");
}

}  // namespace

void check_options(const SolveOptions& options) {
  if (!(options.tolerance > 0 && std::isfinite(options.tolerance))) {
    throw Error(fmt::format("tolerance is {}, but must be positive and finite", options.tolerance));
  }
  if (options.max_iterations && *options.max_iterations < 0) {
    throw Error(
        fmt::format("max_iterations is {}, but must not be negative", *options.max_iterations));
  }
  if (!(options.max_seconds >= 0)) {
    throw Error(fmt::format("max_seconds is {}, but must not be negative", options.max_seconds));
  }
}

void check_solvable(const Problem& problem) {
  if (const auto& integers = problem.integer_variables; !integers.empty()) {
    throw Error(fmt::format("integer variables cannot be solved for: the problem has {}, {} first",
                            integers.size(), variable_label(problem, integers.front())));
  }
  check_room(problem.variable_bounds, [&](std::size_t j) { return variable_label(problem, j); });
  check_room(problem.constraint_bounds,
             [&](std::size_t i) { return output_label(problem, i + 1); });
}

std::string describe_failure(const ProblemState& state) {
  const Failure& failure = state.failure;
  if (failure.kind == Failure::Kind::error || failure.kind == Failure::Kind::branch)
    return failure.message;
  try {
    return describe_non_finite(state.problem, failure.x);
  } catch (const Error& error) {
    return error.what();
  }
}

std::string describe_violation(const Problem& problem, const SolveResult& result) {
  const Miss constraint = worst_miss(problem.constraint_bounds, result.constraints);
  const Miss bound = worst_miss(problem.variable_bounds, result.x);
  if (bound.size > constraint.size) {
    return fmt::format("{} is outside its bounds by {:.3g}", variable_label(problem, bound.index),
                       bound.size);
  }
  return fmt::format("{} is violated by {:.3g}", output_label(problem, constraint.index + 1),
                     constraint.size);
}

std::string describe_growth(const Problem& problem, const SolveResult& result) {
  if (result.x.empty()) return "there are no variables";
  const auto largest = std::ranges::max_element(result.x, {}, [](double v) { return std::abs(v); });
  return fmt::format("the objective is {:.3g} where {} is {:.3g}", result.objective,
                     variable_label(problem, largest - result.x.begin()), *largest);
}

std::optional<std::string> describe_kink(const Problem& problem) {
  Tally tally;
  tally.add(problem.tape.data());
  for (const Op op : {Op::abs, Op::min, Op::max}) {
    if (tally.counts[static_cast<std::size_t>(op)] == 0) continue;
    return fmt::format(
        "if the optimum lies on the kink of '{}', write that as a further unknown with a "
        "constraint for each side",
        to_string(op));
  }
  return std::nullopt;
}

}  // namespace costate::detail
