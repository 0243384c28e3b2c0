#pragma once

// How generated code and C++ call each other.

#include <cstdint>
#include <exception>

#include "tape/block_parts.hpp"
#include "tape/evaluator.hpp"

namespace costate::detail {

/// An exception cannot unwind through generated code, so it waits here until that has returned.
struct CallContext {
  const Runners& runners;
  const std::vector<std::array<std::size_t, 2>>& block_sizes;  ///< Operands and results.
  std::exception_ptr failure;
  /// Those of the coming call, and one more that is ignored.
  std::array<const double*, HasParts::most_parts + 1> parts = {};
};

using NativeEntry = void (*)(double* workspace, const std::int32_t* table, CallContext* context);

/// Does what the `CallShape` of `block` and `count` says in `area`, unless a call has failed
/// before.
void run_calls_from_native(CallContext* context, std::uint32_t block, std::uint32_t count,
                           double* area) noexcept;

void sine_and_cosine(double x, double* sine, double* cosine);

/// The address of the operation's function on doubles.
[[nodiscard]] const void* scalar_function(Op op);

}  // namespace costate::detail
