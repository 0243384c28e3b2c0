#include "exec/loops/fuser.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail {
namespace {

/// Shorter loops end up in one straight body anyway.
constexpr std::size_t fewest_trips_to_fuse = 4;

}  // namespace

void Fuser::append(KernelId kernel, std::span<const Place> places) {
  // What does not depend on the held loops overtakes them, so that more can still join them.
  if (!held_.empty() &&
      std::ranges::any_of(places, [&](Place p) { return is_written_by_held(p); })) {
    flush();
  }
  stream_.append(kernel, places);
}

bool Fuser::can_join(const Kernel& kernel, std::span<const Place> places) const {
  const std::size_t width = kernel.accesses.size();
  if (places.size() != trips_ * width ||
      held_instructions_ + kernel.code.size() > stream_.target().largest_fused_body) {
    return false;
  }
  // The same statement, a step of a recurrence later. Fused with its like, each trip would walk
  // through all the steps; left in its own step, it runs while that waits for its operands.
  const auto adds_to_same_sums = [&](const HeldLoop& loop) {
    return &stream_.kernel(loop.kernel) == &kernel && loop.places.back() == places.back();
  };
  if (std::ranges::any_of(held_, adds_to_same_sums)) return false;
  for (std::size_t trip = 0; trip < trips_; ++trip) {
    for (std::size_t k = 0; k < width; ++k) {
      const Place place = places[trip * width + k];
      if (!is_written_by_held(place) || stream_.arrays()[place.array].kind == ArrayKind::sums)
        continue;
      const bool is_load = kernel.code[kernel.accesses[k]].code == Code::load;
      if (!is_load || place.offset != trip * stream_.lanes()) return false;
    }
  }
  return true;
}

void Fuser::append_loop(KernelId kernel, ScratchVector<Place> places) {
  const Kernel& code = stream_.kernel(kernel);
  const std::size_t width = code.accesses.size();
  const std::size_t trips = places.size() / width;
  if (!can_join(code, places)) {
    const bool can_overtake =
        std::ranges::none_of(places, [&](Place place) { return is_written_by_held(place); });
    if (!can_overtake || trips >= trips_) flush();
    if (!fuses_ || !held_.empty() || trips < fewest_trips_to_fuse) {
      for (std::size_t trip = 0; trip < trips; ++trip) {
        stream_.append(kernel, std::span(places).subspan(trip * width, width));
      }
      return;
    }
  }
  trips_ = trips;
  held_instructions_ += code.code.size();
  is_written_.resize(stream_.arrays().size());
  for (std::size_t k = width - 1; k < places.size(); k += width)
    is_written_[places[k].array] = true;
  held_.push_back({kernel, std::move(places)});
}

void Fuser::flush() {
  for (std::size_t trip = 0; trip < trips_; ++trip) {
    for (const HeldLoop& loop : held_) {
      const std::size_t width = stream_.kernel(loop.kernel).accesses.size();
      const auto places = std::span(loop.places).subspan(trip * width, width);
      stream_.append(loop.kernel, places);
      is_written_[places.back().array] = false;
    }
  }
  held_.clear();
  trips_ = 0;
  held_instructions_ = 0;
}

}  // namespace costate::detail
