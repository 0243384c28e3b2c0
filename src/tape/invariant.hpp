#pragma once

// Checks of costate's own reasoning. A caller's mistake is an `Error` instead; see checks.hpp.

namespace costate::detail {

/// Whether invariants are checked: in builds without NDEBUG, such as the sanitizers'.
#ifdef NDEBUG
inline constexpr bool checks_invariants = false;
#else
inline constexpr bool checks_invariants = true;
#endif

/// Throws `std::logic_error`, which no handler of `Error` takes for bad input.
[[noreturn]] void throw_broken_invariant(const char* condition, const char* file, int line);

}  // namespace costate::detail

/// Checked in every build. For what is cheap beside the work that it guards.
#define COSTATE_CHECK(...) \
  ((__VA_ARGS__) ? void()  \
                 : ::costate::detail::throw_broken_invariant(#__VA_ARGS__, __FILE__, __LINE__))

/// Checked only where `checks_invariants`. For inner loops.
#define COSTATE_ASSERT(...) \
  (::costate::detail::checks_invariants ? COSTATE_CHECK(__VA_ARGS__) : void())
