#pragma once

#include <atomic>
#include <mutex>
#include <thread>
#include <utility>

#include "costate/error.hpp"
#include "python/bindings.hpp"

namespace costate::python {

/// An object that serves one thread at a time, shared by Python's threads, which take turns.
template <class T>
class TakingTurns {
 public:
  explicit TakingTurns(T&& object) : object_(std::move(object)) {}

  /// Runs `work` on the object without the GIL, which a thread must not hold while it waits.
  template <class F>
  auto use(F&& work) {
    if (user_ == std::this_thread::get_id()) {
      throw Error("this object is in the middle of a call, and its own callback cannot use it");
    }
    const nb::gil_scoped_release released;
    const Turn turn(*this);
    return work(object_);
  }

  /// For an object on which `use` is never called: the GIL alone then keeps the threads apart.
  [[nodiscard]] T& under_gil() { return object_; }

 private:
  class Turn {
   public:
    explicit Turn(TakingTurns& shared) : lock_(shared.mutex_), user_(&shared.user_) {
      *user_ = std::this_thread::get_id();
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { *user_ = std::thread::id(); }

   private:
    std::scoped_lock<std::mutex> lock_;
    std::atomic<std::thread::id>* user_;
  };

  T object_;
  std::mutex mutex_;
  std::atomic<std::thread::id> user_;
};

}  // namespace costate::python
