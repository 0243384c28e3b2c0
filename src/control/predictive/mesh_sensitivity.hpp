#pragma once

#include <functional>
#include <memory>

#include "control/statement/phased_model.hpp"
#include "costate/control/sensitivity.hpp"
#include "costate/control/solution.hpp"
#include "nlp/sensitivity/active_set.hpp"

namespace costate::detail {

/// The derivatives of an optimum that collocation found, on its last mesh.
class MeshSensitivity {
 public:
  /// The optimum must outlive this.
  explicit MeshSensitivity(const ControlSolution& optimum, const CompileOptions& compile = {});
  MeshSensitivity(const MeshSensitivity&) = delete;
  MeshSensitivity& operator=(const MeshSensitivity&) = delete;
  ~MeshSensitivity();

  /// By one of `settings_of` the problem.
  [[nodiscard]] ControlSensitivity::Derivative by_setting(std::size_t index);
  /// By a number that the problem was stated with.
  [[nodiscard]] ControlSensitivity::Derivative by_constant(
      const NamedValue& constant, const std::function<ControlProblem(double)>& stated_with_change);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return active_set_.warnings(); }

 private:
  struct Program;

  ControlSensitivity::Derivative by(const NamedValue& subject,
                                    const std::function<PhasedModel(double)>& model_with_change);

  const ControlSolution& optimum_;
  std::unique_ptr<Program> solved_;
  CompiledProblem compiled_;
  ActiveSet active_set_;
};

}  // namespace costate::detail
