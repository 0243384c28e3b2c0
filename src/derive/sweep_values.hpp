#pragma once

#include <array>

#include "costate/derive/sweep.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// Looks a `Ref` up in one array for each source.
template <class T>
struct BySource {
  std::array<T*, 4> arrays;

  T& operator[](Ref ref) const {
    return arrays[static_cast<std::size_t>(ref.source())][ref.index()];
  }
};

/// The values that `sweep` found. Throws if it is not a sweep of this tape.
[[nodiscard]] BySource<const double> values_of(const TapeData& tape, const Sweep& sweep);

[[nodiscard]] inline bool has_costate(Ref ref) { return ref.source() <= Source::input; }

}  // namespace costate::detail
