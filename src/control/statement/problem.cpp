#include "costate/control/problem.hpp"

#include <fmt/format.h>

#include <atomic>
#include <cmath>

#include "control/statement/handles.hpp"
#include "control/statement/recording.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

using detail::constant_piece;
using detail::Piece;
using detail::Statement;
using MaybePhase = std::optional<std::size_t>;

void check_range(std::string_view kind, const Bounded& range) {
  if (range.lower <= range.upper && range.lower < infinity && range.upper > -infinity) return;
  throw Error(fmt::format("the bounds of {} '{}' {}: [{}, {}]", kind, range.name,
                          range.lower > range.upper ? "are crossed" : "allow no number",
                          range.lower, range.upper));
}

void check_finite(std::string_view what, std::string_view name, std::optional<double> value) {
  if (!value || std::isfinite(*value)) return;
  throw Error(fmt::format("the {} of '{}' must be finite, but is {}", what, name, *value));
}

void check_new_name(const Statement& statement, const std::string& name) {
  if (name.empty()) throw Error("a state, control, variable or parameter needs a name");
  const auto has_name = [&](const auto& list) {
    return std::ranges::find(list, name, &Bounded::name) != list.end();
  };
  if (name == statement.time_name || has_name(statement.states) || has_name(statement.controls) ||
      has_name(statement.variables) || std::ranges::count(statement.parameter_names, name) > 0) {
    throw Error(fmt::format("the name '{}' is already in use", name));
  }
}

detail::DeclaredUnknown declare(const Statement& statement, std::string_view kind, std::string name,
                                const UnknownOptions& options) {
  check_new_name(statement, name);
  detail::DeclaredUnknown unknown{{std::move(name), options.lower, options.upper}, options.start};
  check_range(kind, unknown);
  check_finite("start", unknown.name, options.start);
  return unknown;
}

Bounded checked_range(std::string_view kind, std::string name, Range range) {
  Bounded bounded{std::move(name), range.lower, range.upper};
  check_range(kind, bounded);
  return bounded;
}

std::uint32_t new_identity() {
  static std::atomic<std::uint32_t> last{0};
  return ++last;
}

/// The handle of the last entry of a list.
template <class Id, class List>
Id newest(const Statement& statement, const List& list, std::string_view name) {
  return {list.size() - 1, {statement.identity, detail::name_hash(name)}};
}

detail::DeclaredState& declared(Statement& statement, StateId state) {
  return detail::entry_of("state", statement.states, state, statement.identity);
}

detail::DeclaredUnknown& declared(Statement& statement, ControlId control) {
  return detail::entry_of("control", statement.controls, control, statement.identity);
}

std::size_t index_of(const Statement& statement, PhaseId phase) {
  detail::entry_of("phase", statement.phases, phase, statement.identity);
  return phase.index;
}

void set_guess_in(const Statement& statement, MaybePhase phase, detail::DeclaredUnknown& unknown,
                  const ControlProblem::PathFunction& guess) {
  unknown.guess.set(phase, record_in_advance(statement, guess, "a first guess"));
}

IntegralId add_integral_in(Statement& statement, MaybePhase phase, std::string name,
                           const ControlProblem::PathFunction& integrand) {
  const Piece piece = record_along_path(statement, integrand);
  statement.integrals.push_back({{std::move(name)}, {phase, piece}});
  return newest<IntegralId>(statement, statement.integrals, statement.integrals.back().name);
}

void add_path_constraint_in(Statement& statement, MaybePhase phase, const Bounded& range,
                            const ControlProblem::PathFunction& function) {
  const Piece piece = record_along_path(statement, function);
  statement.path_constraints.push_back({range, {phase, piece}});
}

PhaseId append_phase(Statement& statement, std::string name, std::optional<Piece> last_time) {
  if (name.empty()) throw Error("a phase needs a name");
  if (std::ranges::count(statement.phases, name, &detail::DeclaredPhase::name) > 0) {
    throw Error(fmt::format("there is a phase named '{}' already", name));
  }
  if (!statement.phases.empty() && !statement.phases.back().last_time) {
    throw Error(fmt::format("the phase '{}' needs a time at which it ends, since '{}' follows it",
                            statement.phases.back().name, name));
  }
  statement.phases.push_back({std::move(name), std::move(last_time)});
  return newest<PhaseId>(statement, statement.phases, statement.phases.back().name);
}

}  // namespace

ControlProblem::ControlProblem(double first_time, double last_time, std::string time_name)
    : statement_(std::make_unique<Statement>(Statement{.identity = new_identity(),
                                                       .time_name = std::move(time_name),
                                                       .first_time = constant_piece(first_time),
                                                       .last_time = constant_piece(last_time)})) {
  minimize([](const Ends&) { return 0; });
}

ControlProblem::ControlProblem(Statement statement)
    : statement_(std::make_unique<Statement>(std::move(statement))) {}

ControlProblem::ControlProblem(const ControlProblem& other)
    : statement_(std::make_unique<Statement>(*other.statement_)) {}

ControlProblem& ControlProblem::operator=(const ControlProblem& other) {
  if (this != &other) statement_ = std::make_unique<Statement>(*other.statement_);
  return *this;
}

ControlProblem::~ControlProblem() = default;

StateId ControlProblem::add_state(std::string name, const StateOptions& options) {
  detail::DeclaredState state{declare(*statement_, "state", std::move(name),
                                      {options.lower, options.upper, options.start})};
  check_finite("initial value", state.name, options.initial);
  check_finite("final value", state.name, options.final);
  if (options.start) state.guess.set({}, constant_piece(*options.start));
  if (options.initial) state.start = options.initial;

  statement_->states.push_back(state);
  const auto id = newest<StateId>(*statement_, statement_->states, state.name);
  if (options.initial) {
    add_end_constraint(fmt::format("initial {} = {}", state.name, *options.initial),
                       Range::equal_to(*options.initial),
                       [&](const Ends& ends) { return ends.initial[id]; });
  }
  if (options.final) {
    add_end_constraint(fmt::format("final {} = {}", state.name, *options.final),
                       Range::equal_to(*options.final),
                       [&](const Ends& ends) { return ends.final[id]; });
  }
  return id;
}

ControlId ControlProblem::add_control(std::string name, const UnknownOptions& options) {
  statement_->controls.push_back(declare(*statement_, "control", std::move(name), options));
  return newest<ControlId>(*statement_, statement_->controls, statement_->controls.back().name);
}

ControlId ControlProblem::add_algebraic(std::string name, const UnknownOptions& options) {
  const ControlId id = add_control(std::move(name), options);
  statement_->controls.back().is_algebraic = true;
  return id;
}

StateId ControlProblem::add_control_with_rate(std::string name, const UnknownOptions& options,
                                              Range rate) {
  const detail::DeclaredUnknown derivative =
      declare(*statement_, "rate", name + "'", {rate.lower, rate.upper});
  const StateId id = add_state(
      std::move(name), {.lower = options.lower, .upper = options.upper, .start = options.start});
  statement_->controls.push_back(derivative);
  set_rate(id, [](const Instant& at) { return at.u.back(); });
  return id;
}

VariableId ControlProblem::add_variable(std::string name, const UnknownOptions& options) {
  statement_->variables.push_back(declare(*statement_, "variable", std::move(name), options));
  return newest<VariableId>(*statement_, statement_->variables, statement_->variables.back().name);
}

ParameterId ControlProblem::add_parameter(std::string name, double value) {
  check_new_name(*statement_, name);
  check_finite("value", name, value);
  statement_->parameter_names.push_back(std::move(name));
  statement_->parameters.push_back(value);
  return newest<ParameterId>(*statement_, statement_->parameters,
                             statement_->parameter_names.back());
}

IntegralId ControlProblem::add_integral(std::string name, const PathFunction& integrand) {
  return add_integral_in(*statement_, {}, std::move(name), integrand);
}

void ControlProblem::set_first_time(const PathFunction& time) {
  statement_->first_time = record_time(*statement_, time, "an end of the horizon");
}

void ControlProblem::set_last_time(const PathFunction& time) {
  statement_->last_time = record_time(*statement_, time, "an end of the horizon");
}

void ControlProblem::set_last_time(VariableId variable) {
  set_last_time([&](const Instant& at) { return at[variable]; });
}

void ControlProblem::set_rate(StateId state, const PathFunction& rate) {
  declared(*statement_, state).rate.set({}, {record_along_path(*statement_, rate)});
}

void ControlProblem::set_rates(std::optional<PhaseId> phase, const RatesFunction& rates) {
  const MaybePhase where = phase ? MaybePhase(index_of(*statement_, *phase)) : std::nullopt;
  const Piece piece = record_all_along_path(*statement_, rates);
  detail::check_size("rates", piece.tape.output_count(), statement_->states.size());
  for (std::size_t i = 0; i < statement_->states.size(); ++i) {
    statement_->states[i].rate.set(where, {piece, i});
  }
}

void ControlProblem::set_guess(StateId state, const PathFunction& guess) {
  set_guess_in(*statement_, {}, declared(*statement_, state), guess);
}

void ControlProblem::set_guess(ControlId control, const PathFunction& guess) {
  set_guess_in(*statement_, {}, declared(*statement_, control), guess);
}

void ControlProblem::add_path_constraint(std::string name, Range range,
                                         const PathFunction& function) {
  add_path_constraint_in(*statement_, {}, checked_range("constraint", std::move(name), range),
                         function);
}

void ControlProblem::add_end_constraint(std::string name, Range range,
                                        const EndFunction& function) {
  const Bounded bounded = checked_range("constraint", std::move(name), range);
  const Piece piece = record_at_ends(*statement_, function);
  statement_->end_constraints.push_back({bounded, piece});
}

void ControlProblem::minimize(const EndFunction& objective) {
  statement_->objective = record_at_ends(*statement_, objective);
  statement_->sense = Sense::minimize;
}

void ControlProblem::maximize(const EndFunction& objective) {
  statement_->objective = record_at_ends(*statement_, objective);
  statement_->sense = Sense::maximize;
}

PointId ControlProblem::add_point(double time) {
  check_finite("time", "a point", time);
  return add_point([&](const Instant&) { return time; });
}

PointId ControlProblem::add_point(const PathFunction& time) {
  statement_->points.push_back(record_time(*statement_, time, "the time of a point"));
  return newest<PointId>(*statement_, statement_->points, "");
}

void ControlProblem::fit(std::string name, Measurements measurements,
                         const PathFunction& function) {
  auto& [times, values, weight] = measurements;
  detail::check_size("measurements of " + name, values.size(), times.size());
  if (!(weight > 0 && weight < infinity)) {
    throw Error(
        fmt::format("the weight of '{}' must be positive and finite, but is {}", name, weight));
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (std::isnan(values[k])) continue;
    check_finite("times", name, times[k]);
    check_finite("measurements", name, values[k]);
    times[kept] = times[k];
    values[kept++] = values[k];
  }
  if (kept == 0) throw Error(fmt::format("'{}' has no measurement", name));
  times.resize(kept);
  values.resize(kept);
  const Piece piece = record_along_path(*statement_, function);
  statement_->fits.push_back({std::move(name), std::move(measurements), piece});
}

PhaseId ControlProblem::add_phase(std::string name) {
  return append_phase(*statement_, std::move(name), {});
}

PhaseId ControlProblem::add_phase(std::string name, double last_time) {
  check_finite("last time", name, last_time);
  return append_phase(*statement_, std::move(name), constant_piece(last_time));
}

PhaseId ControlProblem::add_phase(std::string name, VariableId last_time) {
  return add_phase(std::move(name), [&](const Instant& at) { return at[last_time]; });
}

PhaseId ControlProblem::add_phase(std::string name, const PathFunction& last_time) {
  return append_phase(*statement_, std::move(name),
                      record_time(*statement_, last_time, "the end of a phase"));
}

void ControlProblem::set_rate(PhaseId phase, StateId state, const PathFunction& rate) {
  declared(*statement_, state)
      .rate.set(index_of(*statement_, phase), {record_along_path(*statement_, rate)});
}

void ControlProblem::set_bounds(PhaseId phase, StateId state, Range range) {
  detail::DeclaredState& unknown = declared(*statement_, state);
  checked_range("state", unknown.name, range);
  unknown.bounds.set(index_of(*statement_, phase), range);
}

void ControlProblem::set_bounds(PhaseId phase, ControlId control, Range range) {
  detail::DeclaredUnknown& unknown = declared(*statement_, control);
  checked_range("control", unknown.name, range);
  unknown.bounds.set(index_of(*statement_, phase), range);
}

void ControlProblem::set_guess(PhaseId phase, StateId state, const PathFunction& guess) {
  set_guess_in(*statement_, index_of(*statement_, phase), declared(*statement_, state), guess);
}

void ControlProblem::set_guess(PhaseId phase, ControlId control, const PathFunction& guess) {
  set_guess_in(*statement_, index_of(*statement_, phase), declared(*statement_, control), guess);
}

void ControlProblem::add_path_constraint(PhaseId phase, std::string name, Range range,
                                         const PathFunction& function) {
  add_path_constraint_in(*statement_, index_of(*statement_, phase),
                         checked_range("constraint", std::move(name), range), function);
}

IntegralId ControlProblem::add_integral(PhaseId phase, std::string name,
                                        const PathFunction& integrand) {
  return add_integral_in(*statement_, index_of(*statement_, phase), std::move(name), integrand);
}

void ControlProblem::set_jump(PhaseId phase, StateId state, const PathFunction& value) {
  detail::DeclaredState& jumping = declared(*statement_, state);
  if (index_of(*statement_, phase) == 0) {
    throw Error(fmt::format("'{}' cannot jump into the first phase: no phase comes before it",
                            jumping.name));
  }
  jumping.jump.set(phase.index,
                   value ? std::optional(record_along_path(*statement_, value)) : std::nullopt);
}

}  // namespace costate
