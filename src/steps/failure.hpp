#pragma once

#include <exception>
#include <string>

namespace costate::detail {

/// An exception as plain data, to be reworded or sent to another process. It keeps the types that
/// callers tell apart.
struct CaughtError {
  enum class Kind { error, branch_changed, implicit_step_failed };

  Kind kind = Kind::error;
  std::string message;

  [[nodiscard]] static CaughtError of(const std::exception_ptr& exception);
  [[noreturn]] void raise() const;
};

}  // namespace costate::detail
