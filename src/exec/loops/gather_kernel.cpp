#include "exec/loops/gather_kernel.hpp"

#include <algorithm>
#include <bit>
#include <optional>

namespace costate::detail {
namespace {

struct Pieces {
  Lanes windows;
  Lanes singles;
};

/// A scalar is not loaded as part of a vector: that would wait until its store has retired.
Pieces pieces_of(const Stream& stream, const Lanes& lanes) {
  Pieces pieces;
  const Lanes windows = lanes.windows(stream.lanes());
  for (const Place window : windows.used()) {
    const bool is_scalar = stream.arrays()[window.array].kind == ArrayKind::scalar;
    (is_scalar ? pieces.singles : pieces.windows).push_back(window);
  }
  return pieces;
}

/// Its accesses are a pattern and the windows. The pattern's sign bits choose the second half of
/// the windows.
Value permute_windows(KernelWriter& out, std::size_t count, const Target& target) {
  const Value pattern = out.write(Code::load);
  const auto permute = [&](std::size_t windows) {
    const Value first = out.write(Code::load);
    return windows == 1 ? out.write(Code::permute, pattern, first)
                        : out.write(Code::permute_two, pattern, first, out.write(Code::load));
  };
  const std::size_t half = target.windows_per_permutation;
  const Value low = permute(std::min(count, half));
  return count <= half ? low : out.write(Code::blend, pattern, permute(count - half), low);
}

void add_window_places(Stream& stream, std::size_t count, const Lanes& windows, const Lanes& lanes,
                       ScratchVector<Place>& places) {
  const std::size_t width = stream.lanes();
  const std::size_t half = stream.target().windows_per_permutation;
  Pattern from{};
  unsigned in_second_half = 0;
  for (std::size_t lane = 0; lane < width; ++lane) {
    const Place place = lanes.at_or_first(lane);
    for (std::size_t k = 0; k < windows.count; ++k) {
      const Place window = windows.places[k];
      if (place.array != window.array || place.offset - window.offset >= width) continue;
      from[lane] = static_cast<int>(k % half * width + place.offset - window.offset);
      if (k >= half) in_second_half |= 1U << lane;
    }
  }
  places.push_back(stream.pack_pattern(from, in_second_half));
  for (std::size_t k = 0; k < count; ++k) places.push_back(windows.at_or_first(k));
}

}  // namespace

double GatherMethod::cost(const Target& target) const {
  const TargetCosts& costs = target.costs;
  if (lanes > 0) return costs.gathered_vector + costs.gathered_lane * static_cast<double>(lanes);
  return costs.gathered_vector + (windows > 0 ? costs.pattern : 0) +
         costs.window * static_cast<double>(windows) +
         (windows > target.windows_per_permutation ? costs.second_half : 0) +
         costs.blended_single * static_cast<double>(singles);
}

GatherMethod cheapest_gather(const Stream& stream, const Lanes& lanes) {
  const Target& target = stream.target();
  const Pieces pieces = pieces_of(stream, lanes);
  const GatherMethod by_lanes{.lanes = lanes.is_uniform() ? 1 : lanes.count};
  const GatherMethod by_pieces{.windows = pieces.windows.count, .singles = pieces.singles.count};
  const bool fits = by_pieces.windows <= 2 * target.windows_per_permutation;
  return fits && by_pieces.cost(target) < by_lanes.cost(target) ? by_pieces : by_lanes;
}

GatherMethod covering(GatherMethod method, const Stream& stream, const Lanes& lanes) {
  const Pieces pieces = pieces_of(stream, lanes);
  const std::size_t windows = std::max(method.windows, pieces.windows.count);
  const bool fits =
      pieces.singles.count == 0 && windows <= 2 * stream.target().windows_per_permutation;
  if (fits && method.lanes == 0) return {.windows = windows};
  return {.lanes = stream.lanes()};
}

Value load_lane_by_lane(KernelWriter& out, std::size_t count, Code broadcast) {
  if (count == 1) return out.write(broadcast);
  const std::size_t half = std::bit_floor(count - 1);
  const Value low = load_lane_by_lane(out, half, broadcast);
  const Value high = load_lane_by_lane(out, count - half, broadcast);
  const std::size_t lanes_of_half = broadcast == Code::broadcast_pair ? 2 * half : half;
  return out.write_with(Code::merge, std::countr_zero(lanes_of_half), low, high);
}

Value add_lanes(KernelWriter& out, Value x, std::size_t width) {
  for (const auto& [distance, swap] :
       {std::pair(1U, Literal::swap_1), {2U, Literal::swap_2}, {4U, Literal::swap_4}}) {
    if (distance < width)
      x = out.write(Code::add, x, out.write(Code::permute, out.literal(swap), x));
  }
  return x;
}

KernelId gather_kernel(Stream& stream, GatherMethod method) {
  const KernelKey key{KernelKind::gather, method.lanes << 8 | method.windows, method.singles};
  return stream.kernel_for(key, [&] {
    KernelWriter out(true);
    std::optional<Value> result;
    if (method.lanes > 0) result = load_lane_by_lane(out, method.lanes);
    if (method.windows > 0) result = permute_windows(out, method.windows, stream.target());
    for (std::size_t k = 0; k < method.singles; ++k) {
      const Value single = out.write(Code::broadcast);
      result = result ? out.write(Code::blend, out.write(Code::load), single, *result) : single;
    }
    return out.store_and_finish(*result);
  });
}

void add_gather_places(Stream& stream, GatherMethod method, const Lanes& lanes,
                       ScratchVector<Place>& places) {
  for (std::size_t lane = 0; lane < method.lanes; ++lane) places.push_back(lanes.at_or_first(lane));
  if (method.lanes > 0) return;

  const Pieces pieces = pieces_of(stream, lanes);
  COSTATE_CHECK(pieces.windows.count <= method.windows && pieces.singles.count == method.singles);
  if (method.windows > 0) add_window_places(stream, method.windows, pieces.windows, lanes, places);
  for (std::size_t k = 0; k < method.singles; ++k) {
    places.push_back(pieces.singles.places[k]);
    if (k == 0 && method.windows == 0) continue;
    unsigned chosen = 0;
    for (std::size_t lane = 0; lane < stream.lanes(); ++lane) {
      if (lanes.at_or_first(lane) == pieces.singles.places[k]) chosen |= 1U << lane;
    }
    places.push_back(stream.pack_pattern({}, chosen));
  }
}

KernelId copy_kernel(Stream& stream, bool is_wide, Code reading) {
  const KernelKey key{KernelKind::copy, is_wide ? 1U : 0U, static_cast<std::uint64_t>(reading)};
  return stream.kernel_for(key, [&] {
    KernelWriter out(is_wide);
    return out.store_and_finish(out.write(reading));
  });
}

}  // namespace costate::detail
