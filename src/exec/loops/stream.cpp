#include "exec/loops/stream.hpp"

#include <algorithm>
#include <bit>

#include "tape/hash.hpp"

namespace costate::detail {
namespace {

/// A permutation works on halves of doubles, and a blend on sign bits.
Stream::Vector pattern_vector(const std::array<int, most_lanes>& from) {
  constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
  Stream::Vector pattern{};
  for (std::size_t lane = 0; lane < most_lanes; ++lane) {
    if (from[lane] < 0) continue;
    const auto low_half = 2 * static_cast<std::uint64_t>(from[lane]);
    pattern[lane] = std::bit_cast<double>(sign_bit | (low_half + 1) << 32 | low_half);
  }
  return pattern;
}

}  // namespace

Stream::Stream(std::size_t lanes, std::size_t given_count, std::size_t constant_count,
               std::size_t output_count)
    : lanes_(lanes), lane_bits_(std::countr_zero(lanes)) {
  for (const std::size_t size : {given_count, constant_count, std::size_t{0}, output_count}) {
    add_array(ArrayKind::exposed, size);
  }
  for (const double value : {0.0, -0.0, 1.0}) {
    Vector literal;
    literal.fill(value);
    append_packed(literal);
  }
  for (const int distance : {1, 2, 4}) {
    std::array<int, most_lanes> from{};
    for (std::size_t lane = 0; lane < most_lanes; ++lane)
      from[lane] = static_cast<int>(lane) ^ distance;
    append_packed(pattern_vector(from));
  }
}

Place Stream::add_array(ArrayKind kind, std::size_t size) {
  arrays_.push_back(
      {kind, static_cast<std::uint32_t>(size), static_cast<std::uint32_t>(last_store_.size())});
  if (kind != ArrayKind::exposed) {
    last_store_.insert(last_store_.end(), (size + lanes_ - 1) >> lane_bits_, none);
  }
  return {static_cast<ArrayId>(arrays_.size() - 1), 0};
}

Place Stream::extend_newest_array() {
  const Place end{static_cast<ArrayId>(arrays_.size() - 1), arrays_.back().size};
  arrays_.back().size += static_cast<std::uint32_t>(lanes_);
  last_store_.push_back(none);
  return end;
}

Place Stream::append_packed(const Vector& vector) {
  const Place place{packed, arrays_[packed].size};
  packed_values_.insert(packed_values_.end(), vector.data(), vector.data() + lanes_);
  arrays_[packed].size += static_cast<std::uint32_t>(lanes_);
  return place;
}

Place Stream::pack(const Vector& vector) {
  std::uint64_t key = 0;
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    key = mix(key, std::bit_cast<std::uint64_t>(vector[lane]));
  }
  const auto [entry, is_new] = packed_places_.try_emplace(key);
  if (is_new) entry->second = append_packed(vector);
  return entry->second;
}

Place Stream::pack_pattern(const std::array<int, most_lanes>& from) {
  return pack(pattern_vector(from));
}

void Stream::note_load(Access& access, bool is_wide) {
  const Array& array = arrays_[access.place.array];
  const std::size_t first = access.place.offset;
  access.version = cell(array, first);
  if (access.version == none) {
    access.place = Place{packed, 0} + static_cast<std::size_t>(Literal::minus_zero) * lanes_;
    return;
  }
  ++accesses_[access.version].reads;
  const std::size_t last = std::min<std::size_t>(first + (is_wide ? lanes_ : 1), array.size) - 1;
  const std::uint32_t next_version = cell(array, last);
  if (next_version != access.version && next_version != none) ++accesses_[next_version].reads;
}

void Stream::append(KernelId kernel, std::span<const Place> places) {
  const Kernel& code = kernels_[kernel];
  const auto item = static_cast<std::uint32_t>(items_.size());
  items_.push_back(kernel);
  chain_distances_.push_back(0);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const Micro& micro = code.code[code.accesses[k]];
    Array& array = arrays_[places[k].array];
    array.first_item = std::min(array.first_item, item);
    array.last_item = item;

    Access access{places[k]};
    if (array.kind == ArrayKind::exposed) {
      // No load is taken to see such a store, since a call may write there in between.
      access.reads = none;
      if (micro.code == Code::store) access.version = static_cast<std::uint32_t>(accesses_.size());
    } else if (micro.code == Code::store) {
      access.version = cell(array, places[k].offset) = static_cast<std::uint32_t>(accesses_.size());
    } else {
      note_load(access, micro.is_wide && micro.code == Code::load);
      const std::size_t distance = accesses_.size() - access.version;
      if (array.kind == ArrayKind::sums && distance < 128)
        chain_distances_.back() = static_cast<std::uint8_t>(distance);
    }
    accesses_.push_back(access);
  }
}

}  // namespace costate::detail
