#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace costate::detail {

/// The passes that a correct program can do without. docs/compiler.md says what each does.
enum class Pass : std::uint8_t {
  elements,
  reassociate,
  contract,
  recompute,
  vectorise,
  wavefronts,
  families,
  deinterleave,
  reorder_lanes,
  fuse,
  reuse_memory,
  reroll,
  number_values,
  prefetch,
  vector_math,
};

inline constexpr std::array<std::string_view, 15> pass_names{
    "elements",     "reassociate", "contract",      "recompute",     "vectorise",
    "wavefronts",   "families",    "deinterleave",  "reorder-lanes", "fuse",
    "reuse-memory", "reroll",      "number-values", "prefetch",      "vector-math"};
static_assert(pass_names.size() == static_cast<std::size_t>(Pass::vector_math) + 1);

/// A set of passes, at first all of them.
class Passes {
 public:
  [[nodiscard]] bool has(Pass pass) const { return (left_out_ & bit_of(pass)) == 0; }

  template <class... Each>
  [[nodiscard]] Passes without(Each... passes) const {
    Passes rest = *this;
    rest.left_out_ |= (bit_of(passes) | ...);
    return rest;
  }

 private:
  static std::uint32_t bit_of(Pass pass) { return 1U << static_cast<unsigned>(pass); }

  std::uint32_t left_out_ = 0;
};

}  // namespace costate::detail
