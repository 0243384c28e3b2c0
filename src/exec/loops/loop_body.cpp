#include "exec/loops/loop_body.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "tape/hash.hpp"
#include "tape/index_set.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// Classes of members that have had equal values in every round so far (partition refinement).
class Partition {
 public:
  explicit Partition(std::size_t size) : leaders_(size), former_leaders_(size) {}

  /// The first member of k's class.
  [[nodiscard]] std::uint32_t leader(std::size_t k) const { return leaders_[k]; }

  /// `values` has one for each member.
  void refine(std::span<const std::uint64_t> values) {
    IndexSet new_leaders;
    for (std::uint32_t k = 0; k < leaders_.size(); ++k) {
      const std::uint32_t former = leaders_[k];
      if (values[k] == values[former]) continue;
      former_leaders_[k] = former;
      leaders_[k] = new_leaders.find_or_insert(mix(former, values[k]), k, [&](std::uint32_t other) {
        return former_leaders_[other] == former && values[other] == values[k];
      });
    }
  }

 private:
  std::vector<std::uint32_t> leaders_;
  std::vector<std::uint32_t> former_leaders_;
};

/// Local value numbering: finds the earlier instruction of a body that has the same value.
class ValueNumbers {
 public:
  ValueNumbers(const std::vector<Micro>& body, std::size_t size, std::size_t access_count)
      : body_(body), computed_(size), accessed_(access_count, {unknown, unknown, unknown}) {}

  // Each returns the size of the body, if the instruction is the first with its value.

  Value of_computation(const Micro& micro) {
    const auto [head, first_operands, last_operand] = micro.words();
    return computed_.find_or_insert(mix(mix(head, first_operands), last_operand), fresh(),
                                    [&](Value other) { return body_[other] == micro; });
  }

  /// A store stands for the loads of its width that see it.
  Value of_access(const Micro& micro, std::uint32_t contents) {
    const int width = micro.is_wide ? 1 : 0;
    Value& known = accessed_[contents][micro.code == Code::broadcast ? 2 : width];
    if (known == unknown) known = fresh();
    return known;
  }

 private:
  static constexpr Value unknown = Stream::none;

  [[nodiscard]] Value fresh() const { return static_cast<Value>(body_.size()); }

  const std::vector<Micro>& body_;
  IndexSet computed_;
  std::vector<std::array<Value, 3>> accessed_;  ///< As a scalar, a vector and a broadcast.
};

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
    for (const Value access : kernel.accesses)
      tracks_.push_back({.is_store = kernel.code[access].code == Code::store, .call = kernel.call});
  }
  // Accesses see the same value if they are of one place, and the same store wrote it.
  Partition same_contents(tracks_.size());
  std::vector<std::uint64_t> places(tracks_.size());
  std::vector<std::uint64_t> stores(tracks_.size());
  for (std::size_t trip = 0, at = first_access_; trip < repeat.trips; ++trip) {
    for (std::size_t k = 0; k < tracks_.size(); ++k, ++at) {
      const Stream::Access& access = stream_.accesses()[at];
      Track& track = tracks_[k];
      places[k] = access.place.bits();
      stores[k] = track.is_store ? at : access.link;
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
  std::vector<Micro> body;
  body.reserve(size);
  ValueNumbers numbers(body, size, tracks_.size());
  std::vector<Value> in_body;  // for each instruction of the current kernel
  std::uint32_t next_access = 0;

  for (const KernelId id : items) {
    in_body.clear();
    for (Micro micro : stream_.kernel(id).code) {
      for (std::size_t k = 0; k < micro.operand_count; ++k)
        micro.operands[k] = in_body[micro.operands[k]];
      if (micro.touches_memory()) micro.detail = next_access++;
      const auto fresh = static_cast<Value>(body.size());
      Value value = fresh;
      if (numbers_values_ && micro.code != Code::call) {
        value = micro.touches_memory() ? numbers.of_access(micro, tracks_[micro.detail].contents)
                                       : numbers.of_computation(micro);
      }
      COSTATE_ASSERT(micro.code != Code::store || value == fresh);
      if (value == fresh) {
        body.push_back(micro);
      } else if (body[value].code == Code::store) {
        COSTATE_ASSERT(tracks_[body[value].detail].most_reads > 0);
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
