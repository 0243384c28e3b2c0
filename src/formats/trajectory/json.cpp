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
  json["warnings"] = solution.warnings;
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace costate
