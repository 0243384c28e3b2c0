#include "exec/loops/loop_body.hpp"

#include <algorithm>
#include <unordered_map>

#include "exec/loops/known_values.hpp"
#include "tape/hash.hpp"

namespace costate::detail {
namespace {

std::uint64_t key_of_computation(const Micro& micro) {
  const std::uint64_t kind = std::uint64_t{micro.detail} << 16 |
                             static_cast<std::uint64_t>(micro.code) << 1 | (micro.is_wide ? 1 : 0);
  const auto& [a, b, c] = micro.operands;
  return mix(mix(kind, std::uint64_t{a} << 32 | b), c);
}

/// A store and the loads that see it have one key.
std::uint64_t key_of_access(const Micro& micro, std::uint64_t contents) {
  if (micro.code == Code::broadcast) return contents + 2;
  return contents + (micro.is_wide ? 1 : 0);
}

/// Keeps the instructions that a store or a call depends on.
void drop_unused(std::vector<Micro>& body) {
  std::vector<Value> new_number(body.size(), Stream::none);
  for (std::size_t k = body.size(); k-- > 0;) {
    if (body[k].code == Code::store || body[k].code == Code::call) new_number[k] = 0;
    if (new_number[k] == Stream::none) continue;
    for (std::size_t i = 0; i < body[k].operand_count; ++i) new_number[body[k].operands[i]] = 0;
  }
  Value kept = 0;
  for (std::size_t k = 0; k < body.size(); ++k) {
    if (new_number[k] == Stream::none) continue;
    Micro& micro = body[kept] = body[k];
    for (std::size_t i = 0; i < micro.operand_count; ++i)
      micro.operands[i] = new_number[micro.operands[i]];
    new_number[k] = kept++;
  }
  body.resize(kept);
  body.shrink_to_fit();
}

}  // namespace

std::int32_t LoopWriter::bytes_at(std::size_t trip, std::size_t access) const {
  const Place place = stream_.accesses()[first_access_ + trip * tracks_.size() + access].place;
  return static_cast<std::int32_t>(layout_.address(place) * sizeof(double));
}

void LoopWriter::follow_accesses(Repeat repeat) {
  tracks_.clear();
  for (const KernelId id : stream_.items().subspan(first_item_, repeat.period)) {
    const Kernel& kernel = stream_.kernel(id);
    tracks_.insert(tracks_.end(), kernel.accesses.size(), {.call = kernel.call});
  }
  const Stream::Access* access = stream_.accesses().data() + first_access_;
  for (std::size_t trip = 0; trip < repeat.trips; ++trip) {
    for (std::size_t k = 0; k < tracks_.size(); ++k, ++access) {
      Track& track = tracks_[k];
      track.contents = mix(mix(track.contents, access->place.bits()), access->version);
      track.most_reads = std::max(track.most_reads, access->reads);
      if (trip == 0) continue;
      if (const std::int32_t moved = bytes_at(trip, k) - bytes_at(0, k); moved != 0) {
        track.movement = mix(track.movement, trip << 32 | static_cast<std::uint32_t>(moved));
      }
    }
  }
}

std::vector<Micro> LoopWriter::join_kernels(std::size_t period) {
  const std::span<const KernelId> items = stream_.items().subspan(first_item_, period);
  std::size_t size = 0;
  for (const KernelId id : items) size += stream_.kernel(id).code.size();
  KnownValues known(size);
  std::vector<Micro> body;
  body.reserve(size);
  std::vector<Value> in_body;  // for each instruction of the current kernel
  std::uint32_t next_access = 0;

  for (const KernelId id : items) {
    in_body.clear();
    for (Micro micro : stream_.kernel(id).code) {
      for (std::size_t k = 0; k < micro.operand_count; ++k)
        micro.operands[k] = in_body[micro.operands[k]];
      if (micro.touches_memory()) micro.detail = next_access++;
      const std::uint64_t key = micro.touches_memory()
                                    ? key_of_access(micro, tracks_[micro.detail].contents)
                                    : key_of_computation(micro);
      const auto fresh = static_cast<Value>(body.size());
      const bool is_effect = micro.code == Code::store || micro.code == Code::call;
      Value value = micro.code == Code::call ? fresh : known.find_or_add(key, fresh);
      if (value == fresh || is_effect) {
        body.push_back(micro);
      } else if (body[value].code == Code::store) {
        --tracks_[body[value].detail].most_reads;
        value = body[value].operands[0];
      }
      in_body.push_back(value);
    }
  }

  for (Micro& micro : body) {
    if (micro.code == Code::store && tracks_[micro.detail].most_reads == 0) micro.code = Code::copy;
  }
  drop_unused(body);
  return body;
}

void LoopWriter::assign_addresses(Loop& loop) {
  std::unordered_map<std::uint64_t, std::uint32_t> column_of;
  std::vector<std::uint32_t> leaders;  // an access that moves as each column does
  for (Micro& micro : loop.body) {
    if (!micro.touches_memory()) continue;
    const Track& track = tracks_[micro.detail];
    Address address{.bytes = bytes_at(0, micro.detail), .call = track.call};
    if (track.movement != 0) {
      const auto [entry, is_new] = column_of.try_emplace(track.movement, leaders.size());
      if (is_new) leaders.push_back(micro.detail);
      address.column = entry->second;
    }
    micro.detail = static_cast<std::uint32_t>(loop.addresses.size());
    loop.addresses.push_back(address);
  }
  if (loop.trips == 1) return;
  if (leaders.empty()) leaders.push_back(0);  // The rows also count the trips.
  loop.columns = leaders.size();
  for (std::size_t trip = 0; trip < loop.trips; ++trip) {
    for (const std::uint32_t leader : leaders)
      table_.push_back(bytes_at(trip, leader) - bytes_at(0, leader));
  }
}

Loop LoopWriter::write_next(Repeat repeat) {
  follow_accesses(repeat);
  Loop loop{.body = join_kernels(repeat.period), .trips = repeat.trips};
  assign_addresses(loop);
  first_item_ += repeat.period * repeat.trips;
  first_access_ += tracks_.size() * repeat.trips;
  return loop;
}

}  // namespace costate::detail
