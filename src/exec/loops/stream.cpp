#include "exec/loops/stream.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "tape/available_memory.hpp"
#include "tape/hash.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// In accesses. Over a greater distance, a sum would not stay in a register.
constexpr std::size_t longest_chain_distance = 127;

/// How much a stream takes cannot be known beforehand, so it asks for memory as it grows.
constexpr std::size_t items_between_checks = 1 << 16;
constexpr std::size_t most_bytes_per_item = 1024;

Stream::Vector pattern_vector(PatternFormat format, const Pattern& from, unsigned chosen) {
  Stream::Vector pattern{};
  for (std::size_t lane = 0; lane < most_lanes; ++lane)
    pattern[lane] = format.entry(std::max(from[lane], 0), (chosen >> lane & 1) != 0);
  return pattern;
}

}  // namespace

Stream::Stream(const Target& target, std::size_t given_count, std::size_t constant_count,
               std::size_t output_count)
    : target_(target), lane_bits_(std::countr_zero(target.lanes)) {
  COSTATE_CHECK(std::has_single_bit(lanes()) && lanes() <= most_lanes);
  for (const std::size_t size : {given_count, constant_count, std::size_t{0}, output_count}) {
    add_array(ArrayKind::exposed, size);
  }
  for (const double value : {0.0, -0.0, 1.0}) {
    Vector literal;
    literal.fill(value);
    append_packed(literal);
  }
  for (const int distance : {1, 2, 4}) {
    Pattern from{};
    for (std::size_t lane = 0; lane < most_lanes; ++lane)
      from[lane] = static_cast<int>(lane) ^ distance;
    append_packed(pattern_vector(target_.patterns, from, ~0U));
  }
  for (int lane = 0; lane < static_cast<int>(most_lanes); ++lane) {
    Pattern from;
    from.fill(lane);
    append_packed(pattern_vector(target_.patterns, from, ~0U));
  }
}

Place Stream::add_array(ArrayKind kind, std::size_t size) {
  arrays_.push_back(
      {kind, static_cast<std::uint32_t>(size), static_cast<std::uint32_t>(last_store_.size())});
  if (kind != ArrayKind::exposed) {
    last_store_.insert(last_store_.end(), (size + lanes() - 1) >> lane_bits_, none);
  }
  return {static_cast<ArrayId>(arrays_.size() - 1), 0};
}

Place Stream::extend_newest_array() {
  COSTATE_ASSERT(arrays_.back().kind >= ArrayKind::vectors);
  const Place end{static_cast<ArrayId>(arrays_.size() - 1), arrays_.back().size};
  arrays_.back().size += static_cast<std::uint32_t>(lanes());
  last_store_.push_back(none);
  return end;
}

Place Stream::append_packed(const Vector& vector) {
  const Place place{packed, arrays_[packed].size};
  packed_values_.insert(packed_values_.end(), vector.data(), vector.data() + lanes());
  arrays_[packed].size += static_cast<std::uint32_t>(lanes());
  return place;
}

Place Stream::pack(const Vector& vector) {
  std::uint64_t hash = 0;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    hash = mix(hash, std::bit_cast<std::uint64_t>(vector[lane]));
  }
  const std::uint32_t next = arrays_[packed].size;
  const std::uint32_t found = distinct_packed_.find_or_insert(hash, next, [&](std::size_t at) {
    return std::memcmp(&packed_values_[at], vector.data(), lanes() * sizeof(double)) == 0;
  });
  return found == next ? append_packed(vector) : Place{packed, found};
}

KernelId& Stream::kernel_slot(KernelKey key) {
  const std::array words{static_cast<std::uint64_t>(key.kind), key.first, key.second};
  const auto [number, is_new] = kernel_keys_.add(words);
  return is_new ? kernel_of_key_.emplace_back(none) : kernel_of_key_[number];
}

KernelId Stream::add_kernel(Kernel kernel) {
  std::uint64_t hash = mix(kernel.call.block, kernel.call.count);
  for (const Micro& micro : kernel.code) {
    for (const std::uint64_t word : micro.words()) hash = mix(hash, word);
  }
  const auto next = static_cast<KernelId>(kernels_.size());
  const KernelId found = distinct_kernels_.find_or_insert(hash, next, [&](KernelId other) {
    return kernels_[other].code == kernel.code && kernels_[other].call == kernel.call;
  });
  if (found == next) kernels_.push_back(std::move(kernel));
  return found;
}

Place Stream::pack_pattern(const Pattern& from, unsigned chosen) {
  return pack(pattern_vector(target_.patterns, from, chosen));
}

Place Stream::pack_pattern(const Pattern& from) {
  unsigned chosen = 0;
  for (std::size_t lane = 0; lane < lanes(); ++lane) chosen |= (from[lane] >= 0 ? 1U : 0U) << lane;
  return pack_pattern(from, chosen);
}

void Stream::note_load(Access& access, bool is_wide) {
  const Array& array = arrays_[access.place.array];
  const std::size_t first = access.place.offset;
  access.link = cell(array, first);
  if (access.link == none) {
    access.place = place_of(Literal::minus_zero);
    return;
  }
  ++accesses_[access.link].link;
  const std::size_t last = std::min<std::size_t>(first + (is_wide ? lanes() : 1), array.size) - 1;
  const std::uint32_t next_store = cell(array, last);
  if (next_store != access.link && next_store != none) ++accesses_[next_store].link;
}

bool Stream::expose(Place first, std::size_t size) {
  const Array& array = arrays_[first.array];
  if (array.kind != ArrayKind::vectors) return array.kind == ArrayKind::exposed;
  for (std::size_t offset = first.offset / lanes() * lanes(); offset < first.offset + size;
       offset += lanes()) {
    const std::uint32_t store = cell(array, offset);
    if (store == none) return false;
    ++accesses_[store].link;
  }
  return true;
}

void Stream::keep_outputs_at(Place first) {
  COSTATE_CHECK(arrays_[first.array].kind == ArrayKind::exposed);
  first_output_ = first;
  arrays_[first.array].last_item = none;
  arrays_[outputs].size = 0;
}

void Stream::append(KernelId kernel, std::span<const Place> places) {
  const Kernel& code = kernels_[kernel];
  COSTATE_ASSERT(places.size() == code.accesses.size());
  const auto item = static_cast<std::uint32_t>(items_.size());
  if ((item + 1) % items_between_checks == 0)
    require_memory(items_between_checks * most_bytes_per_item);
  items_.push_back(kernel);
  chain_distances_.push_back(0);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const Micro& micro = code.code[code.accesses[k]];
    Array& array = arrays_[places[k].array];
    array.first_item = std::min(array.first_item, item);
    array.last_item = item;
    COSTATE_ASSERT(places[k].offset < array.size || micro.code == Code::call);

    Access access{places[k]};
    if (array.kind != ArrayKind::exposed && micro.code == Code::store) {
      access.link = 0;
      cell(array, places[k].offset) = static_cast<std::uint32_t>(accesses_.size());
    } else if (array.kind != ArrayKind::exposed) {
      note_load(access, micro.is_wide && micro.code == Code::load);
      const std::size_t distance = accesses_.size() - access.link;
      if (array.kind == ArrayKind::sums && distance <= longest_chain_distance)
        chain_distances_.back() = static_cast<std::uint8_t>(distance);
    }
    accesses_.push_back(access);
  }
}

}  // namespace costate::detail
