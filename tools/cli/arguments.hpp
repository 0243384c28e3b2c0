#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>

#include "costate/control/scheme.hpp"
#include "costate/control/transcription.hpp"
#include "costate/graph/dot.hpp"
#include "costate/tape/compile_options.hpp"

namespace costate::cli {

enum class ExitStatus {
  done = 0,
  failed = 1,  ///< A check failed, or no solution was found.
  bad_input = 2,
};

using Assignments = std::map<std::string, double>;

/// Everything on the command line. Each command reads the part that it has options for.
struct Arguments {
  ExitStatus (*command)(const Arguments&) = nullptr;

  std::string file;
  std::optional<std::string> expression;
  Assignments at;
  Assignments set;
  bool json = false;
  CompileOptions compile;

  // Control models.
  std::optional<std::size_t> intervals;
  std::optional<Scheme> scheme;
  std::optional<Form> form;

  // graph and export.
  std::string output;
  bool constraints = false;
  GraphKind kind = GraphKind::both;
  bool values = false;
  std::string around;
  std::size_t radius = 2;
  std::string function_name = "model";

  // cost.
  double bound = 3;

  // solve.
  std::string solver = "auto";
  bool compare = false;
  std::optional<double> accuracy;
  std::optional<double> tolerance;
  std::optional<std::size_t> max_iterations;
  std::optional<double> max_seconds;
  std::string csv;
  std::string plot;
  bool log = false;
  bool no_retry = false;
  std::optional<std::string> sensitivity;
};

/// Empty if the help or the version was asked for, and has been printed. Bad usage is an `Error`.
[[nodiscard]] std::optional<Arguments> parse_arguments(int argc, const char* const* argv);

}  // namespace costate::cli
