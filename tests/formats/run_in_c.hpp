#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

#include "formats/c_syntax.hpp"
#include "support/scratch.hpp"

namespace costate::testing {

using Points = std::vector<std::vector<double>>;

/// Compiles `source` strictly, and runs it at each point: the inputs, and then any parameters. Each
/// row of the answer holds the status, and then the outputs, which start as -7.
inline Points run_in_c(const std::string& source, const std::string& prefix, const Points& points) {
  std::string main = source + "#include <stdio.h>\nint main(void) {\n  int k;\n";
  for (const std::vector<double>& point : points) {
    main += fmt::format(R"(  {{
    const double at[] = {1};
    static double y[{0}_output_count];
    for (k = 0; k < {0}_output_count; ++k) y[k] = -7;
    printf("%d", {0}_evaluate(at, {2} > {0}_input_count ? at + {0}_input_count : 0, y));
    for (k = 0; k < {0}_output_count; ++k) printf(" %a", y[k]);
    puts("");
  }}
)",
                        prefix, detail::c_list(point), point.size());
  }
  const Scratch scratch;
  scratch.write("main.c", main + "  return 0;\n}\n");
  const std::string command = fmt::format(
      "cd '{}' && cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -lm && ./a.out > answer",
      scratch.path(""));
  REQUIRE(std::system(command.c_str()) == 0);
  std::istringstream answer(contents_of(scratch.path("answer")));

  Points rows;
  for (std::string line; std::getline(answer, line);) {
    std::istringstream words(line);
    rows.emplace_back();
    for (std::string word; words >> word;)
      rows.back().push_back(std::strtod(word.c_str(), nullptr));
  }
  REQUIRE(rows.size() == points.size());
  return rows;
}

}  // namespace costate::testing
