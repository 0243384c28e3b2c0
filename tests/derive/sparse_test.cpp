#include "costate/derive/sparse.hpp"

#include <array>
#include <limits>
#include <random>
#include <span>
#include <vector>

#include "costate/core.hpp"
#include "hyper_dual.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

/// A function of a few inputs whose steps read earlier ones at random.
struct RandomGraph {
  unsigned seed;
  std::size_t steps;
  std::size_t outputs;

  template <class T>
  std::vector<T> operator()(std::span<const T> inputs) const {
    std::mt19937 random(seed);
    std::vector<T> x(inputs.begin(), inputs.end());
    const auto any = [&] { return x[random() % x.size()]; };
    for (std::size_t j = 0; j < steps; ++j) {
      const T a = random() % 2 == 0 ? x.back() : any();
      const T b = any();
      const std::array choices{a + b,      a - b,  0.75 * a,         a * sin(b),
                               sin(a * b), sin(a), a / cosh(sin(b)), max(a, sin(b))};
      x.push_back(choices[random() % choices.size()]);
    }
    std::vector<T> y{x.back()};
    while (y.size() < outputs) y.push_back(any());
    return y;
  }
};

void check_against_hyper_duals(const RandomGraph& graph, std::size_t n) {
  std::vector<double> point(n + graph.outputs);  // the inputs, then the weights
  for (std::size_t i = 0; i < point.size(); ++i) point[i] = std::sin(1.0 + 2.3 * double(i));
  const std::span<const double> u = std::span(point).first(n);
  const Tape tape = record(std::vector(n, 0.5), graph);
  const std::vector<double> jacobian = outputs_at(dense_jacobian(tape), u);
  const std::vector<double> hessian = outputs_at(dense_hessian(tape), point);

  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      std::vector<HyperDual> seeded;
      for (const double value : u) seeded.push_back({value});
      seeded[i].a = seeded[j].b = 1;
      const std::vector<HyperDual> y = graph(std::span<const HyperDual>(seeded));
      double expected = 0;
      for (std::size_t row = 0; row < y.size(); ++row) {
        expected += point[n + row] * y[row].ab;
        if (j == 0) REQUIRE(jacobian[row * n + i] == close_to(y[row].a, 1e-11, 1));
      }
      REQUIRE(hessian[i * n + j] == close_to(expected, 1e-11, 1));
    }
  }
}

template <class F>
std::vector<double> hessian_of(F function, double x, double y,
                               const CompileOptions& options = {Backend::interpreter}) {
  const Tape tape =
      record({0.3, 0.4}, [&](std::span<const Var> u) { return function(u[0], u[1]); });
  return outputs_at(dense_hessian(tape), {x, y, 1.0}, options);
}

}  // namespace

TEST_CASE("sparse derivatives of random graphs agree with hyper-dual numbers") {
  for (unsigned seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    check_against_hyper_duals({seed, 10 + seed % 70, 1 + seed % 13}, 1 + seed % 7);
  }
}

TEST_CASE("on tapes of every operation and of loops, the matrices agree with the plain sweeps") {
  for (std::uint32_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const Tape tape = seed % 4 == 0 ? random_tape_with_loops(seed, 5) : random_tape(seed, 150, 9);
    const std::size_t n = tape.input_count();
    const std::size_t m = tape.output_count();
    const std::vector<double> all = random_point(seed, n + m + n);
    const std::span<const double> u = std::span(all).first(n);
    const std::span<const double> w = std::span(all).subspan(n, m);
    const std::span<const double> v = std::span(all).last(n);

    const auto [jacobian, first] = sparse_jacobian(tape);
    const std::vector<double> slopes = outputs_at(first, u);
    std::vector<double> gradient(n);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      gradient[jacobian.columns[k]] += w[jacobian.rows[k]] * slopes[k];
    }
    CHECK(relative_difference(gradient,
                              sweep(tape, u, {.weights = {w.begin(), w.end()}}).gradient) < 1e-12);

    const auto [hessian, second] = sparse_hessian(tape);
    const std::vector<double> curvatures = outputs_at(second, std::span(all).first(n + m));
    std::vector<double> product(n);
    for (std::size_t k = 0; k < curvatures.size(); ++k) {
      const Index row = hessian.rows[k];
      const Index column = hessian.columns[k];
      product[row] += curvatures[k] * v[column];
      if (row != column) product[column] += curvatures[k] * v[row];
    }
    CHECK(relative_difference(product, outputs_at(hessian_product(tape), all)) < 1e-11);
  }
}

TEST_CASE("the Jacobian and the Lagrangian Hessian of Hock and Schittkowski's problem 71") {
  const Tape tape = record({1.0, 1.0, 1.0, 1.0}, [](std::span<const Var> x) {
    return std::array{x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], x[0] * x[1] * x[2] * x[3],
                      x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3]};
  });
  CHECK(outputs_at(sparse_jacobian(tape).tape, {1.0, 5.0, 5.0, 1.0}) ==
        std::vector<double>{12, 1, 2, 11, 25, 5, 5, 25, 2, 10, 10, 2});
  const SparseDerivative hessian = sparse_hessian(tape);
  CHECK(hessian.pattern.rows == std::vector<Index>{0, 1, 1, 2, 2, 2, 3, 3, 3, 3});
  CHECK(hessian.pattern.columns == std::vector<Index>{0, 0, 1, 0, 1, 2, 0, 1, 2, 3});
  CHECK(outputs_at(hessian.tape, {1.0, 5.0, 5.0, 1.0, 1.0, 2.0, 3.0}) ==
        std::vector<double>{8, 11, 6, 11, 2, 6, 62, 11, 11, 6});
}

TEST_CASE("patterns leave out what is always 0, and keep what is 0 only at the start") {
  const Tape tape = record({0.0, 0.0, 0.0, 0.0}, {0.0}, [](auto u, auto q) {
    return std::array{u[0] * u[1],     floor(u[2]) * u[3],  (u[0] + u[1]) - u[0],
                      0.0 * exp(u[2]), q[0] * u[2],         Var(7),
                      abs(u[3]) / 3.0, max(u[2], 2 * u[3]), select(u[0] < 1.0, u[1], u[2]),
                      pow(u[2], 1.0)};
  });
  CHECK(
      jacobian_sparsity(tape) ==
      SparsityPattern{10, 4, {0, 0, 1, 2, 4, 6, 7, 7, 8, 8, 9}, {0, 1, 3, 1, 2, 3, 2, 3, 1, 2, 2}});
  CHECK(hessian_sparsity(tape) == SparsityPattern{4, 4, {1}, {0}});
}

TEST_CASE("a tape without inputs or without outputs has empty derivatives") {
  CHECK(jacobian_sparsity(Tape()) == SparsityPattern{});
  CHECK(hessian_sparsity(Tape()) == SparsityPattern{});
  const Tape silent = record({1.0, 2.0}, [](auto) { return std::vector<Var>(); });
  CHECK(jacobian_sparsity(silent) == SparsityPattern{0, 2});
  CHECK(outputs_at(dense_hessian(silent), {1.0, 2.0}) == std::vector<double>(4));
}

TEST_CASE("each operation's second partials are the slopes of its first") {
  for (auto op = Op{}; op < Op::select; op = static_cast<Op>(static_cast<int>(op) + 1)) {
    CAPTURE(to_string(op));
    TapeBuilder builder;
    const std::array inputs{builder.add_input(), builder.add_input()};
    builder.add_output(builder.add_step(op, std::span(inputs).first(arity(op))));
    const Tape tape = builder.build();
    const bool takes_order = op >= Op::polygamma && op <= Op::sph_bessel;
    const std::array point{op == Op::acosh ? 1.6
                           : takes_order   ? 2.0
                                           : 0.6,
                           takes_order ? 1.35 : 0.35};
    const std::vector<double> hessian = outputs_at(dense_hessian(tape), {point[0], point[1], 1.0});

    constexpr double h = 1e-5;
    for (std::size_t i = 0; i < 2; ++i) {
      std::array ahead = point;
      std::array behind = point;
      ahead[i] += h;
      behind[i] -= h;
      for (std::size_t j = 0; j < 2; ++j) {
        const double change = sweep(tape, ahead).gradient[j] - sweep(tape, behind).gradient[j];
        const bool is_by_order = takes_order && (i == 0 || j == 0);
        CHECK(hessian[2 * i + j] == close_to(is_by_order ? NAN : change / (2 * h), 1e-8, 1));
      }
    }
  }
}

TEST_CASE("second derivatives keep the conventions at awkward points") {
  using Matrix = std::vector<double>;
  constexpr double inf = std::numeric_limits<double>::infinity();
  for (const NamedBackend& backend : backends()) {
    CAPTURE(backend.name);
    const auto at = [&](double x, double y, auto function) {
      return hessian_of(function, x, y, backend.options);
    };
    CHECK(at(3, 3, [](Var x, Var y) { return pow(x - y, 2); }) == Matrix{2, -2, -2, 2});
    CHECK(at(3, 3, [](Var x, Var y) { return pow(x - y, 3); }) == Matrix{0, 0, 0, 0});
    CHECK(at(0, 2, [](Var x, Var y) { return pow(x, y); }) == Matrix{2, 0, 0, 0});
    CHECK(at(0, 1, [](Var x, Var) { return pow(x, 1.5); }) == Matrix{inf, 0, 0, 0});
    CHECK(at(0, 1, [](Var x, Var) { return sqrt(x); }) == Matrix{-inf, 0, 0, 0});
    CHECK(at(800, -800, [](Var x, Var y) { return tanh(x) + tanh(y); }) == Matrix{0, 0, 0, 0});
    CHECK(at(0, 0, [](Var x, Var y) { return hypot(x, y); }) == Matrix{0, 0, 0, 0});
    CHECK(at(0, 2, [](Var x, Var y) { return abs(x) * y; }) == Matrix{0, 0, 0, 0});
    CHECK(at(2, 2, [](Var x, Var y) { return max(x * x, y * y); }) == Matrix{2, 0, 0, 0});
    CHECK(at(2, 2, [](Var x, Var y) { return min(y * y, x * x); }) == Matrix{0, 0, 0, 2});
    CHECK(at(-4, 3, [](Var x, Var y) { return y * select(x > 0, sqrt(x) * log(x * y), x * x); }) ==
          Matrix{6, -8, -8, 0});
  }
}

TEST_CASE("an output whose weight is 0 does not poison the Hessian") {
  const Tape tape = record({1.0}, [](auto u) { return std::array{u[0] * u[0], sqrt(u[0])}; });
  for (const NamedBackend& backend : backends()) {
    CHECK(outputs_at(sparse_hessian(tape).tape, {-1.0, 1.0, 0.0}, backend.options)[0] == 2);
  }
}

TEST_CASE("sparse derivatives keep parameters, guards and names") {
  const Tape tape = record({1.0}, {5.0}, [](auto u, auto q) {
                      return u[0] > 0 ? q[0] * u[0] : u[0] * u[0];
                    }).with_names({.inputs = {"x"}, .parameters = {"gain"}});
  const Tape jacobian = sparse_jacobian(tape).tape;
  CHECK(outputs_at(jacobian.with_parameters({7.0}), {2.0})[0] == 7);
  CHECK(jacobian.parameter_name(0) == "gain");
  CHECK(sparse_hessian(tape).tape.input_name(0) == "x");
  CHECK_THROWS_AS(outputs_at(jacobian, {-2.0}), BranchChanged);
  CHECK_THROWS_AS(outputs_at(sparse_hessian(tape).tape, {-2.0, 1.0}), BranchChanged);
}

TEST_CASE("a Hessian can be differentiated again") {
  const Tape quintic = record({1.0}, [](auto u) { return pow(u[0], 5); });
  const Tape fourth = sparse_hessian(sparse_hessian(quintic).tape).tape;
  CHECK(outputs_at(fourth, {2.0, 1.0, 1.0})[0] == close_to(240, 1e-15));
}

}  // namespace costate::testing
