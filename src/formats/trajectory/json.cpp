#include <cmath>
#include <nlohmann/json.hpp>

#include "costate/formats/trajectory.hpp"

namespace costate {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(double value) {
  if (std::isnan(value)) return "nan";
  if (std::isinf(value)) return value > 0 ? "inf" : "-inf";
  return value;
}

Json json_of(const std::vector<double>& values) {
  Json array = Json::array();
  for (const double value : values) array.push_back(json_of(value));
  return array;
}

template <class Named, class Member>
Json json_by_name(const std::vector<Named>& list, Member member) {
  Json object = Json::object();
  for (const Named& entry : list) object[entry.name] = json_of(entry.*member);
  return object;
}

/// What only a solve by collocation has.
void add_collocation(const ControlSolution& solution, Json& json) {
  const Trajectory& trajectory = solution.trajectory;
  const auto time_of = [&](std::size_t row) { return json_of(trajectory.time.values.at(row)); };
  for (const std::size_t row : trajectory.mesh) json["mesh"].push_back(row);
  for (const MeshRound& round : solution.rounds) {
    Json& entry = json["rounds"].emplace_back();
    entry["intervals"] = round.intervals;
    entry["points"] = round.points;
    entry["iterations"] = round.iterations;
    entry["objective"] = json_of(round.objective);
    entry["estimated_error"] = json_of(round.estimated_error);
  }
  for (const PhaseRows& phase : trajectory.phases) {
    Json& entry = json["phases"].emplace_back();
    entry["name"] = phase.name;
    entry["first_time"] = time_of(phase.first);
    entry["last_time"] = time_of(phase.last);
    entry["first_row"] = phase.first;
    entry["last_row"] = phase.last;
  }
  for (const FittedSeries& fit : trajectory.fits) {
    Json& entry = json["fits"].emplace_back();
    entry["name"] = fit.name;
    entry["times"] = json_of(fit.times);
    entry["measured"] = json_of(fit.measured);
    entry["fitted"] = json_of(fit.fitted);
  }
  for (std::size_t j = 0; j < solution.standard_errors.size(); ++j) {
    json["standard_errors"][trajectory.variables.at(j).name] = json_of(solution.standard_errors[j]);
  }
}

}  // namespace

std::string to_json(const ControlSolution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  Json json;
  json["times"] = json_of(trajectory.time.values);
  json["states"] = json_by_name(trajectory.states, &Series::values);
  json["controls"] = json_by_name(trajectory.controls, &Series::values);
  json["costates"] = json_by_name(trajectory.costates, &Series::values);
  json["hamiltonian"] = json_of(trajectory.hamiltonian);
  json["parameters"] = json_by_name(trajectory.variables, &NamedValue::value);
  json["integrals"] = json_by_name(trajectory.integrals, &NamedValue::value);
  json["maximum_principle_residual"] = json_of(solution.maximum_principle_residual);
  json["discretization_error"]["state"] = json_of(solution.discretization_error.state);
  json["discretization_error"]["objective"] = json_of(solution.discretization_error.objective);
  json["estimated_error"] = json_of(solution.estimated_error);
  json["warnings"] = solution.warnings;
  for (std::size_t j = 0; j < trajectory.is_algebraic.size(); ++j) {
    if (trajectory.is_algebraic[j]) json["algebraic"].push_back(trajectory.controls.at(j).name);
  }
  add_collocation(solution, json);
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace costate
