// The classic problems in examples/models, from their plain first guesses and with no options.

#include "control/support.hpp"
#include "costate/formats/model.hpp"

namespace costate::testing {
namespace {

TEST_CASE("the classic control problems reach their known optima") {
  struct Classic {
    std::string name;
    double optimum;
    double tolerance;  // What the default grid and the digits of the known value allow.
  };
  const std::vector<Classic> classics{
      {"cart_pole", 58.0434, 1e-6},         // single shooting with complex steps, on the same grid
      {"orbit_transfer", 1.525, 4e-4},      // Bryson and Ho
      {"goddard", 1.01283, 1e-5},           // COPS
      {"hanging_chain", 5.06848011, 1e-4},  // the catenary
      {"catalyst", 0.0480557, 1e-4},        // the closed form of its three arcs
      {"rayleigh", 44.8044, 3e-3},          // Betts
      {"reentry", 34.1412, 1e-4}};          // Betts
  for (const Classic& classic : classics) {
    const Model model = read_model("examples/models/" + classic.name + ".model");
    INFO(classic.name);
    const ControlSolution solution = optimum(std::get<ControlProblem>(model));
    CHECK(solution.objective == close_to(classic.optimum, classic.tolerance));
    // A constant control cannot follow a constraint that ties it to a state.
    CHECK(solution.warnings.size() == (classic.name == "rayleigh" ? 1 : 0));
    CHECK(solution.objective ==
          close_to(classic.optimum, std::max(10 * solution.estimated_error, 2e-4)));
  }
}

}  // namespace
}  // namespace costate::testing
