#pragma once

// Griewank's binomial checkpointing. With s states kept, the first among them, and no step taken
// more than r times, at most C(s + r, s) steps can be reversed.

#include <cstddef>
#include <vector>

namespace costate::detail {

/// How far to go from a kept state before keeping the next, to reverse `steps` >= 2 steps with
/// `slots` kept states.
[[nodiscard]] std::size_t binomial_advance(std::size_t steps, std::size_t slots);

/// How many steps a reversal advances in all, with its first pass. No schedule needs fewer.
[[nodiscard]] std::size_t binomial_cost(std::size_t steps, std::size_t slots);

// A process offers `advance(begin, end)`, `keep(slot)` and `restore(slot)`. There are as many slots
// as `kept_at` has entries.

/// Takes the process from the state that `slot` keeps to the one before step `end - 1`, and keeps
/// states on the way. Returns the last slot that is in use.
template <class Process>
std::size_t advance_binomially(Process& process, std::size_t slot, std::size_t end,
                               std::vector<std::size_t>& kept_at) {
  process.restore(slot);
  for (std::size_t at = kept_at[slot]; at + 1 < end;) {
    const std::size_t next = at + binomial_advance(end - at, kept_at.size() - slot);
    process.advance(at, next);
    at = next;
    if (at + 1 == end) break;
    kept_at[++slot] = at;
    process.keep(slot);
  }
  return slot;
}

/// The first pass, from the state before step 0. Returns the same.
template <class Process>
std::size_t start_binomially(Process& process, std::size_t steps,
                             std::vector<std::size_t>& kept_at) {
  kept_at[0] = 0;
  process.keep(0);
  return advance_binomially(process, 0, steps, kept_at);
}

/// After the first pass, which gave `slot`: calls `process.reverse(k)` for k from `steps - 1` down
/// to 0, each time with the process in the state before step k.
template <class Process>
void reverse_binomially(Process& process, std::size_t slot, std::size_t steps,
                        std::vector<std::size_t>& kept_at) {
  process.reverse(steps - 1);
  for (std::size_t end = steps - 1; end > 0; --end) {
    if (kept_at[slot] == end) --slot;
    slot = advance_binomially(process, slot, end, kept_at);
    process.reverse(end - 1);
  }
}

}  // namespace costate::detail
