#include "costate/steps/loop.hpp"

#include <array>
#include <cmath>

#include "costate/steps/implicit.hpp"
#include "costate/steps/subroutine.hpp"
#include "loop_checks.hpp"
#include "support/allocations.hpp"

namespace costate::testing {
namespace {

/// `looped` runs on both scalars, and `unrolled` is the same with plain loops.
template <class Looped, class Unrolled>
void check_loop(std::size_t inputs, Looped looped, Unrolled unrolled) {
  const Tape tape = record(loop_numbers(inputs), looped);
  const Tape plain = record(loop_numbers(inputs), unrolled);
  const std::vector<double> point = loop_numbers(inputs, 1);
  check_all_close(detail::vector_of<double>(looped(std::span<const double>(point))),
                  outputs_at(plain, point), 1e-13);
  check_same_function(tape, plain, point);
  CHECK(jacobian_sparsity(tape) == jacobian_sparsity(plain));
  CHECK(hessian_sparsity(tape) == hessian_sparsity(plain));
}

TEST_CASE("a map takes shared values, slices, stencils and rows of data") {
  const std::vector<double> rows = loop_numbers(10, 5);
  const auto body = [](auto gain, auto stencil, auto row, auto each) {
    using std::sin;
    return std::array{gain * sin(stencil[0] * stencil[2]) + row[0] * each, 3 * stencil[1] - row[1]};
  };
  check_loop(
      13,
      [&](auto u) {
        return loop::map(5, body, u[0], loop::slices(u.subspan(1, 7), 3, 1), loop::slices(rows, 2),
                         loop::each(u.last(5)));
      },
      [&](Vars u) {
        std::vector<Var> all;
        for (std::size_t t = 0; t < 5; ++t) {
          for (const Var y : body(u[0], u.subspan(1 + t), &rows[2 * t], u[8 + t])) all.push_back(y);
        }
        return all;
      });
}

TEST_CASE("a sum takes slices with gaps, and may give several totals") {
  const auto body = [](auto w, auto pair) {
    using std::exp;
    return std::array{exp(w[0] * pair[0]) * pair[1], w[1] * w[1] + pair[0]};
  };
  check_loop(
      14, [&](auto u) { return loop::sum(4, body, u.first(2), loop::slices(u.last(12), 2, 3)); },
      [&](Vars u) {
        std::array<Var, 2> totals;
        for (std::size_t t = 0; t < 4; ++t) {
          const auto terms = body(u, u.subspan(2 + 3 * t));
          totals = {totals[0] + terms[0], totals[1] + terms[1]};
        }
        return totals;
      });
}

const auto driven_trip = [](auto x, auto k, auto force, auto seen) {
  using std::sin;
  const auto rate = x[1] + 0.3 * (force - k * sin(x[0]));
  return std::pair{std::array{x[0] + 0.3 * rate, rate}, (x[0] - seen) * rate};
};

TEST_CASE("a scan carries a state and emits, under any budget") {
  const std::vector<double> seen = loop_numbers(7, 3);
  for (const std::size_t budget : {48, 4800}) {
    check_loop(
        10,
        [&](auto u) {
          auto [last, emitted] = loop::scan({7, {.memory_bytes = budget}}, u.first(2), driven_trip,
                                            u[2], loop::each(u.last(7)), loop::each(seen));
          emitted.push_back(last[1]);
          return emitted;
        },
        [&](Vars u) {
          std::array x{u[0], u[1]};
          std::vector<Var> emitted(7);
          for (std::size_t t = 0; t < 7; ++t) {
            std::tie(x, emitted[t]) = driven_trip(x, u[2], u[3 + t], seen[t]);
          }
          emitted.push_back(x[1]);
          return emitted;
        });
  }
}

TEST_CASE("a long scan of a few parameters has tight matrices that do not grow with its trips") {
  const auto trip = [](auto x, auto k, auto seen) {
    return std::array{0.9 * sin(k[0] * x[0]) + seen, 0.5 * x[1] + k[1] * k[1],
                      x[2] + 0.01 * x[0] * x[0]};
  };
  const auto fit = [&](std::size_t trips) {
    return [&, trips](auto u) {
      const std::vector<double> seen = loop_numbers(trips);
      return loop::scan(trips, std::array{0.1, 0.2, 0.0}, trip, u, loop::each(seen)).state;
    };
  };
  const Tape plain = record(loop_numbers(3), [&](Vars u) {
    std::array<Var, 3> x{0.1, 0.2, 0};
    for (const double seen : loop_numbers(70)) x = trip(x, u, seen);
    return x;
  });
  const Tape tape = record(loop_numbers(3), fit(70));
  const std::vector<double> point{0.4, 0.5, 0.6, 1, 2, 3};
  check_all_close(outputs_at(dense_hessian(tape), point), outputs_at(dense_hessian(plain), point),
                  1e-12);
  check_all_close(outputs_at(dense_jacobian(tape), {0.4, 0.5, 0.6}),
                  outputs_at(dense_jacobian(plain), {0.4, 0.5, 0.6}), 1e-12);
  CHECK(jacobian_sparsity(tape) == jacobian_sparsity(plain));
  CHECK(hessian_sparsity(tape) == hessian_sparsity(plain));
  const Tape longer = record(loop_numbers(3), fit(7000));
  CHECK(sparse_hessian(longer).tape.step_count() == sparse_hessian(tape).tape.step_count());
  CHECK(adjoint(longer.with_outputs({2})).step_count() ==
        adjoint(tape.with_outputs({2})).step_count());
}

TEST_CASE("loops nest, and call other steps") {
  const Subroutine wave(record({1.0, 1.0}, [](Vars v) { return sin(v[0]) * v[1]; }));
  const ImplicitStep root(record({0.0, 0.0}, [](Vars v) { return exp(v[0]) + v[0] - v[1]; }));
  const auto term = [&](Var x, Var y) { return wave({x, y})[0] + root({Var(0)}, {y})[0]; };
  const Tape tape = record(loop_numbers(6), [&](Vars u) {
    const auto trip = [&](Var x, Vars all, Var own) {
      const auto halve = [](Var z, Var by) { return z * by + 1; };
      return loop::sum(3, term, x, loop::each(all)) * loop::scan(2, own, halve, x).state;
    };
    return loop::scan(2, u[0], trip, u.subspan(1, 3), loop::each(u.last(2))).state;
  });
  const Tape plain = record(loop_numbers(6), [&](Vars u) {
    Var x = u[0];
    for (const Var own : u.last(2)) {
      x = (term(x, u[1]) + term(x, u[2]) + term(x, u[3])) * ((own * x + 1) * x + 1);
    }
    return x;
  });
  check_same_function(tape, plain, loop_numbers(6, 1), 1e-10);
}

TEST_CASE("a loop may make one trip, or none") {
  const auto product = [](auto a, auto b) { return a * b; };
  const auto pair = [](auto a, auto b) { return std::vector{a, b[0]}; };
  for (const std::size_t trips : {0, 1}) {
    const auto looped = [&](auto u) {
      const auto some = u.subspan(1, trips);
      auto all = loop::sum(trips, pair, u[0], loop::slices(some, 1));
      all.push_back(loop::sum(trips, product, u[0], loop::each(some)));
      all.push_back(loop::scan(trips, u[0], product, loop::each(some)).state);
      for (const auto y : loop::map(trips, product, u[0], loop::each(some))) all.push_back(y);
      return all;
    };
    const std::vector<double> point{2, 3};
    const auto expected =
        trips == 0 ? std::vector{0.0, 0.0, 0.0, 2.0} : std::vector{2.0, 3.0, 6.0, 6.0, 6.0};
    CHECK(looped(std::span(point)) == expected);
    CHECK(outputs_at(record({1.0, 1.0}, looped), point) == expected);
  }
}

TEST_CASE("a guard in a body holds for every trip and every derivative, and names the trip") {
  const auto size = [](Var x) { return x > 0 ? x : -x; };
  std::vector<double> point(300, 1);
  const Tape tape = record(
      point, [&](Vars u) { return loop::map({300, {.name = "sizes"}}, size, loop::each(u)); });
  CHECK(outputs_at(tape, point) == point);
  point[123] = point[200] = -1;
  for (const Tape& derived : {tape, sparse_jacobian(tape).tape}) {
    CHECK_THROWS_WITH_AS((void)outputs_at(derived, point),
                         doctest::Contains("trip with index 123 of 'sizes'"), BranchChanged);
  }
  CHECK_THROWS_AS((void)record(point, [&](Vars u) { return loop::map(300, size, loop::each(u)); }),
                  BranchChanged);
}

TEST_CASE("a zero costate beats an infinite partial inside a loop too") {
  for (const int depth : {0, 30}) {
    const Tape tape = record(std::vector(20, 1.0), [&](Vars u) {
      const auto root = [&](Var x) {
        for (int k = 0; k < depth; ++k) x = (x + x) * 0.5;
        return sqrt(x);
      };
      return loop::map(20, root, loop::each(u))[3];
    });
    std::vector<double> point(20);
    point[3] = 4;
    std::vector<double> expected(21);
    expected[0] = 2;
    expected[4] = 0.25;
    CHECK(outputs_at(adjoint(tape), point, {}) == expected);

    const Tape sum = record({1.0}, [&](Vars u) {
      const auto term = [&](Var x, Var weight) {
        for (int k = 0; k < depth; ++k) x = (x + weight) * 0.5;
        return weight * sqrt(x * weight);
      };
      return loop::sum(20, term, u[0], loop::each(point));
    });
    CHECK(outputs_at(adjoint(sum), {4.0}, {}) == std::vector{16.0, std::ldexp(2, -depth)});
  }
}

TEST_CASE("a loop that cannot be is refused with its cause") {
  const auto refused = [](const char* cause, auto function) {
    CHECK_THROWS_WITH_AS((void)record({1.0, 2.0, 3.0}, function), doctest::Contains(cause), Error);
  };
  const auto same = [](auto x) { return x; };
  refused("makes 2 trips, but an argument has 3 values",
          [&](Vars u) { return loop::map(2, same, loop::each(u)); });
  refused("not that many slices of 2",
          [&](Vars u) { return loop::map(1, same, loop::slices(u, 2)); });
  refused("negative", [&](Vars u) { return loop::map(-1, same, u); });
  refused("uses a Var from outside",
          [&](Vars u) { return loop::map(3, [&](Var x) { return x * u[0]; }, loop::each(u)); });
  refused("expected 3, but got 1",
          [&](Vars u) { return loop::scan(2, u, [](Vars x) { return x.first(1); }).state; });
  refused("takes 32", [&](Vars u) { return loop::scan({2, {.memory_bytes = 31}}, u, same).state; });
  refused("must take 3 inputs", [&](Vars u) { return loop::run(2, Tape(), u, {}).state; });
}

TEST_CASE("a body that is a tape may carry, emit and sum at once") {
  const Tape body = record({1.0, 1.0}, {2.0}, [](Vars v, Vars q) {
    return std::array{v[0] * v[1], q[0] * v[0], v[1] * v[1]};
  });
  const std::vector<double> factors{2, 3, 4};
  const std::array<loop::Argument, 1> arguments{loop::slices(factors, 1)};
  const Tape tape = record({1.0}, [&](Vars u) {
    const auto [state, emitted, summed] = loop::run(3, body, u, arguments, 1);
    return std::array{state[0], emitted[0], emitted[1], emitted[2], summed[0]};
  });
  CHECK(outputs_at(tape, {5.0}) == std::vector{120.0, 10.0, 20.0, 60.0, 29.0});
  CHECK(certify(tape).value_cost >= 3 * 3 * weight(Op::multiply));
}

TEST_CASE("loops and their adjoints run without allocating") {
  const std::vector<double> seen = loop_numbers(100);
  const Tape tape = record(loop_numbers(103), [&](Vars u) {
    const auto scanned =
        loop::scan(100, u.first(2), driven_trip, u[2], loop::each(u.last(100)), loop::each(seen));
    return loop::sum(100, [](Var x) { return x * x; }, loop::each(scanned.emitted));
  });
  const Gradient compiled(tape);
  std::vector<double> slopes(103);
  const std::size_t before = allocation_count();
  compiled(tape.start(), slopes);
  CHECK(allocation_count() == before);
}

}  // namespace
}  // namespace costate::testing
