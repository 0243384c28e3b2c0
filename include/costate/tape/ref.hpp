#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>

namespace costate {

/// The number of a step, an input or a parameter. It counts from 0; pictures and messages show
/// step 0 as x1 and input 0 as u1.
using Index = std::uint32_t;

/// Where an operand comes from.
enum class Source : std::uint8_t { step, input, parameter, constant };

/// An operand or an output of a tape.
class Ref {
 public:
  /// No tape holds this many of any one source.
  static constexpr Index index_limit = (Index{1} << 30) - 1;

  Ref() = default;
  constexpr Ref(Source source, std::size_t index)
      : bits_(static_cast<Index>(index < index_limit ? index : index_limit) << 2 |
              static_cast<Index>(source)) {}

  static constexpr Ref step(std::size_t index) { return {Source::step, index}; }
  static constexpr Ref input(std::size_t index) { return {Source::input, index}; }
  static constexpr Ref parameter(std::size_t index) { return {Source::parameter, index}; }

  [[nodiscard]] constexpr Source source() const { return static_cast<Source>(bits_ & 3); }
  [[nodiscard]] constexpr Index index() const { return bits_ >> 2; }
  [[nodiscard]] constexpr bool is(Source kind) const { return source() == kind; }

  friend constexpr auto operator<=>(Ref, Ref) = default;

 private:
  std::uint32_t bits_ = 0;
};

}  // namespace costate
