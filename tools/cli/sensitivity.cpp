#include "cli/sensitivity.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "cli/input.hpp"
#include "cli/output.hpp"
#include "control/predictive/mesh_sensitivity.hpp"
#include "control/predictive/sensitivity.hpp"
#include "control/statement/settings.hpp"
#include "formats/model/constants.hpp"
#include "formats/text.hpp"
#include "nlp/sensitivity/differences.hpp"

namespace costate::cli {
namespace {

using detail::ActiveSet;
using Subject = SensitivityRequest::Subject;

/// The input's own constants, with those of --set.
Assignments constants_in(const Arguments& arguments) {
  if (arguments.expression) return arguments.set;
  const std::string extension = extension_of(arguments.file);
  std::error_code absent;
  if (extension == ".nl" || extension == ".tape" ||
      !std::filesystem::is_regular_file(arguments.file, absent)) {
    return {};
  }
  return detail::language::read_constants(arguments.file, {.constants = arguments.set});
}

Model with_change(Arguments arguments, const Subject& constant, double change) {
  arguments.set[constant.name] = constant.value + change;
  return read_input(arguments);
}

Sensitivity::Derivative derivative_by(const Subject& subject, CompiledProblem& program,
                                      ActiveSet& active_set,
                                      const std::function<Problem(double)>& stated_with) {
  return active_set.derivative(
      subject.parameter
          ? detail::perturbation_by(*subject.parameter, program, active_set)
          : detail::perturbation_by_restating(subject.name, subject.value, active_set, stated_with),
      subject.name);
}

/// A column for each subject, and a row for each quantity.
class SensitivityTable {
 public:
  explicit SensitivityTable(const std::vector<std::string>& quantities)
      : rows_{{"derivative of"}, {"objective"}} {
    for (const std::string& quantity : quantities) rows_.push_back({quantity});
  }

  /// Returns its JSON object, for more keys.
  JsonObject& add(const std::string& subject, double objective, std::span<const double> values) {
    rows_[0].push_back("by " + subject);
    rows_[1].push_back(rounded(objective, 8));
    for (std::size_t k = 0; k < values.size(); ++k) rows_[2 + k].push_back(rounded(values[k], 8));
    return objects_.emplace_back().text("parameter", subject).number("objective", objective);
  }

  void deliver(const std::vector<std::string>& warnings, JsonObject* json) const {
    if (json != nullptr) {
      json->objects("sensitivities", objects_).texts("sensitivity_warnings", warnings);
      return;
    }
    constexpr std::size_t most_rows = 22;
    const std::string alignments = "l" + std::string(objects_.size(), 'r');
    Table table(alignments);
    for (std::size_t k = 0; k < std::min(rows_.size(), most_rows); ++k) table.add(rows_[k]);
    fmt::print("\n");
    table.print();
    if (rows_.size() > most_rows)
      fmt::print("and {} more, which --json gives\n", rows_.size() - most_rows);
    for (const std::string& warning : warnings)
      fmt::print("\nWarning: {}\n", detail::printable(warning));
  }

 private:
  std::vector<std::vector<std::string>> rows_;
  std::vector<JsonObject> objects_;
};

std::vector<JsonObject> named_series(const std::vector<Series>& series,
                                     const std::vector<std::vector<double>>& values) {
  std::vector<JsonObject> objects(series.size());
  for (std::size_t i = 0; i < series.size(); ++i) {
    objects[i].text("name", series[i].name).numbers("values", values[i]);
  }
  return objects;
}

}  // namespace

SensitivityRequest::SensitivityRequest(const Arguments& arguments, const Model& model)
    : arguments_(arguments) {
  if (!arguments.sensitivity) return;
  const auto* control = std::get_if<ControlProblem>(&model);
  std::vector<Subject> known;
  for (const auto& [name, value] : constants_in(arguments)) known.push_back({name, value, {}});
  if (control != nullptr) {
    for (std::size_t k = 0; const auto& [name, value] : detail::settings_of(control->statement())) {
      known.push_back({name, value, k++});
    }
  } else {
    const Tape& tape = std::get<Problem>(model).tape;
    for (std::size_t k = 0; k < tape.parameter_count(); ++k) {
      known.push_back({tape.parameter_name(k), tape.parameters()[k], k});
    }
  }
  if (known.empty()) throw Error("--sensitivity: this input has no constants and no parameters");
  if (*arguments.sensitivity == "all") {
    subjects_ = std::move(known);
    return;
  }
  for (std::string_view rest = *arguments.sensitivity; subjects_.empty() || !rest.empty();) {
    const std::string_view word = rest.substr(0, rest.find(','));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    const std::string name(detail::trim(word));
    const auto found = std::ranges::find_if(known, [&](const Subject& subject) {
      return subject.name == name || (control != nullptr && subject.name == name + "[0]");
    });
    if (found == known.end()) {
      std::vector<std::string_view> names;
      names.reserve(known.size());
      for (const Subject& subject : known) names.emplace_back(subject.name);
      throw Error(
          fmt::format("--sensitivity: there is no constant, parameter or initial state named {}{}",
                      detail::quote(name), detail::suggestion(name, names)));
    }
    subjects_.push_back(*found);
  }
}

void SensitivityRequest::report(const Problem& problem, const SolveResult& optimum,
                                JsonObject* json) const {
  if (subjects_.empty() || !optimum.is_optimal()) return;
  CompiledProblem program(problem, arguments_.compile);
  ActiveSet active_set(program, optimum);
  SensitivityTable table(input_names(problem.tape));
  for (const Subject& subject : subjects_) {
    const Sensitivity::Derivative by = derivative_by(
        subject, program, active_set,
        [&](double change) { return std::get<Problem>(with_change(arguments_, subject, change)); });
    table.add(subject.name, by.objective, by.x)
        .numbers("solution", by.x)
        .numbers("multipliers", by.multipliers);
  }
  table.deliver(active_set.warnings(), json);
}

ControlSensitivity SensitivityRequest::on_mesh(const ControlSolution& optimum) const {
  detail::MeshSensitivity mesh(optimum, arguments_.compile);
  ControlSensitivity result;
  for (const Subject& subject : subjects_) {
    const auto stated_with = [&](double change) {
      return std::get<ControlProblem>(with_change(arguments_, subject, change));
    };
    result.derivatives.push_back(
        subject.parameter ? mesh.by_setting(*subject.parameter)
                          : mesh.by_constant({subject.name, subject.value}, stated_with));
  }
  result.warnings = mesh.warnings();
  return result;
}

ControlSensitivity SensitivityRequest::on_grid(const ControlProblem& problem,
                                               const ControlSolution& optimum) const {
  TranscriptionOptions grid = transcription_options(arguments_, Form::automatic);
  grid.scheme = optimum.scheme;
  if (Transcription(problem, grid).problem().variable_count() != optimum.x.size()) {
    grid.form = Form::reduced;  // The solver has chosen it.
  }
  Transcription transcription(problem, grid);
  CompiledProblem program(transcription.problem(), arguments_.compile);
  ActiveSet active_set(program, optimum);

  ControlSensitivity result;
  for (const Subject& subject : subjects_) {
    const auto stated_with = [&](double change) {
      if (subject.parameter) return transcription;
      return Transcription(std::get<ControlProblem>(with_change(arguments_, subject, change)),
                           grid);
    };
    const auto unpack = [&](double change, std::span<const double> unknowns) {
      const Transcription changed = stated_with(change);
      const std::span<const double> own = changed.problem().tape.parameters();
      std::vector<double> parameters(own.begin(), own.end());
      if (subject.parameter) parameters[*subject.parameter] += change;
      detail::Kernels kernels(changed.data().discretization());
      kernels.set_parameters(parameters);
      return changed.data().unpack(unknowns, kernels);
    };
    result.derivatives.push_back(detail::as_control_derivative(
        derivative_by(subject, program, active_set,
                      [&](double change) { return stated_with(change).problem(); }),
        optimum.x, detail::size_of_change(subject.value), unpack));
  }
  result.warnings = active_set.warnings();
  return result;
}

void SensitivityRequest::report(const ControlProblem& problem, const ControlSolution& optimum,
                                JsonObject* json) const {
  if (subjects_.empty() || !optimum.is_optimal()) return;
  const ControlSensitivity all = optimum.on_mesh ? on_mesh(optimum) : on_grid(problem, optimum);
  const Trajectory& trajectory = optimum.trajectory;
  std::vector<std::string> quantities;
  quantities.reserve(trajectory.controls.size() + trajectory.states.size() +
                     trajectory.variables.size());
  for (const Series& control : trajectory.controls) quantities.push_back("initial " + control.name);
  for (const Series& state : trajectory.states) quantities.push_back("final " + state.name);
  for (const NamedValue& variable : trajectory.variables) quantities.push_back(variable.name);
  SensitivityTable table(quantities);
  for (const ControlSensitivity::Derivative& by : all.derivatives) {
    std::vector<double> values;
    values.reserve(quantities.size());
    for (const std::vector<double>& control : by.controls) values.push_back(control.front());
    for (const std::vector<double>& state : by.states) values.push_back(state.back());
    values.insert(values.end(), by.variables.begin(), by.variables.end());
    table.add(by.parameter, by.objective, values)
        .objects("states", named_series(trajectory.states, by.states))
        .objects("controls", named_series(trajectory.controls, by.controls))
        .numbers("variables", by.variables);
  }
  table.deliver(all.warnings, json);
}

}  // namespace costate::cli
