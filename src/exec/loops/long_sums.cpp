#include "exec/loops/long_sums.hpp"

#include <algorithm>
#include <numeric>

namespace costate::detail {
namespace {

/// How part of an accumulator reaches the totals.
enum class Route : std::uint8_t {
  single,    ///< One double goes to one lane.
  permuted,  ///< Each lane goes to another.
  folded,    ///< Several lanes are added up, and go to one.
};

/// Its accesses are the source, for `folded` the lanes to take, the lanes to add to, and the
/// totals.
Kernel finishing_kernel(Route route, std::size_t width) {
  KernelWriter out(true);
  const auto keep = [&](Value pattern, Value x) {
    return out.write(Code::blend, pattern, x, out.literal(Literal::minus_zero));
  };
  Value part = out.write(route == Route::single ? Code::broadcast : Code::load);
  if (route == Route::folded) {
    part = keep(out.write(Code::load), part);
    for (const auto& [distance, swap] :
         {std::pair(1U, Literal::swap_1), {2U, Literal::swap_2}, {4U, Literal::swap_4}}) {
      if (distance >= width) continue;
      part = out.write(Code::add, part, out.write(Code::permute, out.literal(swap), part));
    }
  }
  const Value pattern = out.write(Code::load);
  if (route == Route::permuted) part = out.write(Code::permute, pattern, part);
  part = keep(pattern, part);
  return out.store_and_finish(out.write(Code::add, part, out.write(Code::load)));
}

KernelId finishing_kernel_id(Stream& stream, Route route) {
  return stream.kernel_for(mix('s', static_cast<std::uint64_t>(route)),
                           [&] { return finishing_kernel(route, stream.lanes()); });
}

using Pattern = std::array<int, most_lanes>;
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
  // A long run of additions into one vector would wait for itself, so it rotates through several.
  constexpr std::size_t longest_single_run = 48;
  constexpr std::size_t rotation = 4;
  std::vector<std::uint64_t> keys(wanted.size());
  std::ranges::transform(wanted, keys.begin(), &Targets::key);
  for (std::size_t first = 0, end = 0; first < keys.size(); first = end) {
    while (end < keys.size() && keys[end] == keys[first]) ++end;
    if (end - first <= longest_single_run) continue;
    for (std::size_t k = first; k < end; ++k) keys[k] += (k - first) % rotation;
  }

  std::vector<Place> places;
  bool has_array = false;
  for (const Targets& targets : wanted) {
    const auto [entry, is_new] = numbers_.try_emplace(keys[places.size()], accumulators_.size());
    if (is_new) {
      if (!std::exchange(has_array, true)) out_.stream().add_array(ArrayKind::sums, 0);
      accumulators_.push_back({out_.stream().extend_newest_array(), targets});
      for (const Place target : targets.used()) {
        std::vector<std::uint32_t>& own = sums_[target.offset].accumulators;
        if (own.empty() || own.back() != entry->second) own.push_back(entry->second);
      }
    }
    places.push_back(accumulators_[entry->second].place);
  }
  return places;
}

void LongSums::untangle(const Accumulator& accumulator, std::span<const std::uint32_t> sums,
                        Place totals, std::vector<Item>& items) {
  Stream& stream = out_.stream();
  std::array<Pattern, 2> permutations{no_lanes, no_lanes};
  for (std::size_t lane = 0; lane < sums.size(); ++lane) {
    Pattern taken = no_lanes;
    std::array<int, most_lanes> sources{};
    std::size_t count = 0;
    for (std::size_t k = 0; k < accumulator.targets.count; ++k) {
      if (accumulator.targets.places[k].offset != sums[lane]) continue;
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

void LongSums::finish_vector(std::span<const std::uint32_t> sums, Place totals,
                             std::vector<Item>& items) {
  Stream& stream = out_.stream();
  std::vector<std::uint32_t> involved;
  for (std::size_t lane = 0; lane < sums.size(); ++lane) {
    const Sum& sum = sums_[sums[lane]];
    involved.insert(involved.end(), sum.accumulators.begin(), sum.accumulators.end());
    if (sum.scalar.array == Stream::none) continue;
    items.push_back({finishing_kernel_id(stream, Route::single),
                     {sum.scalar, stream.pack_pattern(only_lane(lane)), totals, totals}});
  }
  std::ranges::sort(involved);
  involved.erase(std::unique(involved.begin(), involved.end()), involved.end());
  for (const std::uint32_t number : involved) untangle(accumulators_[number], sums, totals, items);
}

std::vector<Place> LongSums::finish(std::span<const std::uint32_t> sums) {
  std::vector<Place> totals(sums.size());
  // Sums that share their first accumulator become neighbours, in the order of its lanes.
  std::vector<std::pair<Place, std::size_t>> order;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Sum& sum = sums_[sums[k]];
    totals[k] = sum.scalar;
    if (sum.accumulators.empty()) continue;
    const Accumulator& first = accumulators_[sum.accumulators[0]];
    const auto lane = std::ranges::find(first.targets.used(), sums[k], &Place::offset) -
                      first.targets.used().begin();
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
    // Four vectors of totals are worked on in turns, so that no addition waits for the one before.
    const std::size_t group = first / (4 * width);
    for (std::size_t k = first_item; k < items.size(); ++k) items[k].turn = {group, k - first_item};
  }
  // Like kernels together make a loop.
  std::ranges::stable_sort(items, {},
                           [](const Item& item) { return std::pair(item.kernel, item.turn); });
  for (const Item& item : items) out_.append(item.kernel, item.places);
  return totals;
}

}  // namespace costate::detail
