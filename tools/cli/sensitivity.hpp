#pragma once

// solve --sensitivity: the derivatives of an optimum by the constants and parameters that it names.

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "costate/control/sensitivity.hpp"
#include "costate/control/solution.hpp"
#include "costate/formats/model.hpp"
#include "costate/nlp/sensitivity.hpp"

namespace costate::cli {

/// Made before the solve, so that a wrong name does not come to light only after it.
class SensitivityRequest {
 public:
  SensitivityRequest(const Arguments& arguments, const Model& model);

  /// Each adds to the JSON object, if there is one, and otherwise prints a table.
  void report(const Problem& problem, const SolveResult& optimum, JsonObject* json) const;
  void report(const ControlProblem& problem, const ControlSolution& optimum,
              JsonObject* json) const;

  struct Subject {
    std::string name;
    double value;
    std::optional<std::size_t> parameter;  ///< Among those of the problem; none for a constant.
  };

 private:
  [[nodiscard]] ControlSensitivity on_mesh(const ControlSolution& optimum) const;
  [[nodiscard]] ControlSensitivity on_grid(const ControlProblem& problem,
                                           const ControlSolution& optimum) const;

  const Arguments& arguments_;
  std::vector<Subject> subjects_;
};

}  // namespace costate::cli
