#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "costate/derive/derive.hpp"
#include "costate/detail/matrix_steps.hpp"
#include "costate/error.hpp"
#include "steps/matrix/inner_tape.hpp"
#include "tape/evaluator.hpp"
#include "tape/hash.hpp"

namespace costate::detail::matrix {

std::vector<Var> checked_iteration(std::string_view name, std::span<const Var> operands,
                                   const std::function<Iterated(std::span<const Var>)>& iterate) {
  if (std::ranges::all_of(operands, &Var::is_constant)) return iterate(operands).results;
  Mask varies(operands.size());
  std::ranges::transform(operands, varies.begin(), [](Var x) { return !x.is_constant(); });
  std::size_t result_count = 0;
  const auto record_both = [&](std::span<const Var> arguments) {
    auto [results, residual] = iterate(arguments);
    result_count = results.size();
    results.insert(results.end(), residual.begin(), residual.end());
    return results;
  };
  const InnerTape iteration(operands, varies, record_both, RecordingMode::evaluate);

  // The residual is 0 at every point, so its slope along any direction must be too.
  const Tape slopes = tangent(iteration.tape());
  std::vector<double> inputs(slopes.start().begin(), slopes.start().end());
  for (std::size_t k = inputs.size() / 2; k < inputs.size(); ++k) {
    inputs[k] = 0.5 + std::ldexp(static_cast<double>(mix(k, 1) >> 11), -54);
  }
  Evaluator evaluator(slopes.data());
  evaluator.run(inputs, {});
  constexpr double tolerance = 1e-6;
  for (const Ref slope : slopes.outputs().subspan(iteration.tape().output_count() + result_count)) {
    if (std::abs(evaluator.values()[slope]) <= tolerance) continue;
    throw Error(
        fmt::format("{} has no right derivative at this matrix: it stops at entries that are "
                    "negligible here and "
                    "not nearby, as at a triangular matrix or a repeated eigenvalue; for a "
                    "symmetric matrix use "
                    "SelfAdjointEigenSolver",
                    name));
  }
  std::vector<Var> results = iteration.replay().outputs();
  results.resize(result_count);
  return results;
}

}  // namespace costate::detail::matrix
