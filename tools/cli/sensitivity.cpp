#include "cli/sensitivity.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <filesystem>

#include "cli/input.hpp"
#include "cli/output.hpp"
#include "control/predictive/sensitivity.hpp"
#include "costate/derive/sweep.hpp"
#include "formats/model/constants.hpp"
#include "formats/text.hpp"
#include "nlp/sensitivity/active_set.hpp"

namespace costate::cli {
namespace {

using detail::ActiveSet;
using detail::Perturbation;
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

double size_of(const Subject& subject) { return subject.value == 0 ? 1 : std::abs(subject.value); }

/// All that a `Perturbation` is the derivative of, end to end.
std::vector<double> conditions_of(const Problem& stated, const ActiveSet& at) {
  const CompiledProblem completed(stated);
  std::vector<double> weights{completed.sign()};
  weights.insert(weights.end(), at.multipliers().begin(), at.multipliers().end());
  const Sweep swept = sweep(stated.tape, at.x(), {.weights = weights});
  std::vector<double> all = swept.outputs;
  all.front() *= completed.sign();
  for (const std::vector<double>* part :
       {&swept.gradient, &completed.variable_bounds().lower, &completed.variable_bounds().upper,
        &completed.constraint_bounds().lower, &completed.constraint_bounds().upper}) {
    for (const double value : *part) all.push_back(std::isinf(value) ? 0 : value);
  }
  return all;
}

/// A constant is folded into the tape, the bounds and the first state alike. So the problem is
/// stated again beside it, and the conditions are differenced at the one optimum, to fourth order.
Perturbation perturbation_by_constant(const Subject& constant, const ActiveSet& at,
                                      const std::function<Problem(double)>& stated_with) {
  const double step = 2e-4 * size_of(constant);
  std::array<std::vector<double>, 4> beside;
  for (std::size_t k = 0; const double steps : {-2, -1, 1, 2}) {
    beside[k++] = conditions_of(stated_with(steps * step), at);
  }
  std::vector<double> slopes(beside[0].size());
  double disagreement = 0;
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double near = (beside[2][k] - beside[1][k]) / (2 * step);
    const double far = (beside[3][k] - beside[0][k]) / (4 * step);
    slopes[k] = near + (near - far) / 3;
    disagreement =
        std::max(disagreement, std::abs(near - far) - 1e-14 * std::abs(beside[1][k]) / step);
  }
  if (!detail::are_finite(slopes) || disagreement > 1e-3 * detail::max_norm(slopes) + 1e-9 / step) {
    throw Error(fmt::format("--sensitivity: the problem does not vary smoothly with {} near {}",
                            detail::quote(constant.name), constant.value));
  }
  auto next = slopes.begin() + 1;
  const auto take = [&](std::size_t count) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(count));
    return std::vector<double>(first, next);
  };
  const std::size_t n = at.x().size();
  const std::size_t m = at.multipliers().size();
  std::vector<double> constraints = take(m);
  return {slopes.front(), take(n), std::move(constraints), {take(n), take(n)}, {take(m), take(m)}};
}

Sensitivity::Derivative derivative_by(const Subject& subject, CompiledProblem& program,
                                      ActiveSet& active_set,
                                      const std::function<Problem(double)>& stated_with) {
  return active_set.derivative(
      subject.parameter ? detail::perturbation_by(*subject.parameter, program, active_set)
                        : perturbation_by_constant(subject, active_set, stated_with),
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
  const Tape tape = control == nullptr
                        ? std::get<Problem>(model).tape
                        : Transcription(*control, transcription_options(arguments, Form::automatic))
                              .problem()
                              .tape;
  std::vector<Subject> known;
  for (const auto& [name, value] : constants_in(arguments)) known.push_back({name, value, {}});
  for (std::size_t k = 0; k < tape.parameter_count(); ++k) {
    known.push_back({tape.parameter_name(k), tape.parameters()[k], k});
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

void SensitivityRequest::report(const ControlProblem& problem, const ControlSolution& optimum,
                                JsonObject* json) const {
  if (subjects_.empty() || !optimum.is_optimal()) return;
  if (!optimum.rounds.empty()) {
    throw Error("--sensitivity needs a fixed grid, and this solve was by collocation");
  }
  TranscriptionOptions grid = transcription_options(arguments_, Form::automatic);
  if (Transcription(problem, grid).problem().variable_count() != optimum.x.size()) {
    grid.form = Form::reduced;  // The solver has chosen it.
  }
  Transcription transcription(problem, grid);
  CompiledProblem program(transcription.problem(), arguments_.compile);
  ActiveSet active_set(program, optimum);

  const Trajectory& trajectory = optimum.trajectory;
  std::vector<std::string> quantities;
  quantities.reserve(trajectory.controls.size() + trajectory.states.size() +
                     trajectory.variables.size());
  for (const Series& control : trajectory.controls) quantities.push_back("initial " + control.name);
  for (const Series& state : trajectory.states) quantities.push_back("final " + state.name);
  for (const NamedValue& variable : trajectory.variables) quantities.push_back(variable.name);
  SensitivityTable table(quantities);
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
    const ControlSensitivity::Derivative by = detail::as_control_derivative(
        derivative_by(subject, program, active_set,
                      [&](double change) { return stated_with(change).problem(); }),
        optimum.x, size_of(subject), unpack);

    std::vector<double> values;
    values.reserve(quantities.size());
    for (const std::vector<double>& control : by.controls) values.push_back(control.front());
    for (const std::vector<double>& state : by.states) values.push_back(state.back());
    values.insert(values.end(), by.variables.begin(), by.variables.end());
    table.add(subject.name, by.objective, values)
        .objects("states", named_series(trajectory.states, by.states))
        .objects("controls", named_series(trajectory.controls, by.controls))
        .numbers("variables", by.variables);
  }
  table.deliver(active_set.warnings(), json);
}

}  // namespace costate::cli
