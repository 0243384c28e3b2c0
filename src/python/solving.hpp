#pragma once

// What solving a nonlinear program and a control problem share.

#include <chrono>
#include <exception>

#include "costate/nlp/options.hpp"
#include "costate/nlp/result.hpp"
#include "python/bindings.hpp"

namespace costate::python {

/// The options of one solve, with a callback that calls Python's and looks out for Ctrl-C.
class WatchedSolve {
 public:
  /// `settings` has the fields of `SolveOptions` as attributes.
  explicit WatchedSolve(nb::handle settings);
  WatchedSolve(const WatchedSolve&) = delete;
  WatchedSolve& operator=(const WatchedSolve&) = delete;
  ~WatchedSolve() = default;

  /// Returns what `solve` makes of the options, or raises what was raised in Python meanwhile.
  /// `solve` is to release the GIL.
  template <class F>
  auto run(F&& solve) {
    try {
      auto result = solve(options_);
      if (!raised_) return result;
    } catch (...) {
      if (!raised_) throw;
    }
    std::rethrow_exception(raised_);
  }

 private:
  bool proceed(const Progress& progress);

  SolveOptions options_;
  nb::object callback_;
  std::chrono::steady_clock::time_point last_look_ = std::chrono::steady_clock::now();
  std::exception_ptr raised_;
};

/// The fields of `costate.Result`.
[[nodiscard]] nb::dict fields_of(const SolveResult& result);

}  // namespace costate::python
