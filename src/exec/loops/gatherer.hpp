#pragma once

#include <span>
#include <vector>

#include "exec/loops/fuser.hpp"
#include "exec/loops/lanes.hpp"

namespace costate::detail {

/// Brings scattered doubles together. A vector is put together from pieces: each aligned vector
/// that holds some of its lanes is permuted and blended in. That beats the gather instruction, and
/// a vector that was gathered once is not gathered again.
class Gatherer {
 public:
  Gatherer(Fuser& out, std::span<const double> constants) : out_(out), constants_(constants) {}

  /// Where each of the vectors can be loaded from.
  [[nodiscard]] std::vector<Place> vectors(std::span<const Lanes> wanted);
  [[nodiscard]] bool has_gathered(const Lanes& lanes) const {
    return gathered_.contains(lanes.used());
  }

  /// Copies doubles to consecutive places. It may overwrite the rest of the last vector.
  void copy(std::span<const Place> from, Place to);

 private:
  struct Gather {
    KernelId kernel;
    std::vector<Place> places;
  };

  [[nodiscard]] Place pack_constants(const Lanes& lanes);
  [[nodiscard]] Gather plan_gather(const Lanes& lanes, Place to);
  void append(std::vector<Gather>& gathers);

  Fuser& out_;
  std::span<const double> constants_;
  Numbering<Place> gathered_;
  ScratchVector<Place> place_of_gathered_;
};

/// The kernel that loads, or broadcasts, and stores.
[[nodiscard]] KernelId copy_kernel(Stream& stream, bool is_wide, Code reading = Code::load);

}  // namespace costate::detail
