#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>

namespace costate::detail {

/// Keeps a time limit on a library that cannot be interrupted, such as MUMPS in a factorisation.
///
/// The library runs on a thread of its own, and hands each call of our code back to the thread that
/// waits for it. If the time runs out, it is left behind. Its calls then fail, and so it ends.
class Relay {
 public:
  using Job = std::function<void(Relay&)>;

  /// Returns whether the job has ended, and passes on what it throws. The job must own all that it
  /// uses outside `call`. With an infinite time left it runs on this thread.
  [[nodiscard]] static bool run(Job job, const std::function<double()>& seconds_left);

  /// For the job: what `work` returns, or false if the job has been left behind. It must not throw.
  bool call(const std::function<bool()>& work);

  /// Whether any job that was left behind is still running. A program that ends waits for those.
  [[nodiscard]] static bool has_stragglers();

 private:
  [[nodiscard]] bool serve(const std::function<double()>& seconds_left);

  bool is_direct_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  const std::function<bool()>* request_ = nullptr;
  bool answer_ = false;
  bool has_ended_ = false;
  bool is_left_behind_ = false;
};

}  // namespace costate::detail
