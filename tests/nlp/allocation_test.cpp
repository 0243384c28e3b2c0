#include <doctest/doctest.h>

#include <cstdlib>
#include <new>

#include "nlp/problems.hpp"

namespace {
thread_local std::size_t allocation_count = 0;
}

void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocation_count;
  return std::malloc(size == 0 ? 1 : size);
}
void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace costate::testing {

TEST_CASE("the interior-point method allocates nothing inside an iteration") {
  for (const Problem& problem : {hs071(), rosenbrock(), double_integrator(300, 1.0 / 9)}) {
    std::size_t at_first = 0;
    std::size_t at_last = 0;
    const auto count = [&](const Progress& progress) {
      (progress.iteration == 0 ? at_first : at_last) = allocation_count;
      return true;
    };
    REQUIRE(solve(problem, InteriorPoint(), {.callback = count}).is_optimal());
    CHECK(at_first > 0);
    CHECK(at_last == at_first);
  }
}

}  // namespace costate::testing
