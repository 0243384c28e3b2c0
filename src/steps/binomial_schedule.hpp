#pragma once

// Griewank's binomial checkpointing. With s states kept, the first among them, and no step taken
// more than r times, at most C(s + r, s) steps can be reversed.

#include <cstddef>
#include <vector>

namespace costate::detail {

/// How far to go from a kept state before keeping the next, to reverse `steps` >= 2 steps with
/// `slots` kept states.
[[nodiscard]] std::size_t binomial_advance(std::size_t steps, std::size_t slots);

/// How many steps `reverse_binomially` advances in all. No schedule needs fewer.
[[nodiscard]] std::size_t binomial_cost(std::size_t steps, std::size_t slots);

/// Calls `process.reverse(k)` for k from `steps - 1` down to 0, each time with the process in the
/// state before step k. It starts in the state before step 0, and offers `advance(begin, end)`,
/// `keep(slot)` and `restore(slot)`. There are as many slots as `kept_at` has entries.
template <class Process>
void reverse_binomially(Process& process, std::size_t steps, std::vector<std::size_t>& kept_at) {
  std::size_t slot = 0;
  kept_at[slot] = 0;
  process.keep(slot);
  for (std::size_t end = steps; end > 0; --end) {
    if (kept_at[slot] == end) --slot;
    process.restore(slot);
    for (std::size_t at = kept_at[slot]; at + 1 < end;) {
      const std::size_t next = at + binomial_advance(end - at, kept_at.size() - slot);
      process.advance(at, next);
      at = next;
      if (at + 1 == end) break;
      kept_at[++slot] = at;
      process.keep(slot);
    }
    process.reverse(end - 1);
  }
}

}  // namespace costate::detail
