#pragma once

#include "cli/arguments.hpp"

namespace costate::cli {

ExitStatus run_gradient(const Arguments& arguments);
ExitStatus run_graph(const Arguments& arguments);
ExitStatus run_cost(const Arguments& arguments);
ExitStatus run_solve(const Arguments& arguments);
ExitStatus run_solvers(const Arguments& arguments);
ExitStatus run_export(const Arguments& arguments);

}  // namespace costate::cli
