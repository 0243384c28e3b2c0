#include "costate/control/problem.hpp"

#include <fmt/core.h>

#include <cmath>

#include "control/statement/statement.hpp"
#include "costate/derive/sweep.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

using detail::append;
using detail::Cursor;
using detail::Piece;
using detail::Statement;
using detail::Vars;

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

/// The first guess of (t, x, u) at the end of the horizon that `time` gives.
std::vector<double> point_at(const Statement& statement, const Piece& time) {
  const std::vector<double> variables = detail::starts_of(statement.variables);
  std::vector<double> inputs(1 + time.counts.states + time.counts.controls);
  append(inputs, std::span(variables).first(time.counts.variables));
  std::vector<double> point = sweep(time.tape, inputs).outputs;
  append(point, detail::starts_of(statement.states));
  append(point, detail::starts_of(statement.controls));
  return point;
}

template <class F>
Piece record_along_path(const Statement& statement, const F& function) {
  std::vector<double> point = point_at(statement, statement.first_time);
  append(point, detail::starts_of(statement.variables));
  const detail::Counts counts = statement.counts();
  return {record(point, statement.parameters,
                 [&](Vars all, Vars parameters) {
                   Cursor inputs(all);
                   return function(detail::take_instant(inputs, counts, parameters));
                 }),
          counts};
}

Piece record_at_ends(const Statement& statement, const ControlProblem::EndFunction& function) {
  const detail::Counts counts = statement.counts();
  std::vector<double> point = point_at(statement, statement.first_time);
  append(point, point_at(statement, statement.last_time));
  point.resize(point.size() + counts.integrals);
  append(point, detail::starts_of(statement.variables));
  const auto of_inputs = [&](Vars all, Vars parameters) {
    Cursor inputs(all);
    const auto take_end = [&] {
      return Instant{inputs.next(), inputs.take(counts.states), inputs.take(counts.controls),
                     all.last(counts.variables), parameters};
    };
    return function(Ends{take_end(), take_end(), inputs.take(counts.integrals)});
  };
  return {record(point, statement.parameters, of_inputs), counts};
}

/// The same for `what`, which is needed before the trajectory is known.
Piece record_in_advance(const Statement& statement, const ControlProblem::PathFunction& function,
                        std::string_view what) {
  const Piece piece = record_along_path(statement, function);
  if (detail::Dependence(piece.tape, 0).count(1, piece.counts.states + piece.counts.controls) > 0) {
    throw Error(fmt::format("{} cannot depend on a state or a control", what));
  }
  return piece;
}

Piece record_time(const Statement& statement, const ControlProblem::PathFunction& function) {
  const Piece piece = record_in_advance(statement, function, "an end of the horizon");
  if (detail::Dependence(piece.tape, 0).reads(0)) {
    throw Error("an end of the horizon cannot depend on the time");
  }
  return piece;
}

Piece constant_piece(double value) {
  return {record({0.0}, [&](Vars) { return Var(value); }), {}};
}

}  // namespace

ControlProblem::ControlProblem(double first_time, double last_time, std::string time_name)
    : statement_(std::make_unique<Statement>(Statement{.time_name = std::move(time_name),
                                                       .first_time = constant_piece(first_time),
                                                       .last_time = constant_piece(last_time)})) {
  minimize([](const Ends&) { return 0; });
}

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
  if (options.start) state.guess = constant_piece(*options.start);
  if (options.initial) state.start = options.initial;

  const StateId id{statement_->states.size()};
  statement_->states.push_back(state);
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
  return {statement_->controls.size() - 1};
}

VariableId ControlProblem::add_variable(std::string name, const UnknownOptions& options) {
  statement_->variables.push_back(declare(*statement_, "variable", std::move(name), options));
  return {statement_->variables.size() - 1};
}

ParameterId ControlProblem::add_parameter(std::string name, double value) {
  check_new_name(*statement_, name);
  check_finite("value", name, value);
  statement_->parameter_names.push_back(std::move(name));
  statement_->parameters.push_back(value);
  return {statement_->parameters.size() - 1};
}

IntegralId ControlProblem::add_integral(std::string name, const PathFunction& integrand) {
  statement_->integrals.push_back({{std::move(name)}, record_along_path(*statement_, integrand)});
  return {statement_->integrals.size() - 1};
}

void ControlProblem::set_first_time(const PathFunction& time) {
  statement_->first_time = record_time(*statement_, time);
}

void ControlProblem::set_last_time(const PathFunction& time) {
  statement_->last_time = record_time(*statement_, time);
}

void ControlProblem::set_last_time(VariableId variable) {
  set_last_time([&](const Instant& at) { return at[variable]; });
}

void ControlProblem::set_rate(StateId state, const PathFunction& rate) {
  detail::check_index("state", state.index, statement_->states.size());
  statement_->states[state.index].rate = record_along_path(*statement_, rate);
  statement_->states[state.index].rate_output = 0;
}

void ControlProblem::set_rates(const std::function<std::vector<Var>(const Instant&)>& rates) {
  const Piece piece = record_along_path(*statement_, rates);
  detail::check_size("rates", piece.tape.output_count(), statement_->states.size());
  for (std::size_t i = 0; i < statement_->states.size(); ++i) {
    statement_->states[i].rate = piece;
    statement_->states[i].rate_output = i;
  }
}

void ControlProblem::set_guess(StateId state, const PathFunction& guess) {
  detail::check_index("state", state.index, statement_->states.size());
  statement_->states[state.index].guess = record_in_advance(*statement_, guess, "a first guess");
}

void ControlProblem::set_guess(ControlId control, const PathFunction& guess) {
  detail::check_index("control", control.index, statement_->controls.size());
  statement_->controls[control.index].guess =
      record_in_advance(*statement_, guess, "a first guess");
}

void ControlProblem::add_path_constraint(std::string name, Range range,
                                         const PathFunction& function) {
  const Bounded bounded{std::move(name), range.lower, range.upper};
  check_range("constraint", bounded);
  statement_->path_constraints.push_back({bounded, record_along_path(*statement_, function)});
}

void ControlProblem::add_end_constraint(std::string name, Range range,
                                        const EndFunction& function) {
  const Bounded bounded{std::move(name), range.lower, range.upper};
  check_range("constraint", bounded);
  statement_->end_constraints.push_back({bounded, record_at_ends(*statement_, function)});
}

void ControlProblem::minimize(const EndFunction& objective) {
  statement_->objective = record_at_ends(*statement_, objective);
  statement_->sense = Sense::minimize;
}

void ControlProblem::maximize(const EndFunction& objective) {
  statement_->objective = record_at_ends(*statement_, objective);
  statement_->sense = Sense::maximize;
}

}  // namespace costate
