#include "exec/loops/reroll.hpp"

#include <algorithm>
#include <utility>

#include "exec/loops/numbering.hpp"

namespace costate::detail {
namespace {

// Sizes, in instructions of kernels.
constexpr std::size_t preferred_body = 256;      // Short bodies are unrolled to about this.
constexpr std::size_t least_worth_a_loop = 400;  // Less gains more from staying in registers.

class RepeatFinder {
 public:
  explicit RepeatFinder(const Stream& stream)
      : largest_body_(stream.target().largest_body),
        items_(stream.items()),
        chains_(stream.chain_distances()),
        instructions_before_(items_.size() + 1),
        next_alike_(items_.size(), Stream::none) {
    for (std::size_t k = 0; k < items_.size(); ++k)
      instructions_before_[k + 1] = instructions_before_[k] + stream.kernel(items_[k]).code.size();
  }

  /// Until this is called, no period is tried.
  void link_alike_items() {
    Numbering<KernelId> contexts;
    std::vector<std::uint32_t> last_seen;
    for (std::uint32_t k = 0; k + context <= items_.size(); ++k) {
      const auto [number, is_new] = contexts.add(items_.subspan(k, context));
      if (is_new) {
        last_seen.push_back(k);
      } else {
        next_alike_[std::exchange(last_seen[number], k)] = k;
      }
    }
  }

  [[nodiscard]] std::vector<Repeat> find() const {
    std::vector<Repeat> repeats;
    std::size_t straight_from = 0;
    const auto end_straight = [&](std::size_t end) {
      if (end > straight_from) repeats.push_back({end - straight_from, 1});
    };
    for (std::size_t at = 0; at < items_.size();) {
      if (const Repeat repeat = best_repeat(at); repeat.trips > 1) {
        end_straight(at);
        repeats.push_back(repeat);
        straight_from = at += repeat.period * repeat.trips;
      } else if (++at; instructions(straight_from, at - straight_from) >= largest_body_) {
        end_straight(at);
        straight_from = at;
      }
    }
    end_straight(items_.size());
    return repeats;
  }

 private:
  /// A period is tried only if this many items start both it and the next.
  static constexpr std::size_t context = 3;

  [[nodiscard]] std::size_t instructions(std::size_t first, std::size_t count) const {
    return instructions_before_[first + count] - instructions_before_[first];
  }

  [[nodiscard]] std::size_t count_trips(std::size_t first, std::size_t period) const {
    const auto later = items_.subspan(first + period);
    const auto end = std::ranges::mismatch(later, items_.subspan(first)).in1;
    return 1 + static_cast<std::size_t>(end - later.begin()) / period;
  }

  /// After how many trips the chains of additions repeat too, as at the end of a matrix's row. A
  /// body of that many keeps its sums in registers.
  [[nodiscard]] std::size_t trips_in_a_row(std::size_t first, Repeat repeat) const {
    constexpr std::size_t largest_row = 1000;  // instructions; it is unrolled whole
    const std::size_t length = repeat.period * repeat.trips;
    const auto second_half = chains_.subspan(first + length / 2, length - length / 2);
    const std::size_t most =
        std::min(largest_row / instructions(first, repeat.period), repeat.trips / 4);
    for (std::size_t trips = 1; trips <= most; ++trips) {
      const auto later = second_half.subspan(trips * repeat.period);
      if (std::ranges::equal(later, second_half.first(later.size()))) return trips;
    }
    return 1;
  }

  [[nodiscard]] Repeat best_repeat(std::size_t first) const {
    constexpr int most_candidates = 12;  // It keeps the search linear.
    Repeat best{1, 1};
    std::size_t other = next_alike_[first];
    for (int k = 0; k < most_candidates && other < items_.size(); ++k, other = next_alike_[other]) {
      const std::size_t period = other - first;
      if (period > 1 && instructions(first, period) > largest_body_) break;
      if (best.trips > 1 && period % best.period == 0 && 2 * period <= best.period * best.trips)
        continue;
      const std::size_t trips = count_trips(first, period);
      if (trips > 1 && period * trips > 2 * best.period * (best.trips - 1)) best = {period, trips};
    }
    const std::size_t length = best.period * best.trips;
    if (best.trips == 1 || instructions(first, length) < least_worth_a_loop) return {};
    std::size_t unrolled = trips_in_a_row(first, best);
    while (instructions(first, best.period) * unrolled * 2 <= preferred_body) unrolled *= 2;
    return {best.period * unrolled, best.trips / unrolled};
  }

  std::size_t largest_body_;
  std::span<const KernelId> items_;
  std::span<const std::uint8_t> chains_;
  ScratchVector<std::size_t> instructions_before_;
  ScratchVector<std::uint32_t> next_alike_;  ///< The next item with the same context.
};

}  // namespace

std::vector<Repeat> find_repeats(const Stream& stream) {
  RepeatFinder finder(stream);
  finder.link_alike_items();
  return finder.find();
}

std::vector<Repeat> cut_straight(const Stream& stream) { return RepeatFinder(stream).find(); }

}  // namespace costate::detail
