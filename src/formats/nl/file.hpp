#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "costate/nlp/compiled_problem.hpp"
#include "formats/nl/header.hpp"

namespace costate::detail {

/// All that a solver under AMPL's protocol needs of an .nl file.
struct NlFile {
  Problem problem;
  NlHeader header;
  // Guesses, in AMPL's signs: the derivatives of the objective by the bounds. Each may be empty.
  std::vector<double> duals = {};          ///< Of the constraints.
  std::vector<double> reduced_costs = {};  ///< Of the variables.
};

[[nodiscard]] NlFile read_nl_file(const std::filesystem::path& path);

/// Makes the start warm, if the file has guesses of the multipliers.
void use_nl_multipliers(const NlFile& file, CompiledProblem& problem);

/// The .sol file that answers it. A result with no `x` gives one with no values.
[[nodiscard]] std::string sol_text(const NlFile& file, std::string_view message,
                                   const SolveResult& result);

}  // namespace costate::detail
