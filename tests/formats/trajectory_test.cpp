#include "costate/formats/trajectory.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "formats/csv.hpp"

namespace costate {
namespace {

Trajectory small_trajectory() {
  return {.time = {{"t"}, {0, 0.5, 1}},
          .states = {{{"x"}, {1, 0.1, -2}}},
          .controls = {{{"u", -1, 4}, {3, 4}}},
          .costates = {{{"p_x"}, {7, 8, 9}}},
          .hamiltonian = {5, 6},
          .variables = {{"T", 1.5}}};
}

std::size_t occurrences(std::string_view text, std::string_view part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

TEST_CASE("the CSV of a trajectory has a row for each time") {
  CHECK(to_csv(small_trajectory()) ==
        "t,x,u,p_x,hamiltonian\n0,1,3,7,5\n0.5,0.1,4,8,6\n1,-2,4,9,6\n");
}

TEST_CASE("no CSV cell is a formula, or spills into the next") {
  CHECK(detail::csv_cell("=1+1") == "'=1+1");
  CHECK(detail::csv_cell(" @sum") == "' @sum");
  CHECK(detail::csv_cell("-a,\"b\"") == "\"'-a,\"\"b\"\"\"");
  CHECK(detail::csv_cell("a\n=b") == "a?=b");
}

TEST_CASE("the JSON of a solution spells out what JSON has no number for") {
  ControlSolution solution{{}, small_trajectory(), std::nan(""), {0.25, -infinity}, {"a \"b\""}};
  CHECK(
      to_json(solution) ==
      R"({"times":[0.0,0.5,1.0],"states":{"x":[1.0,0.1,-2.0]},"controls":{"u":[3.0,4.0]},)"
      R"("costates":{"p_x":[7.0,8.0,9.0]},"hamiltonian":[5.0,6.0],"parameters":{"T":1.5},)"
      R"("integrals":{},"maximum_principle_residual":"nan",)"
      R"("discretization_error":{"state":0.25,"objective":"-inf"},"estimated_error":"nan","warnings":["a \"b\""]})");
}

TEST_CASE("a picture has a panel for each series, shows bounds, and escapes names") {
  Trajectory trajectory = small_trajectory();
  trajectory.states[0].name = "<x&y>";
  const std::string svg = to_svg(trajectory, "a < b");
  CHECK(occurrences(svg, "<g ") == 4);
  CHECK(occurrences(svg, "stroke-dasharray") == 2);
  CHECK(occurrences(svg, "&#60;x&#38;y&#62;") == 1);
  CHECK(occurrences(svg, "a < b") == 0);
}

TEST_CASE("a picture leaves out what is not finite, and stays small on a fine grid") {
  Trajectory trajectory{.time = {{"t"}}, .states = {{{"x"}}, {{"constant"}}, {{"lost"}}}};
  for (int k = 0; k <= 100000; ++k) {
    trajectory.time.values.push_back(k);
    trajectory.states[0].values.push_back(k == 500 ? -infinity : std::sin(k));
    trajectory.states[1].values.push_back(1e-320);
    trajectory.states[2].values.push_back(std::nan(""));
  }
  const std::string svg = to_svg(trajectory);
  CHECK(occurrences(svg, "nan") + occurrences(svg, "inf") == 0);
  CHECK(svg.size() < 100000);
}

TEST_CASE("a trajectory whose series do not fit its times is refused") {
  Trajectory trajectory = small_trajectory();
  trajectory.controls[0].values.clear();
  CHECK_THROWS_WITH_AS((void)to_csv(trajectory), doctest::Contains("values of u"), Error);
  CHECK_THROWS_AS((void)to_svg(Trajectory()), Error);
}

}  // namespace
}  // namespace costate
