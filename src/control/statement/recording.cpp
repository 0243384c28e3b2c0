#include "control/statement/recording.hpp"

#include <fmt/format.h>

#include "costate/derive/sweep.hpp"

namespace costate::detail {
namespace {

/// The first guess of (t, x, u) at the time that a piece gives.
std::vector<double> point_at(const Statement& statement, const Piece& time) {
  const std::vector<double> variables = starts_of(statement.variables);
  std::vector<double> inputs(1 + time.counts.states + time.counts.controls);
  append(inputs, std::span(variables).first(time.counts.variables));
  std::vector<double> point = sweep(time.tape, inputs).outputs;
  append(point, starts_of(statement.states));
  append(point, starts_of(statement.controls));
  return point;
}

/// The times of the instants that `Ends` holds, in the order of a piece's inputs.
std::vector<const Piece*> times_of_ends(const Statement& statement) {
  std::vector<const Piece*> times{&statement.first_time, &statement.last_time};
  const Piece* boundary = &statement.first_time;
  for (const DeclaredPhase& phase : statement.phases) {
    times.push_back(boundary);
    boundary = phase.last_time ? &*phase.last_time : &statement.last_time;
    times.push_back(boundary);
  }
  for (const Piece& point : statement.points) times.push_back(&point);
  return times;
}

}  // namespace

Piece constant_piece(double value) {
  return {record({0.0}, [&](Vars) { return Var(value); }), {}};
}

Piece record_all_along_path(const Statement& statement,
                            const std::function<std::vector<Var>(const Instant&)>& function) {
  std::vector<double> point = point_at(statement, statement.first_time);
  append(point, starts_of(statement.variables));
  const auto of_inputs = [&](Vars all, Vars parameters) {
    Cursor inputs(all);
    Instant at = take_instant(inputs, statement.counts(), parameters);
    at.problem = statement.identity;
    return function(at);
  };
  return {record(point, statement.parameters, of_inputs), statement.counts()};
}

Piece record_along_path(const Statement& statement, const ControlProblem::PathFunction& function) {
  return record_all_along_path(statement,
                               [&](const Instant& at) { return std::vector{function(at)}; });
}

Piece record_at_ends(const Statement& statement, const ControlProblem::EndFunction& function) {
  const Counts counts = statement.counts();
  const std::vector<const Piece*> times = times_of_ends(statement);
  std::vector<double> point;
  for (const Piece* time : times) append(point, point_at(statement, *time));
  point.resize(point.size() + counts.integrals);
  append(point, starts_of(statement.variables));
  const auto of_inputs = [&](Vars all, Vars parameters) {
    Cursor inputs(all);
    std::vector<Instant> instants(times.size());
    for (Instant& at : instants) {
      at = {inputs.next(),
            inputs.take(counts.states),
            inputs.take(counts.controls),
            all.last(counts.variables),
            parameters,
            statement.identity};
    }
    Cursor<Instant> each(instants);
    return function(Ends{each.next(), each.next(), inputs.take(counts.integrals),
                         each.take(2 * statement.phases.size()), each.rest()});
  };
  return {record(point, statement.parameters, of_inputs), counts, statement.phases.size(),
          statement.points.size()};
}

Piece record_in_advance(const Statement& statement, const ControlProblem::PathFunction& function,
                        std::string_view what) {
  const Piece piece = record_along_path(statement, function);
  if (Dependence(piece.tape, 0).count(1, piece.counts.states + piece.counts.controls) > 0) {
    throw Error(fmt::format("{} cannot depend on a state or a control", what));
  }
  return piece;
}

Piece record_time(const Statement& statement, const ControlProblem::PathFunction& function,
                  std::string_view what) {
  const Piece piece = record_in_advance(statement, function, what);
  if (Dependence(piece.tape, 0).reads(0)) {
    throw Error(fmt::format("{} cannot depend on the time", what));
  }
  return piece;
}

}  // namespace costate::detail
