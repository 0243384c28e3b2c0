#include "exec/loops/gatherer.hpp"

#include <algorithm>
#include <optional>

namespace costate::detail {
namespace {

/// Its accesses are a pattern and a source for each piece, windows first, and then the result.
Kernel gather_kernel(std::size_t windows, std::size_t singles) {
  KernelWriter out(true);
  std::optional<Value> result;
  for (std::size_t piece = 0; piece < windows + singles; ++piece) {
    const Value pattern = out.write(Code::load);
    const Value lanes = piece < windows ? out.write(Code::permute, pattern, out.write(Code::load))
                                        : out.write(Code::broadcast);
    result = result ? out.write(Code::blend, pattern, lanes, *result) : lanes;
  }
  return out.store_and_finish(*result);
}

}  // namespace

KernelId copy_kernel(Stream& stream, bool is_wide, Code reading) {
  const KernelKey key{KernelKind::copy, is_wide ? 1U : 0U, static_cast<std::uint64_t>(reading)};
  return stream.kernel_for(key, [&] {
    KernelWriter out(is_wide);
    return out.store_and_finish(out.write(reading));
  });
}

Place Gatherer::pack_constants(const Lanes& lanes) {
  Stream::Vector values;
  for (std::size_t lane = 0; lane < most_lanes; ++lane) {
    values[lane] = constants_[lanes.places[lane < lanes.count ? lane : 0].offset];
  }
  return out_.stream().pack(values);
}

Gatherer::Gather Gatherer::plan_gather(const Lanes& lanes, Place to) {
  Stream& stream = out_.stream();
  std::vector<Place> places;
  std::vector<Place> singles;
  const Lanes windows = lanes.windows(stream.lanes());
  for (const Place window : windows.used()) {
    std::array<int, most_lanes> from{};
    from.fill(-1);
    Lanes sources;
    for (std::size_t lane = 0; lane < lanes.count; ++lane) {
      const Place place = lanes.places[lane];
      if (place.array != window.array || place.offset - window.offset >= stream.lanes()) continue;
      from[lane] = static_cast<int>(place.offset - window.offset);
      sources.push_back(place);
    }
    if (sources.is_uniform()) {
      for (int& lane : from) lane = std::min(lane, 0);
      singles.insert(singles.end(), {stream.pack_pattern(from), sources.places[0]});
    } else {
      places.insert(places.end(), {stream.pack_pattern(from), window});
    }
  }
  const std::size_t window_count = places.size() / 2;
  const std::size_t single_count = singles.size() / 2;
  places.insert(places.end(), singles.begin(), singles.end());
  places.push_back(to);
  return {stream.kernel_for({KernelKind::gather, window_count, single_count},
                            [&] { return gather_kernel(window_count, single_count); }),
          std::move(places)};
}

void Gatherer::append(std::vector<Gather>& gathers) {
  std::ranges::stable_sort(gathers, {}, &Gather::kernel);  // Like ones together make a loop.
  for (const Gather& gather : gathers) out_.append(gather.kernel, gather.places);
}

std::vector<Place> Gatherer::vectors(std::span<const Lanes> wanted) {
  Stream& stream = out_.stream();
  std::vector<Place> places;
  places.reserve(wanted.size());
  std::vector<Gather> gathers;
  for (const Lanes& lanes : wanted) {
    if (lanes.is_constant()) {
      places.push_back(pack_constants(lanes));
    } else if (lanes.is_contiguous() &&
               stream.arrays()[lanes.places[0].array].kind != ArrayKind::scalar) {
      places.push_back(lanes.places[0]);
    } else {
      const auto [number, is_new] = gathered_.add(lanes.used());
      if (is_new) {
        if (gathers.empty()) stream.add_array(ArrayKind::vectors, 0);
        place_of_gathered_.push_back(stream.extend_newest_array());
        gathers.push_back(plan_gather(lanes, place_of_gathered_[number]));
      }
      places.push_back(place_of_gathered_[number]);
    }
  }
  append(gathers);
  return places;
}

void Gatherer::copy(std::span<const Place> from, Place to) {
  Stream& stream = out_.stream();
  const std::size_t width = stream.lanes();
  std::vector<Lanes> vectors;
  std::size_t pieces = 0;
  for (std::size_t k = 0; k < from.size() && width > 1 && from.size() >= 2 * width; k += width) {
    Lanes& lanes = vectors.emplace_back();
    for (const Place place : from.subspan(k, std::min(width, from.size() - k)))
      lanes.push_back(place);
    pieces += lanes.windows(width).count;
  }

  // A piece takes two instructions more than the copy of one double.
  if (vectors.empty() || 2 * pieces > from.size()) {
    const KernelId kernel = copy_kernel(stream, false);
    for (std::size_t k = 0; k < from.size(); ++k) out_.append(kernel, std::array{from[k], to + k});
    return;
  }
  std::vector<Gather> gathers;
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    const Place target = to + k * width;
    if (vectors[k].count > 1 && vectors[k].is_contiguous()) {
      gathers.push_back({copy_kernel(stream, true), {vectors[k].places[0], target}});
    } else {
      gathers.push_back(plan_gather(vectors[k], target));
    }
  }
  append(gathers);
}

}  // namespace costate::detail
