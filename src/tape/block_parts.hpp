#pragma once

// Operands that are not copied. Native code gives such a block the address of each part of its
// operands, which is where the part already is if it lies in one piece.

#include <cstddef>
#include <span>

#include "tape/block.hpp"

namespace costate::detail {

/// What a block inherits, beside `Block`, if its operands are a few long ranges. Its runners are
/// `PartsRunner`s.
class HasParts {
 public:
  static constexpr std::size_t most_parts = 7;

  virtual ~HasParts() = default;
  /// The length of each, which may be 0.
  [[nodiscard]] virtual std::span<const std::size_t> parts() const = 0;
};

/// Empty for any other block.
[[nodiscard]] inline std::span<const std::size_t> parts_of(const Block& block) {
  const auto* has_parts = dynamic_cast<const HasParts*>(&block);
  return has_parts == nullptr ? std::span<const std::size_t>() : has_parts->parts();
}

class PartsRunner : public BlockRunner {
 public:
  virtual void run_parts(const double* const* parts, std::span<double> results) = 0;
};

}  // namespace costate::detail
