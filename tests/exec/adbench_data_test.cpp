#include <doctest/doctest.h>

#include <fstream>

#include "bench/workloads/catalogue.hpp"
#include "costate/core.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/data.hpp"

namespace costate::testing {
namespace {

template <class Workload>
void check_against_adbench(const std::string& name) {
  CAPTURE(name);
  std::ifstream input(data_folder() / "adbench" / (name + ".txt"));
  const Workload workload = Workload::read(input);
  std::ifstream answers(data_folder() / "adbench" / (name + ".expected"));
  const std::vector<double> expected = workloads::read_numbers(answers, 1 + workload.n);
  REQUIRE(!input.fail());
  REQUIRE(!answers.fail());

  const Tape tape = record(workload.at, [&](auto u) { return workload(u.data()); });
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    std::vector<double> g(workload.at.size());
    CHECK(Gradient(tape, backend.options)(workload.at, g) == close_to(expected[0], 1e-9));
    for (std::size_t i = 0; i < g.size(); ++i) CHECK(g[i] == close_to(expected[i + 1], 1e-9));
  }
}

TEST_SUITE("data") {
  TEST_CASE("the Gaussian mixtures of ADBench have their expected gradients") {
    for (const char* name : {"gmm_d2_K5", "gmm_d10_K5", "gmm_d10_K25"})
      check_against_adbench<workloads::Gmm>(name);
  }

  TEST_CASE("the LSTM of ADBench has its expected gradient") {
    check_against_adbench<workloads::Lstm>("lstm_l2_c1024");
  }
}

}  // namespace
}  // namespace costate::testing
