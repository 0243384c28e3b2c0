#include "exec/loops/loop_body.hpp"

#include <algorithm>
#include <utility>

#include "exec/loops/partition.hpp"

namespace costate::detail {

std::int32_t LoopWriter::bytes_at(std::size_t trip, std::size_t access) const {
  const Place place = stream_.accesses()[first_access_ + trip * tracks_.size() + access].place;
  return static_cast<std::int32_t>(layout_.address(place) * sizeof(double));
}

void LoopWriter::follow_accesses(Repeat repeat) {
  tracks_.clear();
  for (const KernelId id : stream_.items().subspan(first_item_, repeat.period)) {
    const Kernel& kernel = stream_.kernel(id);
    for (const Value access : kernel.accesses)
      tracks_.push_back({.is_store = kernel.code[access].code == Code::store, .call = kernel.call});
  }
  // Accesses see the same value if they are of one place, and the same store wrote it.
  const auto last_lane = static_cast<std::uint32_t>(stream_.lanes() - 1);
  Partition same_contents(tracks_.size());
  std::vector<std::uint64_t> places(tracks_.size());
  std::vector<std::uint64_t> stores(tracks_.size());
  for (std::size_t trip = 0, at = first_access_; trip < repeat.trips; ++trip) {
    for (std::size_t k = 0; k < tracks_.size(); ++k, ++at) {
      const Stream::Access& access = stream_.accesses()[at];
      Track& track = tracks_[k];
      places[k] = access.place.bits();
      stores[k] = track.is_store ? at : access.link;
      const std::size_t store = stores[k] - (at - k);
      const std::uint32_t lane = access.place.offset & last_lane;
      if (trip == 0 && store < k) {
        track.store = static_cast<std::uint32_t>(store);
        track.lane = lane;
      }
      if (track.store != store || track.lane != lane) track.store = Stream::none;
      if (track.is_store) track.most_reads = std::max(track.most_reads, access.link);
    }
    same_contents.refine(places);
    same_contents.refine(stores);
  }
  for (std::size_t k = 0; k < tracks_.size(); ++k) tracks_[k].contents = same_contents.leader(k);
}

std::vector<Micro> LoopWriter::join_kernels(std::size_t period) {
  const std::span<const KernelId> items = stream_.items().subspan(first_item_, period);
  std::size_t size = 0;
  for (const KernelId id : items) size += stream_.kernel(id).code.size();
  BodyWriter body(tracks_, size, numbers_values_);
  std::vector<Value> in_body;  // for each instruction of the current kernel
  std::uint32_t next_access = 0;
  for (const KernelId id : items) {
    in_body.clear();
    for (Micro micro : stream_.kernel(id).code) {
      for (std::size_t k = 0; k < micro.operand_count; ++k)
        micro.operands[k] = in_body[micro.operands[k]];
      if (micro.touches_memory()) micro.detail = next_access++;
      in_body.push_back(body.add(micro));
    }
  }
  return std::move(body).finish();
}

void LoopWriter::assign_addresses(Loop& loop) {
  std::vector<std::uint32_t> accesses;  // of each address
  for (Micro& micro : loop.body) {
    if (!micro.touches_memory()) continue;
    const std::uint32_t access = std::exchange(micro.detail, accesses.size());
    accesses.push_back(access);
    loop.addresses.push_back({.bytes = bytes_at(0, access), .call = tracks_[access].call});
  }
  if (loop.trips > 1) assign_columns(loop, accesses);
}

void LoopWriter::assign_columns(Loop& loop, std::span<const std::uint32_t> accesses) {
  const auto moved = [&](std::size_t trip, std::size_t k) {
    return bytes_at(trip, accesses[k]) - loop.addresses[k].bytes;
  };
  // Member k + 1 is address k. Member 0 stands still, and so leads the addresses that are fixed.
  Partition same_movement(accesses.size() + 1);
  std::vector<std::uint64_t> distances(accesses.size() + 1);
  for (std::size_t trip = 1; trip < loop.trips; ++trip) {
    for (std::size_t k = 0; k < accesses.size(); ++k) distances[k + 1] = moved(trip, k);
    same_movement.refine(distances);
  }

  std::vector<std::size_t> leaders;  // an address that moves as each column does
  for (std::size_t k = 0; k < accesses.size(); ++k) {
    const std::size_t leader = same_movement.leader(k + 1);
    if (leader == k + 1) {
      loop.addresses[k].column = static_cast<std::uint32_t>(leaders.size());
      leaders.push_back(k);
    } else if (leader != 0) {
      loop.addresses[k].column = loop.addresses[leader - 1].column;
    }
  }
  loop.columns = std::max<std::size_t>(leaders.size(), 1);  // The rows also count the trips.
  if (leaders.empty()) table_.resize(table_.size() + loop.trips);
  for (std::size_t trip = 0; trip < loop.trips; ++trip) {
    for (const std::size_t leader : leaders) table_.push_back(moved(trip, leader));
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
