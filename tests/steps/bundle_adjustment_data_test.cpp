#include "bench/bundle_adjustment.hpp"

#include <iterator>

#include "same_function.hpp"
#include "support/data.hpp"
#include "tape/tape_data.hpp"

namespace costate::testing {

TEST_SUITE("data") {
  TEST_CASE("ADBench's bundle adjustment has the expected residuals and Jacobian at full size") {
    const std::filesystem::path stem = data_folder() / "adbench" / "ba1_n49_m7776_p31843";
    const problems::BundleAdjustment problem(stem.string() + ".txt");
    std::ifstream file(stem.string() + ".expected");
    const std::vector<double> expected{std::istream_iterator<double>(file), {}};
    REQUIRE(expected.size() == 34);

    const std::size_t p = problem.observations;
    const Tape tape = problem.tape();
    const SparseDerivative jacobian = sparse_jacobian(tape);
    CHECK(call_count(jacobian.tape) == p);
    CHECK(jacobian.tape.data().blocks.size() == 1);
    CHECK(jacobian.pattern.row_count == 95'529);
    CHECK(jacobian.pattern.column_count == 55'710);
    // Each error reads only one coordinate of the principal point.
    REQUIRE(jacobian.pattern.size() == 29 * p);

    const auto expected_slope = [&](std::size_t row, std::size_t column) {
      if (row >= 2 * p) return column == problem.weight_of(row - 2 * p) ? expected[33] : 0;
      const double* local = &expected[2 + row % 2 * 15];
      if (const std::size_t k = column - problem.first_of_camera(row / 2); k < 11) return local[k];
      if (const std::size_t k = column - problem.first_of_point(row / 2); k < 3)
        return local[11 + k];
      return column == problem.weight_of(row / 2) ? local[14] : 0;
    };
    for (const NamedBackend& backend : backends()) {
      CAPTURE(backend.name);
      const std::vector<double> errors = outputs_at(tape, tape.start(), backend.options);
      const std::vector<double> slopes = outputs_at(jacobian.tape, tape.start(), backend.options);
      std::size_t misses = 0;
      for (std::size_t row = 0; row < errors.size(); ++row) {
        if (errors[row] != close_to(expected[row < 2 * p ? row % 2 : 32], 1e-10)) ++misses;
      }
      for (std::size_t k = 0; k < slopes.size(); ++k) {
        const double slope = expected_slope(jacobian.pattern.rows[k], jacobian.pattern.columns[k]);
        if (slope == 0 || slopes[k] != close_to(slope, 1e-10)) ++misses;
      }
      CHECK(misses == 0);
    }
  }
}

}  // namespace costate::testing
