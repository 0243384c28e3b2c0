#pragma once

#include "tape/tape_data.hpp"

namespace costate::detail {

/// A tape as the back ends take it. It gives the outputs of the original, or else raises an alarm,
/// upon which the original is evaluated with care.
struct Lowered {
  /// Has no guards. If the original had some, a last output counts those that failed.
  TapeData tape;
  bool counts_failed_guards = false;
  /// Whether products of the chain rule were made plain, so that a NaN output may be a false one.
  bool may_give_false_nan = false;
};

[[nodiscard]] Lowered lower(const TapeData& tape, bool keep_order);

}  // namespace costate::detail
