#include "control/statement/times.hpp"

#include <fmt/format.h>

#include <cmath>

#include "costate/derive/sweep.hpp"

namespace costate::detail {
namespace {

bool is_free(const Tape& times, std::size_t phase) {
  return Dependence(times, phase).count() + Dependence(times, phase + 1).count() > 0;
}

/// The variables without a start that a time reads.
std::vector<std::size_t> unstarted_in(const Statement& statement, const Tape& times,
                                      std::size_t output) {
  const Dependence dependence(times, output);
  std::vector<std::size_t> variables;
  for (std::size_t j = 0; j < statement.variables.size(); ++j) {
    if (!statement.variables[j].start && dependence.reads(j)) variables.push_back(j);
  }
  return variables;
}

/// A variable that ends a phase and has no start would make it empty, or as short as allowed. It
/// gets an even share of the time up to the next end that is known, or else a length of 1.
std::vector<double> starts_with_room(const Statement& statement, const Tape& times,
                                     std::size_t phases) {
  std::vector<double> start = starts_of(statement.variables);
  for (std::size_t end = 1; end <= phases; ++end) {
    std::size_t known = end;
    while (known <= phases && !unstarted_in(statement, times, known).empty()) ++known;
    for (const std::size_t j : unstarted_in(statement, times, end)) {
      const std::vector<double> now = sweep(times, start).outputs;
      const double length =
          known > phases ? 1 : (now[known] - now[end - 1]) / static_cast<double>(known - end + 1);
      const double shortfall = length - (now[end] - now[end - 1]);
      if (shortfall > 0) start[j] = std::min(start[j] + shortfall, statement.variables[j].upper);
    }
  }
  return start;
}

void check_order(const Statement& statement, const Tape& times, std::size_t phases) {
  const std::vector<double> now = sweep(times, times.start()).outputs;
  for (std::size_t p = 0; p < phases; ++p) {
    if (now[p] < now[p + 1] && std::isfinite(now[p + 1] - now[p])) continue;
    throw Error(fmt::format(
        "{} must be finite and end after it begins, but is [{}, {}]{}",
        phases == 1 ? "the horizon" : fmt::format("the phase '{}'", statement.phases[p].name),
        now[p], now[p + 1], is_free(times, p) ? " at the start of its variables" : ""));
  }
}

}  // namespace

Tape times_tape(const Statement& statement) {
  if (!statement.phases.empty() && statement.phases.back().last_time) {
    throw Error(fmt::format("the last phase, '{}', ends with the horizon, and takes no last time",
                            statement.phases.back().name));
  }
  const auto all_times = [&](Cursor<Var> variables, Vars parameters) {
    std::vector<Var> times;
    const auto add = [&](const Piece& time) {
      times.push_back(time.in_advance(0, variables.rest(), parameters));
    };
    add(statement.first_time);
    for (const DeclaredPhase& phase : statement.phases) {
      if (phase.last_time) add(*phase.last_time);
    }
    add(statement.last_time);
    std::ranges::for_each(statement.points, add);
    return times;
  };
  const std::size_t phases = std::max<std::size_t>(statement.phases.size(), 1);
  Tape times = compose(starts_of(statement.variables), statement.parameters, all_times,
                       {.parameters = statement.parameter_names});
  times = times.with_start(starts_with_room(statement, times, phases));
  check_order(statement, times, phases);
  return times;
}

std::vector<std::size_t> keep_phases_forward(const Tape& times, std::size_t phases,
                                             std::vector<Bounded>& variables) {
  std::vector<std::size_t> constrained;
  for (std::size_t p = 0; p < phases; ++p) {
    const Ref first = times.outputs()[p];
    const Ref last = times.outputs()[p + 1];
    if (first.is(Source::constant) && last.is(Source::input)) {
      Bounded& time = variables[last.index()];
      time.lower = std::clamp(times.constant(first), time.lower, time.upper);
    } else if (is_free(times, p)) {
      constrained.push_back(p);
    }
  }
  return constrained;
}

}  // namespace costate::detail
