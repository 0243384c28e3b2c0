#pragma once

#include <stdexcept>

namespace costate {

/// Misuse or bad input. The message names the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A comparison that steered the recorded function comes out differently at this point, so the
/// tape does not describe the function here.
class BranchChanged : public Error {
 public:
  using Error::Error;
};

#ifdef _GLIBCXX_DEBUG
namespace detail {
// This macro changes the layout of the standard containers, which cross the library's interface.
// A mismatch is then an error of the linker that names its cause, and not a crash.
bool library_must_be_built_with_glibcxx_debug_too();
inline const bool has_debug_containers = library_must_be_built_with_glibcxx_debug_too();
}  // namespace detail
#endif

}  // namespace costate
