#include "steps/loop/binomial_schedule.hpp"

#include <algorithm>

namespace costate::detail {
namespace {

__extension__ using WideCount = unsigned __int128;

/// The least r for which s slots reach `steps`, and the reach C(s + r - 1, s) of one fewer.
struct Repetitions {
  std::size_t count = 1;
  WideCount lesser_reach = 1;
};

Repetitions repetitions_for(std::size_t steps, std::size_t slots) {
  Repetitions found;
  for (WideCount reach = slots + 1; reach < steps;) {
    found = {found.count + 1, reach};
    reach = reach * (slots + found.count) / found.count;
  }
  return found;
}

}  // namespace

std::size_t binomial_advance(std::size_t steps, std::size_t slots) {
  if (steps <= slots + 1) return 1;
  if (slots == 1) return steps - 1;
  // The steps passed over can be taken r - 1 more times, and those after them have one slot fewer.
  const auto [r, passed] = repetitions_for(steps, slots);
  const WideCount after = passed * slots / (slots + r - 1);
  return static_cast<std::size_t>(std::min(passed, steps - after));
}

std::size_t binomial_cost(std::size_t steps, std::size_t slots) {
  if (steps <= 1) return 0;
  const auto [r, lesser_reach] = repetitions_for(steps, slots);
  return static_cast<std::size_t>(WideCount{r} * steps - lesser_reach * (slots + r) / (slots + 1));
}

}  // namespace costate::detail
