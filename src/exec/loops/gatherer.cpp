#include "exec/loops/gatherer.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail {
namespace {

/// Gathers by one method make a regular loop, which can be fused with their reader and then stores
/// nothing. That is worth so many times the cost of the cheapest method for each.
constexpr double worth_of_regularity = 1.4;
/// Fewer gathers make no loop.
constexpr std::size_t fewest_regular = 8;

}  // namespace

bool Gatherer::is_at_hand(const Lanes& lanes) const {
  return lanes.is_contiguous() &&
         out_.stream().arrays()[lanes.places[0].array].kind != ArrayKind::scalar;
}

Place Gatherer::pack_constants(const Lanes& lanes) {
  Stream::Vector values;
  for (std::size_t lane = 0; lane < most_lanes; ++lane)
    values[lane] = constants_[lanes.at_or_first(lane).offset];
  return out_.stream().pack(values);
}

std::optional<GatherMethod> Gatherer::common_method(std::span<const Lanes> wanted,
                                                    double cost_apart) const {
  if (wanted.size() < fewest_regular) return std::nullopt;
  const Stream& stream = out_.stream();
  const double affordable = worth_of_regularity * cost_apart / static_cast<double>(wanted.size());
  GatherMethod common{.windows = 1};
  for (const Lanes& lanes : wanted) {
    common = covering(common, stream, lanes);
    if (common.cost(stream.target()) > affordable) return std::nullopt;
    if (common.lanes > 0) break;
  }
  return common;
}

void Gatherer::append_loop(std::span<const Lanes> wanted, GatherMethod method, Place to) {
  Stream& stream = out_.stream();
  const KernelId kernel = gather_kernel(stream, method);
  ScratchVector<Place> places;
  places.reserve(wanted.size() * stream.kernel(kernel).accesses.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    add_gather_places(stream, method, wanted[k], places);
    places.push_back(to + k * stream.lanes());
  }
  out_.append_loop(kernel, std::move(places));
}

void Gatherer::append_each(std::span<const Gather> gathers) {
  Stream& stream = out_.stream();
  std::vector<std::pair<KernelId, std::size_t>> order;  // Like ones together make a loop.
  order.reserve(gathers.size());
  for (const Gather& gather : gathers) {
    const bool is_copy = is_at_hand(gather.lanes);
    order.emplace_back(is_copy ? copy_kernel(stream, true) : gather_kernel(stream, gather.method),
                       order.size());
  }
  std::ranges::sort(order);
  ScratchVector<Place> places;
  for (const auto& [kernel, k] : order) {
    const Gather& gather = gathers[k];
    places.clear();
    if (is_at_hand(gather.lanes)) {
      places.push_back(gather.lanes.places[0]);
    } else {
      add_gather_places(stream, gather.method, gather.lanes, places);
    }
    places.push_back(gather.to);
    out_.append(kernel, places);
  }
}

std::vector<Place> Gatherer::vectors(std::span<const Lanes> wanted) {
  Stream& stream = out_.stream();
  const std::size_t width = stream.lanes();
  const Place array{static_cast<ArrayId>(stream.arrays().size())};  // the next to be added
  const std::size_t first_number = place_of_gathered_.size();
  std::vector<Place> places(wanted.size());
  ScratchVector<Gather> gathers;
  std::vector<std::size_t> positions;  // of the gathers in `wanted`
  double cost = 0;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const Lanes& lanes = wanted[k];
    if (lanes.is_constant()) {
      places[k] = pack_constants(lanes);
    } else if (is_at_hand(lanes)) {
      places[k] = lanes.places[0];
    } else {
      const auto [number, is_new] = gathered_.add(lanes.used());
      if (is_new) {
        place_of_gathered_.push_back(array + gathers.size() * width);
        gathers.push_back({lanes, cheapest_gather(stream, lanes), place_of_gathered_.back()});
        positions.push_back(k);
        cost += gathers.back().method.cost(stream.target());
      }
      places[k] = place_of_gathered_[number];
    }
  }
  if (gathers.empty()) return places;

  const std::optional<GatherMethod> method = common_method(wanted, cost);
  stream.add_array(ArrayKind::vectors, (method ? wanted.size() : gathers.size()) * width);
  if (!method) {
    append_each(gathers);
    return places;
  }
  for (std::size_t k = 0; k < wanted.size(); ++k) places[k] = array + k * width;
  for (std::size_t k = 0; k < positions.size(); ++k)
    place_of_gathered_[first_number + k] = places[positions[k]];
  append_loop(wanted, *method, array);
  return places;
}

void Gatherer::copy(std::span<const Place> from, Place to) {
  Stream& stream = out_.stream();
  const std::size_t width = stream.lanes();
  if (width == 1 || from.size() < 2 * width) {
    const KernelId kernel = copy_kernel(stream, false);
    for (std::size_t k = 0; k < from.size(); ++k) out_.append(kernel, std::array{from[k], to + k});
    return;
  }
  ScratchVector<Gather> gathers;
  gathers.reserve(from.size() / width + 1);
  for (std::size_t k = 0; k < from.size(); k += width) {
    Lanes lanes;
    for (const Place place : from.subspan(k, std::min(width, from.size() - k)))
      lanes.push_back(place);
    gathers.push_back({lanes, cheapest_gather(stream, lanes), to + k});
  }
  append_each(gathers);
}

}  // namespace costate::detail
