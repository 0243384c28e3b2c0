#include "control/predictive/mesh_sensitivity.hpp"

#include <fmt/format.h>

#include <utility>

#include "control/collocation/mesh_answer.hpp"
#include "control/collocation/mesh_optimum.hpp"
#include "control/collocation/mesh_program.hpp"
#include "control/predictive/sensitivity.hpp"
#include "control/statement/epigraph.hpp"
#include "control/statement/settings.hpp"
#include "nlp/sensitivity/differences.hpp"

namespace costate::detail {
namespace {

const MeshOptimum& kept_by(const ControlSolution& optimum) {
  if (!optimum.on_mesh) throw Error("sensitivities need an optimum that collocation has found");
  return *optimum.on_mesh;
}

}  // namespace

/// The last round's program, or that of a neighbouring problem on the same mesh in the same units.
struct MeshSensitivity::Program {
  Program(PhasedModel model, const MeshProcess& start, const Sizes* same_sizes = nullptr)
      : problem(std::move(model)),
        openings(openings_of(problem)),
        sizes(same_sizes ? *same_sizes : Sizes(problem, start)),
        stages(problem, MeshUnits(sizes)),
        program(problem, openings, stages, sizes, start) {}

  PhasedProblem problem;
  std::vector<Opening> openings;
  Sizes sizes;
  CollocationStages stages;
  MeshProgram program;
};

MeshSensitivity::MeshSensitivity(const ControlSolution& optimum, const CompileOptions& compile)
    : optimum_(optimum),
      solved_(std::make_unique<Program>(
          assemble_with(kept_by(optimum).statement, kept_by(optimum).settings),
          kept_by(optimum).start)),
      compiled_(solved_->program.problem(), compile),
      active_set_(compiled_, optimum) {}

MeshSensitivity::~MeshSensitivity() = default;

ControlSensitivity::Derivative MeshSensitivity::by_setting(std::size_t index) {
  const MeshOptimum& kept = *optimum_.on_mesh;
  const std::vector<NamedValue> stated = settings_of(kept.statement);
  std::vector<double> values = kept.settings;
  for (std::size_t k = values.size(); k < stated.size(); ++k) values.push_back(stated[k].value);
  return by({stated[index].name, values[index]}, [&](double change) {
    std::vector<double> changed = values;
    changed[index] += change;
    return assemble_with(kept.statement, changed);
  });
}

ControlSensitivity::Derivative MeshSensitivity::by_constant(
    const NamedValue& constant, const std::function<ControlProblem(double)>& stated_with_change) {
  const Statement& solved = optimum_.on_mesh->statement;
  return by(constant, [&](double change) {
    const Statement stated = stated_with_change(change).statement();
    const bool was_smoothed = stated.controls.size() < solved.controls.size() ||
                              stated.variables.size() < solved.variables.size();
    return assemble(was_smoothed ? in_epigraph_form(stated, Kinks::all).value_or(stated) : stated);
  });
}

ControlSensitivity::Derivative MeshSensitivity::by(
    const NamedValue& subject, const std::function<PhasedModel(double)>& model_with_change) {
  const auto program_with = [&](double change) {
    PhasedModel model = model_with_change(change);
    const PhasedProblem& solved = solved_->problem;
    if (Timeline(model).phase_of_arc != solved.timeline.phase_of_arc ||
        model.width() != solved.model.width() ||
        model.counts.variables != solved.model.counts.variables) {
      throw Error(fmt::format("the problem changes its shape with '{}'", subject.name));
    }
    return Program(std::move(model), optimum_.on_mesh->start, &solved_->sizes).program.problem();
  };
  Sensitivity::Derivative of_program = active_set_.derivative(
      perturbation_by_restating(subject.name, subject.value, active_set_, program_with),
      subject.name);
  of_program.objective = solved_->program.as_written(of_program.objective);

  const Trajectory& shown = optimum_.trajectory;
  const auto unpack = [&](double /*change*/, Numbers unknowns) {
    MeshProcess on_mesh = solved_->program.unpack({.x = {unknowns.begin(), unknowns.end()}});
    extend_controls(solved_->problem, solved_->openings, on_mesh);
    Process process({shown.states.size(), shown.controls.size()}, on_mesh.mesh.rows() - 1);
    process.u = Table(on_mesh.mesh.rows(), shown.controls.size());
    for (std::size_t row = 0; row < on_mesh.mesh.rows(); ++row) {
      Cursor<double> values(on_mesh.unknowns[row]);
      process.x.set(row, values.take(shown.states.size()));
      process.u.set(row, values.take(shown.controls.size()));
    }
    process.variables = std::move(on_mesh.variables);
    process.variables.resize(shown.variables.size());
    return process;
  };
  return as_control_derivative(of_program, optimum_.x, size_of_change(subject.value), unpack);
}

}  // namespace costate::detail
