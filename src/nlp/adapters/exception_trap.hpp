#pragma once

#include <exception>

namespace costate::detail {

/// Carries an exception, from the user's callback for one, around a library that must not see it.
class ExceptionTrap {
 public:
  /// What `work` returns; or false, if it or any earlier work has thrown.
  template <class Work>
  bool attempt(const Work& work) noexcept {
    if (caught_) return false;
    try {
      return work();
    } catch (...) {
      caught_ = std::current_exception();
      return false;
    }
  }

  void rethrow() const {
    if (caught_) std::rethrow_exception(caught_);
  }

 private:
  std::exception_ptr caught_;
};

}  // namespace costate::detail
