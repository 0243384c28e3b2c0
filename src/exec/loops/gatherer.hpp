#pragma once

#include <optional>
#include <span>
#include <vector>

#include "exec/loops/fuser.hpp"
#include "exec/loops/gather_kernel.hpp"

namespace costate::detail {

/// Brings scattered doubles together in vectors. One that was gathered once is not gathered again,
/// unless that keeps a loop regular.
class Gatherer {
 public:
  Gatherer(Fuser& out, std::span<const double> constants) : out_(out), constants_(constants) {}

  /// Where each of the vectors can be loaded from.
  [[nodiscard]] std::vector<Place> vectors(std::span<const Lanes> wanted);

  /// Copies doubles to consecutive places. It may overwrite the rest of the last vector.
  void copy(std::span<const Place> from, Place to);

  /// Notes a vector whose gathering would not have paid for one use. If it is asked for again, it
  /// is probably invariant in some loop, and will be used many times.
  void note_refused(const Lanes& lanes) { refused_.add(lanes.used()); }
  /// Whether a cost model can take the vector to be free.
  [[nodiscard]] bool is_paid_for(const Lanes& lanes) const {
    return gathered_.contains(lanes.used()) || refused_.contains(lanes.used());
  }

 private:
  struct Gather {
    Lanes lanes;
    GatherMethod method;
    Place to;
  };

  [[nodiscard]] bool is_at_hand(const Lanes& lanes) const;
  [[nodiscard]] Place pack_constants(const Lanes& lanes);
  /// The one method for all, if that costs little more than `cost_apart`.
  [[nodiscard]] std::optional<GatherMethod> common_method(std::span<const Lanes> wanted,
                                                          double cost_apart) const;
  void append_loop(std::span<const Lanes> wanted, GatherMethod method, Place to);
  void append_each(std::span<const Gather> gathers);

  Fuser& out_;
  std::span<const double> constants_;
  Numbering<Place> gathered_;
  ScratchVector<Place> place_of_gathered_;
  Numbering<Place> refused_;
};

}  // namespace costate::detail
