#include "exec/elements/trips.hpp"

#include <algorithm>
#include <cstdlib>

#include "exec/elements/element_sorter.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t most_elements_in_trip = 32;
constexpr std::size_t elements_sampled = 8 * most_elements_in_trip;
/// Fewer trips would fill too few vectors.
constexpr std::size_t fewest_joined_trips = 32;
/// A longer element keeps the processor busy however its records are loaded.
constexpr std::size_t longest_joined = 64;

/// An element's kind, and how far on in memory the next element reads.
struct Stride {
  std::uint32_t kind = 0;
  std::int64_t distance = 0;

  friend bool operator==(Stride, Stride) = default;
};

/// Of some elements from `first` on. Empty, if any is too long to be joined.
std::vector<Stride> sample_strides(const TapeData& tape, const CutSum& sum, std::size_t first,
                                   std::span<Index> local_numbers) {
  ElementSorter sorter(tape, sum, local_numbers);
  std::vector<Stride> strides;
  std::int64_t before = 0;
  for (std::size_t k = first; k < std::min(first + elements_sampled, sum.element_count()); ++k) {
    if (sum.steps_of(k).size() > longest_joined) return {};
    const std::uint32_t kind = *sorter.add(k);
    // The mean of where it reads, since which of its readings move is not yet known. It is
    // scaled so that no move is rounded away.
    constexpr std::int64_t place_scale = 720720;  // a multiple of every count up to 16
    std::int64_t place = 0;
    std::int64_t count = 0;
    for (const Ref ref : sorter.kinds[kind].readings_of(sorter.kinds[kind].count - 1)) {
      place += ref.is(Source::constant) ? 0 : ref.index();
      count += ref.is(Source::constant) ? 0 : 1;
    }
    place = place * place_scale / std::max<std::int64_t>(count, 1);
    if (!strides.empty()) strides.back().distance = place - before;
    strides.push_back({kind});
    before = place;
  }
  if (!strides.empty()) strides.pop_back();
  return strides;
}

/// After how many elements the strides come round again. The records may be anywhere, but within a
/// trip the way from one element to the next is always the same.
std::size_t find_period(std::span<const Stride> strides, std::size_t longest) {
  constexpr double least_gain = 0.25;  // A longer period must explain so much more.
  std::size_t best = 1;
  double best_share = 0;
  for (std::size_t period = 1; period <= longest && 2 * period <= strides.size(); ++period) {
    std::size_t repeats = 0;
    for (std::size_t k = period; k < strides.size(); ++k)
      repeats += strides[k] == strides[k - period] ? 1 : 0;
    const double share =
        static_cast<double>(repeats) / static_cast<double>(strides.size() - period);
    if (period > 1 && share < best_share + least_gain) continue;
    best = period;
    best_share = share;
  }
  return best;
}

/// Which element of a period ends a trip: the one whose stride changes most often, or else is
/// longest.
std::size_t last_of_trip(std::span<const Stride> strides, std::size_t period) {
  std::vector<std::pair<std::size_t, std::int64_t>> marks(period);
  for (std::size_t k = period; k < strides.size(); ++k) {
    marks[k % period].first += strides[k] == strides[k - period] ? 0 : 1;
    marks[k % period].second = std::abs(strides[k].distance);
  }
  return static_cast<std::size_t>(std::ranges::max_element(marks) - marks.begin());
}

}  // namespace

void join_trips(const TapeData& tape, CutSum& sum, std::span<Index> local_numbers) {
  const std::size_t count = sum.element_count();
  const std::size_t first = (count - std::min(count, elements_sampled)) / 2;
  const std::vector<Stride> strides = sample_strides(tape, sum, first, local_numbers);
  const std::size_t period =
      find_period(strides, std::min(most_elements_in_trip, count / fewest_joined_trips));
  if (period == 1) return;
  const std::size_t phase = (first + last_of_trip(strides, period) + 1) % period;
  for (std::vector<Index>* starts : {&sum.summand_starts, &sum.step_starts}) {
    std::size_t kept = 1;
    for (std::size_t k = 1; k <= count; ++k) {
      if (k % period == phase || k == count) (*starts)[kept++] = (*starts)[k];
    }
    starts->resize(kept);
  }
}

}  // namespace costate::detail
