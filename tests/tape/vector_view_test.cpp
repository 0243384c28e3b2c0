#include "costate/vector_view.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <vector>

namespace costate::testing {
namespace {

ConstVectorView short_list(double x) { return {x, 2 * x}; }
ConstVectorView long_list(double x) { return {x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x}; }
double total_of(ConstVectorView x) { return std::accumulate(x.begin(), x.end(), 0.0); }

TEST_CASE("a view keeps the braced list that it was made from") {
  ConstVectorView view = {1.0, 2.0};
  std::vector<ConstVectorView> views;
  for (const double x : {1.0, 2.0, 3.0}) {
    views.push_back(short_list(x));
    views.push_back(long_list(x));
  }
  CHECK(total_of(view) == 3);
  CHECK(total_of(views[0]) == 3);
  CHECK(total_of(views[3]) == 34);
  view = long_list(5);
  CHECK(total_of(view) == 85);
  view = {7.0};
  CHECK(total_of(view) == 7);

  const std::vector<double> numbers{4, 5};
  view = numbers;
  CHECK(view.data() == numbers.data());
}

}  // namespace
}  // namespace costate::testing
