#include <doctest/doctest.h>

#include <cmath>
#include <limits>

#include "bench/workloads/catalogue.hpp"
#include "costate/core.hpp"
#include "exec/compile.hpp"
#include "exec/indicator_data.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

std::vector<double> awkward_numbers() {
  std::vector<double> numbers{std::nan("")};
  for (const double size : {0.0,    5e-324, 1e-310,
                            1e-200, 1e-20,  1e-5,
                            0.3,    0.5,    0.99999999,
                            1.0,    1.5,    2.0,
                            3.0,    6.5,    20.0,
                            26.5,   355.5,  709.782712,
                            710.0,  744.0,  800.0,
                            1e9,    1e17,   1e154,
                            1e200,  1e308,  std::numeric_limits<double>::infinity()}) {
    numbers.insert(numbers.end(), {size, -size});
  }
  return numbers;
}

TEST_CASE("every operation agrees with the C library in vector lanes, over the whole range") {
  const std::vector<double> numbers = awkward_numbers();
  for (int row = 0; row < static_cast<int>(Op::call); ++row) {
    const auto op = static_cast<Op>(row);
    TapeBuilder builder;
    for (const double a : numbers) {
      for (const double b : std::span(numbers).first(arity(op) == 1 ? 1 : numbers.size())) {
        const std::array operands{builder.add_input(a), builder.add_input(b), Ref::input(2)};
        if (arity(op) < 3 || operands[0] != Ref::input(0)) {
          builder.add_output(builder.add_step(op, std::span(operands).first(arity(op))));
        }
      }
    }
    const Tape tape = builder.build();
    const Sweep expected = sweep(tape, tape.start());
    for (const auto& backend : backends()) {
      const std::vector<double> actual = outputs_at(tape, tape.start(), backend.options);
      for (std::size_t k = 0; k < actual.size(); ++k) {
        const Close close =
            close_to(expected.outputs[k], 4e-15, std::numeric_limits<double>::min());
        if (actual[k] == close) continue;
        const std::size_t first = tape.operands(k)[0].index();
        FAIL_CHECK(backend.name, ": ", to_string(op), "(", tape.start()[first], ", ",
                   tape.start()[first + 1], ") gives ", actual[k], ", not ", expected.outputs[k]);
      }
      CHECK(actual.size() == expected.outputs.size());
    }
  }
}

template <class Workload>
Tape tape_of(const Workload& workload) {
  return record(workloads::start_of(workload), [&](auto u) { return workload(u.data()); });
}

/// Checks the gradient against the sweep, and returns the share of it that runs in lanes.
double checked_vector_share(const Tape& tape, const NamedBackend& backend) {
  INFO(backend.name, " on ", tape.step_count(), " steps");
  const Sweep expected = sweep(tape, tape.start());
  const Gradient gradient(tape, backend.options);
  std::vector<double> g(tape.input_count());
  CHECK(gradient(tape.start(), g) == close_to(expected.outputs[0], 1e-12));
  CHECK(relative_difference(g, expected.gradient) < 1e-12);
  return gradient.report().vector_share;
}

TEST_CASE("whole workloads agree with the sweep, and their loops run in vectors") {
  using namespace workloads;
  for (const auto& backend : backends()) {
    const bool has_lanes = detail::native_lanes(backend.options) > 1;
    for (const Tape& tape :
         {tape_of(Rosenbrock{203}), tape_of(Helmholtz{37}), tape_of(Burgers{35}),
          tape_of(LennardJones{150}), tape_of(Network<21>{}), tape_of(Gmm{3, 5, 90}),
          tape_of(Lstm{2, 60, 11}), tape_of(Logistic{77, 19}), tape_of(Heat{9, 21}),
          tape_of(LowRank{21, 19}), tape_of(Lorenz96{27}), tape_of(Cholesky{39}), tape_of(Lu{27}),
          tape_of(Wave{19}), tape_of(Convolution{101}), tape_of(Powell{404}),
          tape_of(SparseRows{201}), tape_of(MeshCells{9, 11}), tape_of(Diffusion{4, 5, 19})}) {
      CHECK((checked_vector_share(tape, backend) > 0.5) == has_lanes);
    }
  }
}

TEST_CASE("a sum that lacks a term of its neighbours is not spoiled by that term's infinity") {
  constexpr std::size_t rows = 40;
  constexpr std::size_t sides = 7;
  constexpr std::size_t spared_side = 3;
  constexpr std::size_t fatal = (rows - 1) * rows + 5;
  // Forward substitution for several right-hand sides, which follow the matrix in the inputs.
  const auto last_row = [](std::span<const Var> u) {
    std::vector<Var> x(u.begin() + rows * rows, u.end());
    for (std::size_t entry = 0; entry < rows * rows; ++entry) {
      const std::size_t i = entry / rows;
      const std::size_t k = entry % rows;
      for (std::size_t side = 0; side < sides && k < i; ++side) {
        if (entry != fatal || side != spared_side)
          x[i * sides + side] -= u[entry] * x[k * sides + side];
      }
    }
    return std::vector(x.end() - sides, x.end());
  };
  std::vector<double> point(rows * (rows + sides), 0.5);
  const Tape tape = record(point, last_row);
  point[fatal] = std::numeric_limits<double>::infinity();
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const std::vector<double> x = outputs_at(tape, point, backend.options);
    // Row i is 2^-(i+1), and the spared side keeps half of row 5.
    CHECK(x[spared_side] == 0x1p-40 + 0x1p-7);
    CHECK(std::ranges::count(x, -point[fatal]) == sides - 1);
    const bool has_lanes = detail::native_lanes(backend.options) > 1;
    CHECK((Function(tape, backend.options).report().vector_share > 0.5) == has_lanes);
  }
}

TEST_CASE("time stepping becomes a loop, so the code does not grow with the horizon") {
  for (const auto& backend : std::span(backends()).subspan(1)) {
    const auto code_bytes = [&](int steps) {
      return Gradient(tape_of(workloads::Rocket{steps}), backend.options).report().code_bytes;
    };
    CHECK(code_bytes(3000) < 2 * code_bytes(300));
  }
}

TEST_CASE("data of zeros and ones does not keep a loop from being recovered") {
  for (const auto& backend : backends()) {
    if (detail::native_lanes(backend.options) == 1) continue;
    const auto code_bytes = [&](const workloads::Lstm& lstm) {
      return Gradient(tape_of(lstm), backend.options).report().code_bytes;
    };
    const workloads::Lstm on_bits{1, 200, 14};
    workloads::Lstm on_fractions = on_bits;
    on_fractions.sequence = workloads::noise_table(200 * 14, 1);
    CHECK(code_bytes(on_bits) < 2 * code_bytes(on_fractions));
  }
}

TEST_CASE("a regression on dummy variables compiles as compactly as one on measurements") {
  const workloads::Logistic on_measurements{300, 21};
  workloads::Logistic on_dummies = on_measurements;
  for (double& entry : on_dummies.data) entry = entry > 0.2 ? 1 : 0;
  for (const auto& backend : backends()) {
    if (detail::native_lanes(backend.options) == 1) continue;
    const auto code_bytes = [&](const workloads::Logistic& regression) {
      return Gradient(tape_of(regression), backend.options).report().code_bytes;
    };
    CHECK(checked_vector_share(tape_of(on_dummies), backend) > 0.95);
    CHECK(code_bytes(on_dummies) < 2 * code_bytes(on_measurements));
    const auto function_bytes = [&](const workloads::Logistic& regression) {
      return Function(tape_of(regression), backend.options).report().code_bytes;
    };
    CHECK(function_bytes(on_dummies) < 2 * function_bytes(on_measurements));
  }
}

TEST_CASE("factors of 0 and 1 are kept where they are data, and not where they are code") {
  if (detail::native_lanes({}) == 1) return;
  const auto products_kept = [](auto factor) {
    const Tape tape = record(std::vector(400, 0.5), [&](std::span<const Var> u) {
      Var sum = 0;
      for (unsigned i = 0; i < u.size(); ++i) sum += sin(factor(i) * u[i]);
      return sum;
    });
    const detail::TapeData simple = detail::simplify_for(tape.data(), {});
    return std::ranges::count(simple.steps, Op::multiply, &detail::Step::op);
  };
  CHECK(products_kept([](unsigned i) { return workloads::noise(i) < 0.5 ? 1.0 : -1.0; }) == 400);
  CHECK(products_kept([](unsigned i) { return i % 3 == 0 ? 1.0 : -1.0; }) == 0);
}

TEST_CASE("the rocket has its reference gradient") {
  const Tape tape = tape_of(workloads::Rocket{100});
  for (const auto& backend : backends()) {
    std::vector<double> g(100);
    CHECK(Gradient(tape, backend.options)(tape.start(), g) == close_to(54.6868795773859, 1e-13));
    CHECK(g[0] == close_to(346.758758723840, 1e-13));
    CHECK(g[1] == close_to(342.370660433570, 1e-13));
    CHECK(g[50] == close_to(212.290223155685, 1e-13));
    CHECK(g[99] == close_to(125.0 / 26, 1e-13));
  }
}

TEST_CASE("the automatic choice is native code where there is any") {
  const bool has_native = is_available({Backend::native});
  const Tape tape = random_tape(1, 5);
  CHECK((Function(tape).report().backend == Backend::native) == has_native);
  if (!has_native) CHECK_THROWS_AS(Function(tape, {Backend::native}), Error);
}

}  // namespace
}  // namespace costate::testing
