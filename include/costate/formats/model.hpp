#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <variant>

#include "costate/control/problem.hpp"
#include "costate/nlp/problem.hpp"

namespace costate {

/// Numbers that replace those in the text. A name that the text lacks is an `Error`.
struct ModelOptions {
  /// Values of constants. In an expression, these names become constants.
  std::map<std::string, double> constants = {};
  /// Start values of variables, states and controls.
  std::map<std::string, double> starts = {};
  /// Where the CSV files that the model names are. If empty, beside the model's file, or for
  /// `parse_model` in the working folder.
  std::filesystem::path folder = {};
};

/// A control problem if the text declares a time, and otherwise a nonlinear program.
using Model = std::variant<Problem, ControlProblem>;

/// Reads a .model file. An `Error` names the file, the line, the column and the cause.
[[nodiscard]] Model read_model(const std::filesystem::path& path, const ModelOptions& options = {});

/// The same from the contents of such a file. Messages call it `origin`.
[[nodiscard]] Model parse_model(std::string contents, const ModelOptions& options = {},
                                const std::string& origin = "model");

/// One expression of the model language. Its free names are the inputs, in order of first
/// appearance, and start at 0.
[[nodiscard]] Tape parse_expression(std::string text, const ModelOptions& options = {});

}  // namespace costate
