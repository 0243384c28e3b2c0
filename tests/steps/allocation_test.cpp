#include <array>

#include "costate/steps/implicit.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "same_function.hpp"
#include "support/allocations.hpp"

namespace costate::testing {

TEST_CASE("calls, tables and small implicit steps run without allocating") {
  const LookupTable table({0.0, 1.0, 2.0}, {0.0, 2.0, 3.0});
  const ImplicitStep step(record({0.0, 0.0, 0.0}, [&](auto u) {
    return std::array{table(u[0]) - u[1], exp(u[1]) + u[0] - u[2]};
  }));
  const Subroutine stage(record({2.0}, [&](auto u) { return step({0.0, 0.0}, u); }));
  const Tape tape = record(std::vector(20, 2.0), [&](std::span<const Var> u) {
    Var sum = 0;
    for (const Var x : u) sum += stage({x})[0];
    return sum;
  });
  for (const NamedBackend& backend : backends()) {
    for (const Tape& derivative : {adjoint(tape), sparse_hessian(tape).tape}) {
      const Function function(derivative, backend.options);
      const std::vector inputs(function.input_count(), 3.0);
      std::vector<double> outputs(function.output_count());
      const std::size_t before = allocation_count();
      function(inputs, outputs);
      const std::size_t after = allocation_count();
      CHECK(before > 0);
      CHECK(after == before);
    }
  }
}

}  // namespace costate::testing
