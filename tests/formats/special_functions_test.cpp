#include <fstream>
#include <sstream>

#include "costate/core.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/model.hpp"
#include "formats/reading.hpp"
#include "formats/run_in_c.hpp"
#include "support/backends.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

struct SpecialValue {
  std::string expression;
  double x = 0;
  std::array<double, 4> derivatives{};  ///< From order 0.
};

std::vector<SpecialValue> special_values() {
  std::ifstream file("tests/formats/samples/special-functions.tsv");
  std::vector<SpecialValue> rows;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('#')) continue;
    std::istringstream cells(line);
    SpecialValue& row = rows.emplace_back();
    std::getline(cells, row.expression, '\t');
    cells >> row.x;
    for (double& derivative : row.derivatives) cells >> derivative;
  }
  REQUIRE(rows.size() > 100);
  return rows;
}

/// Input k is row k's x, and outputs 4k to 4k + 3 are its value and derivatives.
Tape all_derivatives(std::span<const SpecialValue> rows) {
  std::vector<double> point(rows.size());
  std::ranges::transform(rows, point.begin(), &SpecialValue::x);
  return record(point, [&](std::span<const Var> x) {
    std::vector<Var> outputs;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      Tape tape = parse_expression(rows[k].expression);
      for (std::size_t order = 0; order < 4; ++order) {
        if (order > 0) tape = adjoint(tape).with_outputs({1});
        outputs.push_back(replay(tape, {x[k]})[0]);
      }
    }
    return outputs;
  });
}

void check_special_values(std::span<const SpecialValue> rows, std::span<const double> outputs) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto& [expression, x, expected] = rows[k];
    // Each order may lose two digits more, of the larger of itself and the order before.
    double tolerance = 1e-13;
    for (std::size_t order = 0; order < 4; ++order, tolerance *= order > 1 ? 100 : 1) {
      INFO(expression, " at ", x, ", derivative ", order);
      const double neighbour = std::abs(expected[order == 0 ? 1 : order - 1]);
      const double floor =
          expected[order] == 0 ? 1 : std::min(neighbour, 1e3 * std::abs(expected[order]));
      CHECK(outputs[4 * k + order] == close_to(expected[order], tolerance, floor));
    }
  }
}

TEST_CASE("special functions have their true derivatives on every back end, and in C") {
  std::vector<SpecialValue> rows = special_values();
  Tape tape = all_derivatives(rows);
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    check_special_values(rows, outputs_at(tape, tape.start(), backend.options));
  }
  INFO("in C");
  // These are long runs of ordinary steps, over which the C compiler would take a minute.
  std::erase_if(rows, [](const SpecialValue& row) {
    return row.expression.find("ellint") != std::string::npos ||
           row.expression.starts_with("riemann");
  });
  tape = all_derivatives(rows);
  const Points answer = run_in_c(to_c(tape), "model", {{tape.start().begin(), tape.start().end()}});
  check_special_values(rows, std::span(answer[0]).subspan(1));
}

TEST_CASE("a Bessel function of any order runs, and only a whole order goes to C") {
  const Tape tape = parse_expression("cyl_bessel_k(0.5, x)");
  const double value = std::sqrt(std::numbers::pi / 4) * std::exp(-2.0);
  const std::vector<double> outputs = outputs_at(adjoint(tape), {2.0});
  CHECK(outputs[0] == close_to(value, 1e-14));
  CHECK(outputs[1] == close_to(-1.25 * value, 1e-14));
  CHECK_REFUSED(to_c(tape), "cyl_bessel_k of order 0.5 cannot be exported");
}

TEST_CASE("the derivative by an order is NaN, and is explained") {
  const Tape tape = parse_expression("cyl_bessel_j(n, x)");
  const Sweep swept = sweep(tape, {1.0, 2.0});
  CHECK(std::isnan(swept.gradient[0]));
  CHECK(swept.gradient[1] == close_to(-0.06447162473720103, 1e-14));
  CHECK(find_nan(tape, swept).value().message.find("with respect to n") != std::string::npos);
}

TEST_CASE("a variable may have the name of a further function") {
  const Tape tape = parse_expression("beta * round + round(beta)");
  CHECK(tape.names().inputs == std::vector<std::string>{"beta", "round"});
  CHECK(outputs_at(tape, {2.25, 4.0})[0] == 11);
}

}  // namespace
}  // namespace costate::testing
