#include "exec/loops/long_sums.hpp"

#include <algorithm>
#include <numeric>

#include "exec/loops/gather_kernel.hpp"

namespace costate::detail {
namespace {

/// How part of an accumulator reaches the totals.
enum class Route : std::uint8_t {
  single,    ///< One double goes to one lane.
  permuted,  ///< Each lane goes to another.
  folded,    ///< Several lanes are added up, and go to one.
  pulled,    ///< Each lane of the totals loads one double from wherever it is.
};

/// So many lanes of an accumulator that belong to one sum are each permuted. More are folded.
constexpr std::size_t most_permuted = 2;

/// Its accesses are the source, for `folded` the lanes to take, the lanes to add to, and the
/// totals. For `pulled` they are a source for each lane, and the totals.
Kernel finishing_kernel(Route route, std::size_t width) {
  KernelWriter out(true);
  if (route == Route::pulled) {
    const Value parts = load_lane_by_lane(out, width);
    return out.store_and_finish(out.write(Code::add, parts, out.write(Code::load)));
  }
  const auto keep = [&](Value pattern, Value x) {
    return out.write(Code::blend, pattern, x, out.literal(Literal::minus_zero));
  };
  Value part = out.write(route == Route::single ? Code::broadcast : Code::load);
  if (route == Route::folded) part = add_lanes(out, keep(out.write(Code::load), part), width);
  const Value pattern = out.write(Code::load);
  if (route == Route::permuted) part = out.write(Code::permute, pattern, part);
  part = keep(pattern, part);
  return out.store_and_finish(out.write(Code::add, part, out.write(Code::load)));
}

KernelId finishing_kernel_id(Stream& stream, Route route) {
  return stream.kernel_for({KernelKind::total, static_cast<std::uint64_t>(route)},
                           [&] { return finishing_kernel(route, stream.lanes()); });
}

constexpr Pattern no_lanes{-1, -1, -1, -1, -1, -1, -1, -1};

Pattern only_lane(std::size_t lane) {
  Pattern pattern = no_lanes;
  pattern[lane] = 0;
  return pattern;
}

}  // namespace

Place LongSums::scalar_accumulator(std::uint32_t sum) {
  Place& place = sums_[sum].scalar;
  if (place.array == Stream::none) place = out_.stream().add_array(ArrayKind::scalar, 1);
  return place;
}

std::vector<Place> LongSums::vector_accumulators(std::span<const Targets> wanted) {
  // Additions into one vector are latency-bound. Over a run longer than this, which the processor
  // cannot hide behind other work, they rotate through several.
  constexpr std::size_t longest_single_run = 48;
  std::vector<Place> places;
  places.reserve(wanted.size());
  bool has_array = false;
  for (std::size_t first = 0, end = 0; first < wanted.size(); first = end) {
    const std::span<const Place> targets = wanted[first].used();
    while (end < wanted.size() && std::ranges::equal(wanted[end].used(), targets)) ++end;
    const auto [number, is_new] = targets_.add(targets);
    if (is_new) chains_.emplace_back().fill(Stream::none);
    const std::size_t chain_count = end - first > longest_single_run ? interleaved_chains : 1;
    for (std::size_t k = 0; k < end - first; ++k) {
      std::uint32_t& accumulator = chains_[number][k % chain_count];
      if (accumulator == Stream::none) {
        if (!std::exchange(has_array, true)) out_.stream().add_array(ArrayKind::sums, 0);
        accumulator = add_accumulator(number);
      }
      places.push_back(accumulators_[accumulator].place);
    }
  }
  return places;
}

std::uint32_t LongSums::add_accumulator(std::uint32_t targets) {
  const auto number = static_cast<std::uint32_t>(accumulators_.size());
  accumulators_.push_back({out_.stream().extend_newest_array(), targets});
  for (const Place target : targets_[targets]) {
    std::vector<std::uint32_t>& own = sums_[target.offset].accumulators;
    if (own.empty() || own.back() != number) own.push_back(number);
  }
  return number;
}

void LongSums::untangle(const Accumulator& accumulator, std::span<const std::uint32_t> sums,
                        Place totals, std::vector<Item>& items) {
  Stream& stream = out_.stream();
  const std::span<const Place> targets = targets_[accumulator.targets];
  std::array<Pattern, most_permuted> permutations{no_lanes, no_lanes};
  for (std::size_t lane = 0; lane < sums.size(); ++lane) {
    Pattern taken = no_lanes;
    std::array<int, most_lanes> sources{};
    std::size_t count = 0;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      if (targets[k].offset != sums[lane]) continue;
      taken[k] = 0;
      sources[count++] = static_cast<int>(k);
    }
    if (count <= permutations.size()) {
      for (std::size_t k = 0; k < count; ++k) permutations[k][lane] = sources[k];
    } else {
      items.push_back({finishing_kernel_id(stream, Route::folded),
                       {accumulator.place, stream.pack_pattern(taken),
                        stream.pack_pattern(only_lane(lane)), totals, totals}});
    }
  }
  for (const Pattern& pattern : permutations) {
    if (pattern == no_lanes) continue;
    items.push_back({finishing_kernel_id(stream, Route::permuted),
                     {accumulator.place, stream.pack_pattern(pattern), totals, totals}});
  }
}

/// After an irregular scatter, each accumulator has only a lane or two for these totals. Then it is
/// cheaper for the totals to fetch those lanes, if their sums have about equally many.
bool LongSums::try_pulling(std::span<const std::uint32_t> sums,
                           std::span<const std::uint32_t> involved, Place totals,
                           std::vector<Item>& items) {
  Stream& stream = out_.stream();
  const TargetCosts& costs = stream.target().costs;
  std::array<std::vector<Place>, most_lanes> parts;
  double cost_of_pushing = costs.permuted_route * static_cast<double>(involved.size());
  std::size_t rounds = 0;
  for (std::size_t lane = 0; lane < sums.size(); ++lane) {
    const Sum& sum = sums_[sums[lane]];
    if (sum.scalar.array != Stream::none) {
      parts[lane].push_back(sum.scalar);
      cost_of_pushing += costs.single_route;
    }
    for (const std::uint32_t number : sum.accumulators) {
      const std::span<const Place> targets = targets_[accumulators_[number].targets];
      const std::size_t before = parts[lane].size();
      for (std::size_t k = 0; k < targets.size(); ++k) {
        if (targets[k].offset == sums[lane]) parts[lane].push_back(accumulators_[number].place + k);
      }
      if (parts[lane].size() - before > most_permuted)
        cost_of_pushing += costs.folded_route - costs.permuted_route;
    }
    rounds = std::max(rounds, parts[lane].size());
  }
  const double cost_of_round = GatherMethod{.lanes = stream.lanes()}.cost(stream.target());
  if (static_cast<double>(rounds) * cost_of_round >= cost_of_pushing) return false;

  for (std::size_t round = 0; round < rounds; ++round) {
    Item& item = items.emplace_back(Item{finishing_kernel_id(stream, Route::pulled)});
    for (const std::vector<Place>& own : std::span(parts).first(stream.lanes()))
      item.places.push_back(round < own.size() ? own[round] : stream.place_of(Literal::minus_zero));
    item.places.insert(item.places.end(), 2, totals);
  }
  return true;
}

void LongSums::finish_vector(std::span<const std::uint32_t> sums, Place totals,
                             std::vector<Item>& items) {
  Stream& stream = out_.stream();
  std::vector<std::uint32_t> involved;
  for (const std::uint32_t sum : sums)
    involved.insert(involved.end(), sums_[sum].accumulators.begin(), sums_[sum].accumulators.end());
  std::ranges::sort(involved);
  involved.erase(std::unique(involved.begin(), involved.end()), involved.end());
  if (try_pulling(sums, involved, totals, items)) return;

  for (std::size_t lane = 0; lane < sums.size(); ++lane) {
    const Place scalar = sums_[sums[lane]].scalar;
    if (scalar.array == Stream::none) continue;
    items.push_back({finishing_kernel_id(stream, Route::single),
                     {scalar, stream.pack_pattern(only_lane(lane)), totals, totals}});
  }
  for (const std::uint32_t number : involved) untangle(accumulators_[number], sums, totals, items);
}

std::vector<Place> LongSums::finish(std::span<const std::uint32_t> sums) {
  std::vector<Place> totals(sums.size());
  // Sums that share their first accumulator become neighbours, in the order of its lanes.
  std::vector<std::pair<Place, std::size_t>> order;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Sum& sum = sums_[sums[k]];
    totals[k] = sum.scalar;
    COSTATE_ASSERT(sum.scalar.array != Stream::none || !sum.accumulators.empty());
    if (sum.accumulators.empty()) continue;
    const Accumulator& first = accumulators_[sum.accumulators[0]];
    const std::span<const Place> targets = targets_[first.targets];
    const auto lane = std::ranges::find(targets, sums[k], &Place::offset) - targets.begin();
    order.emplace_back(first.place + lane, k);
  }
  if (order.empty()) return totals;
  std::ranges::sort(order);

  const std::size_t width = out_.stream().lanes();
  const Place array = out_.stream().add_array(ArrayKind::vectors, 0);
  std::vector<Item> items;
  for (std::size_t first = 0; first < order.size(); first += width) {
    std::vector<std::uint32_t> together;
    for (std::size_t k = first; k < std::min(first + width, order.size()); ++k) {
      together.push_back(sums[order[k].second]);
      totals[order[k].second] = array + k;
    }
    const std::size_t first_item = items.size();
    finish_vector(together, out_.stream().extend_newest_array(), items);
    // Several vectors of totals are interleaved, so that no addition waits for the one before.
    const std::size_t group = first / (interleaved_chains * width);
    for (std::size_t k = first_item; k < items.size(); ++k)
      items[k].order = {group, k - first_item};
  }
  // Like kernels together make a loop.
  std::ranges::stable_sort(items, {},
                           [](const Item& item) { return std::pair(item.kernel, item.order); });
  for (const Item& item : items) out_.append(item.kernel, item.places);
  return totals;
}

}  // namespace costate::detail
