// The expected values were computed by the AMPL Solver Library.

#include <cmath>
#include <map>
#include <sstream>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/formats/nl.hpp"
#include "formats/reading.hpp"
#include "support/data.hpp"
#include "support/evaluate.hpp"

namespace costate::testing {
namespace {

std::map<std::string, std::vector<double>> read_expected(const std::filesystem::path& file) {
  std::map<std::string, std::vector<double>> expected;
  std::istringstream lines(contents_of(file));
  for (std::string line, key; std::getline(lines, line);) {
    std::istringstream fields(line);
    fields >> key;
    for (double value = 0; fields >> value;) expected[key].push_back(value);
  }
  return expected;
}

/// `copies` says how often the entry at a row and column counts.
double frobenius_norm(const SparseDerivative& matrix, ConstVectorView inputs,
                      int (*copies)(Index, Index)) {
  const std::vector<double> entries = outputs_at(matrix.tape, inputs);
  double sum = 0;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const int count = copies(matrix.pattern.rows[k], matrix.pattern.columns[k]);
    if (count > 0) sum += count * entries[k] * entries[k];
  }
  return std::sqrt(sum);
}

void check_all_close(std::span<const double> actual, const std::vector<double>& expected,
                     double tolerance) {
  REQUIRE(actual.size() == expected.size());
  for (std::size_t i = 0; i < actual.size(); ++i) {
    CHECK(actual[i] == close_to(expected[i], tolerance, 1));
  }
}

void check_nl_file(std::filesystem::path file) {
  constexpr double tolerance = 1e-8;
  // dallass starts with the argument of asin about 3e-6 from 1, where terms of size 1e5 cancel. No
  // double arithmetic gives its objective's derivatives to 1e-8: against 60-digit arithmetic, the
  // expected gradient is itself off by 4e-7, and the expected norm of the Hessian by 2.5e-7.
  const double derivative_tolerance = file.stem() == "dallass" ? 5e-6 : tolerance;

  const Tape tape = read_nl(file).tape;
  auto expected = read_expected(file.replace_extension(".expected"));
  const std::vector<double> values = outputs_at(tape, tape.start());
  check_all_close(std::span(values).first(1), expected["objective"], tolerance);
  check_all_close(std::span(values).subspan(1), expected["constraints"], tolerance);

  std::vector<double> gradient(tape.input_count());
  Gradient{tape.with_outputs({0})}(tape.start(), gradient);
  check_all_close(gradient, expected["gradient"], derivative_tolerance);

  const auto of_constraints = [](Index row, Index /*column*/) { return row > 0 ? 1 : 0; };
  CHECK(frobenius_norm(sparse_jacobian(tape), tape.start(), of_constraints) ==
        close_to(expected["jacobian_frobenius"].at(0), tolerance, 1));

  std::vector<double> weighted(tape.start().begin(), tape.start().end());
  weighted.resize(weighted.size() + tape.output_count(), 1);
  const auto both_triangles = [](Index row, Index column) { return row == column ? 1 : 2; };
  CHECK(frobenius_norm(sparse_hessian(tape), weighted, both_triangles) ==
        close_to(expected["hessian_frobenius"].at(0), derivative_tolerance, 1));
}

TEST_SUITE("data") {
  TEST_CASE("real .nl files give their objective, gradient, constraints, Jacobian and Hessian") {
    int files = 0;
    for (const auto& entry : std::filesystem::directory_iterator(data_folder() / "nl")) {
      if (entry.path().extension() != ".nl") continue;
      INFO(entry.path().filename().string());
      check_nl_file(entry.path());
      ++files;
    }
    CHECK(files == 43);
  }
}

}  // namespace
}  // namespace costate::testing
