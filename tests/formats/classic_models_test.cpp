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
      {"cart_pole", 58.8, 2e-3},
      {"orbit_transfer", 1.525, 4e-4},     // Bryson and Ho
      {"goddard", 1.01283, 1e-5},          // COPS
      {"hanging_chain", 5.068480, 1e-4},   // the catenary
      {"catalyst", 0.0480557, 1e-4},       // the closed form of its three arcs
      {"rayleigh", 44.8044, 2e-2},         // Maurer and Augustin
      {"reentry", 34.1412, 1e-4}};         // Betts
  for (const Classic& classic : classics) {
    const Model model = read_model("examples/models/" + classic.name + ".model");
    for (const std::string& solver : general_solvers()) {
      INFO(classic.name, " by ", solver);
      const ControlSolution solution = optimum(std::get<ControlProblem>(model), {}, solver);
      CHECK(solution.objective == close_to(classic.optimum, classic.tolerance));
      CHECK(solution.warnings.empty());
    }
  }
}

}  // namespace
}  // namespace costate::testing
