#include "costate/detail/deferred_function.hpp"

#include <doctest/doctest.h>

#include "costate/tape/record.hpp"

namespace costate::testing {

TEST_CASE("a deferred function is made once for all copies, and joins its inputs") {
  int made = 0;
  detail::DeferredFunction function([&] {
    ++made;
    return record({1.0, 1.0, 1.0}, {1.0},
                  [](auto u, auto q) { return q[0] * (u[0] - u[1] * u[2]); });
  });
  detail::DeferredFunction copy = function;
  const std::vector<double> head{7};
  const std::vector<double> tail{2, 3};
  copy.set_parameters(tail);
  CHECK(made == 0);
  CHECK(function({head, tail})[0] == 1);
  CHECK(copy({tail, head})[0] == -38);
  CHECK(made == 1);
  CHECK_THROWS_AS(function({tail}), Error);
}

}  // namespace costate::testing
