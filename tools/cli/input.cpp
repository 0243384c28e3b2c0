#include "cli/input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "cli/output.hpp"
#include "costate/derive/derive.hpp"
#include "costate/formats/nl.hpp"
#include "costate/formats/tape_file.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/saved/bytes.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

/// `values`, with those replaced that `assignments` names. `missing` starts the message for a name
/// that is not there.
std::vector<double> assigned(std::span<const double> values, const std::vector<std::string>& names,
                             const Assignments& assignments, std::string_view missing) {
  std::vector<double> result(values.begin(), values.end());
  for (const auto& [name, value] : assignments) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      const std::vector<std::string_view> candidates(names.begin(), names.end());
      throw Error(fmt::format("{} named {}{}", missing, detail::quote(name),
                              detail::suggestion(name, candidates)));
    }
    result[static_cast<std::size_t>(found - names.begin())] = value;
  }
  return result;
}

Tape started_at(const Tape& tape, const Assignments& at) {
  if (at.empty()) return tape;
  return tape.with_start(
      assigned(tape.start(), input_names(tape), at, "--at: there is no variable"));
}

/// For an .nl file or a saved tape, which have no text in which to replace numbers.
Problem with_assignments(Problem problem, const Arguments& arguments) {
  Tape& tape = problem.tape;
  if (tape.output_count() == 0) throw Error(arguments.file + ": the tape has no output");
  tape = started_at(tape, arguments.at);
  if (arguments.set.empty()) return problem;
  std::vector<std::string> names(tape.parameter_count());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = tape.parameter_name(i);
  tape = tape.with_parameters(
      assigned(tape.parameters(), names, arguments.set, "--set: there is no parameter"));
  return problem;
}

Model read_any(const Arguments& arguments) {
  const std::string& file = arguments.file;
  if (file.empty() != arguments.expression.has_value()) {
    throw Error("give one input: a .model, .tape or .nl file, or -e 'EXPRESSION'");
  }
  const ModelOptions options{.constants = arguments.set,
                             .starts = arguments.at,
                             .folder = std::filesystem::path(file).parent_path()};
  if (arguments.expression) return Problem{parse_expression(*arguments.expression, options)};
  const std::string extension = extension_of(file);
  if (extension == ".model") return read_model(file, options);
  if (extension == ".nl") return with_assignments(read_nl(file), arguments);
  if (extension == ".tape") return with_assignments({load_tape(file)}, arguments);

  // A pipe, or a file under another name, is known by how it starts.
  std::string bytes = detail::read_file(file, detail::limits::model_bytes);
  if (detail::has_tape_signature(bytes)) {
    return with_assignments({parse_tape(bytes, file)}, arguments);
  }
  if (bytes.find_first_of("gbz") == 0 &&
      detail::parse_number(bytes.substr(1, bytes.find(' ') - 1))) {
    return with_assignments(parse_nl(std::move(bytes), file), arguments);
  }
  return parse_model(std::move(bytes), options, file);
}

}  // namespace

Model read_input(const Arguments& arguments) {
  Model model = read_any(arguments);
  if (std::holds_alternative<Problem>(model) &&
      (arguments.intervals || arguments.scheme || arguments.form)) {
    warn("--intervals, --scheme and --form have no effect on an input without a time");
  }
  if (std::holds_alternative<Problem>(model) && arguments.accuracy) {
    warn("--accuracy has no effect on an input without a time; see --tolerance");
  }
  return model;
}

Tape read_input_tape(const Arguments& arguments) {
  // A name such as u[3] in a control model exists only once that is transcribed.
  Arguments before_transcription = arguments;
  Assignments on_grid;
  for (const auto& [name, value] : arguments.at) {
    if (extension_of(arguments.file) != ".model" || !name.ends_with(']')) continue;
    on_grid.insert(before_transcription.at.extract(name));
  }
  const Model model = read_input(before_transcription);
  const auto* control = std::get_if<ControlProblem>(&model);
  const Tape tape = started_at(
      control == nullptr
          ? std::get<Problem>(model).tape
          : Transcription(*control, transcription_options(arguments, Form::reduced)).problem().tape,
      on_grid);
  return arguments.constraints || tape.output_count() == 1 ? tape
                                                           : simplify(tape.with_outputs({0}));
}

TranscriptionOptions transcription_options(const Arguments& arguments, Form default_form) {
  const TranscriptionOptions defaults;
  return {.scheme = arguments.scheme.value_or(defaults.scheme),
          .intervals = arguments.intervals.value_or(defaults.intervals),
          .form = arguments.form.value_or(default_form),
          .accuracy = arguments.accuracy,
          .may_change_scheme = !arguments.scheme};
}

std::string extension_of(const std::string& file) {
  return detail::lower_case(std::filesystem::path(file).extension().string());
}

}  // namespace costate::cli
