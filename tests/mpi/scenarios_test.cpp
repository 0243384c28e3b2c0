#define DOCTEST_CONFIG_IMPLEMENT
#include "costate/mpi/scenarios.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numeric>
#include <thread>

#include "costate/core.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/nlp/solvers.hpp"
#include "support/close.hpp"

namespace costate::testing {
namespace {

/// 1, 2, ..., total, of which this rank has its share.
std::vector<double> own_numbers(std::size_t total) {
  const mpi::Share share = mpi::share_of(total);
  std::vector<double> numbers(share.count);
  std::iota(numbers.begin(), numbers.end(), share.first + 1);
  return numbers;
}

bool is_last_rank() {
  const mpi::Share share = mpi::share_of(100);
  return share.first + share.count == 100;
}

Tape squared_distance() {
  return record({0.0}, {1.0}, [](auto u, auto q) { return (u[0] - q[0]) * (u[0] - q[0]); });
}

TEST_CASE("a sum over ranks has the value and derivatives of its closed form") {
  // 101 splits unevenly, and with one scenario all ranks but the first have none.
  for (const std::size_t total : {101, 1}) {
    bool was_used = false;
    mpi::with_sum(squared_distance(), own_numbers(total), [&](const Tape& sum) {
      const auto n = static_cast<double>(total);
      std::vector<double> result(1);
      CHECK(Gradient(sum)({2.0}, result) ==
            4 * n - 2 * n * (n + 1) + n * (n + 1) * (2 * n + 1) / 6);
      CHECK(result[0] == 4 * n - n * (n + 1));
      Function(dense_hessian(sum))({2.0, 1.0}, result);
      CHECK(result[0] == 2 * n);
      was_used = true;
    });
    CHECK(was_used == (mpi::share_of(100).first == 0));
  }
}

TEST_CASE("every general solver takes a sum that one rank holds most of") {
  const std::vector<double> own(is_last_rank() ? 500 : 1, 3.0);
  mpi::with_sum(squared_distance(), own, [](const Tape& sum) {
    for (const SolverInfo& solver : nlp_solvers()) {
      if (!solver.is_available || nlp_solver(solver.name)->refusal({sum})) continue;
      CAPTURE(solver.name);
      CHECK(solve(Problem{sum}, *nlp_solver(solver.name)).x[0] == close_to(3, 1e-6));
    }
  });
}

TEST_CASE("a guard that fails on another rank is thrown on rank 0, and the sum stays usable") {
  const Tape term =
      record({0.0}, {1.0}, [](auto u, auto q) { return u[0] + q[0] < 100 ? u[0] * q[0] : Var(0); });
  Tape kept;
  mpi::with_sum(term, own_numbers(90), [&](const Tape& sum) {
    const Function function(sum);
    std::vector<double> y(1);
    CHECK_THROWS_WITH_AS(function({10.0}, y), doctest::Contains("scenario with index 89"),
                         BranchChanged);
    function({2.0}, y);
    CHECK(y[0] == 90 * 91);
    kept = sum;
  });
  if (kept.output_count() == 1) {
    CHECK_THROWS_WITH_AS((void)sweep(kept, {0.0}), doctest::Contains("no rank serves"), Error);
  }
}

TEST_CASE("an error on one rank is thrown on all") {
  CHECK_THROWS_WITH_AS(mpi::with_sum(squared_distance(), own_numbers(9),
                                     [](const Tape&) { throw std::runtime_error("disk full"); }),
                       "on rank 0: disk full", Error);

  const Tape pairs = record({0.0}, {1.0, 1.0}, [](auto u, auto q) { return u[0] * q[0] + q[1]; });
  const std::vector<double> own(is_last_rank() ? 3 : 4);
  CHECK_THROWS_WITH_AS(mpi::with_sum(pairs, own, [](const Tape&) {}),
                       doctest::Contains("3 numbers are no whole number"), Error);

  if (mpi::share_of(100).count < 100) {
    CHECK_THROWS_WITH_AS(
        mpi::with_sum(is_last_rank() ? pairs : squared_distance(), {}, [](const Tape&) {}),
        doctest::Contains("differs in size"), Error);
  }
}

TEST_CASE("another thread may evaluate a sum only where MPI's thread level allows it") {
  int level = MPI_THREAD_SINGLE;
  MPI_Query_thread(&level);
  mpi::with_sum(squared_distance(), own_numbers(3), [&](const Tape& sum) {
    const Gradient gradient(sum);
    std::vector<double> slope(1);
    std::thread([&] {
      if (level >= MPI_THREAD_SERIALIZED) {
        CHECK(gradient({2.0}, slope) == 2);
      } else {
        CHECK_THROWS_WITH_AS(gradient({2.0}, slope), doctest::Contains("thread level"), Error);
      }
    }).join();
    CHECK(gradient({0.0}, slope) == 14);
  });
}

}  // namespace
}  // namespace costate::testing

int main(int argc, char** argv) {
  using namespace costate::testing;
  if (argc == 2 && std::string_view(argv[1]) == "start-with-MPI_Init") {
    MPI_Init(&argc, &argv);
    doctest::Context tests;
    tests.addFilter("test-case", "another thread*");
    const int status = tests.run();
    MPI_Finalize();
    return status;
  }
  return costate::mpi::run(argc, argv, [&] {
    if (argc == 2 && std::string_view(argv[1]) == "fail-on-the-last-rank") {
      if (is_last_rank()) throw costate::Error("no data on this rank");
      costate::mpi::with_sum(squared_distance(), {}, [](const costate::Tape&) {});
    }
    return doctest::Context(argc, argv).run();
  });
}
