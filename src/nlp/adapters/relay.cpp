#include "nlp/adapters/relay.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <future>
#include <memory>
#include <utility>
#include <vector>

namespace costate::detail {
namespace {

/// Its futures wait for their threads when the program ends, before the libraries are unloaded.
struct Stragglers {
  std::mutex mutex;
  std::vector<std::future<void>> jobs;

  static Stragglers& all() {
    static Stragglers stragglers;
    return stragglers;
  }
  /// The mutex must be held.
  void forget_ended() {
    std::erase_if(jobs, [](const std::future<void>& job) {
      return job.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
  }
};

}  // namespace

bool Relay::run(Job job, const std::function<double()>& seconds_left) {
  const auto relay = std::make_shared<Relay>();
  relay->is_direct_ = std::isinf(seconds_left());
  if (relay->is_direct_) {
    job(*relay);
    return true;
  }
  std::future<void> ending =
      std::async(std::launch::async, [relay, job = std::move(job)]() mutable {
        std::exception_ptr thrown;
        try {
          std::exchange(job, {})(*relay);  // What it owns goes now, and not when its future does.
        } catch (...) {
          thrown = std::current_exception();
        }
        {
          const std::scoped_lock lock(relay->mutex_);
          relay->has_ended_ = true;
        }
        relay->changed_.notify_all();
        if (thrown) std::rethrow_exception(thrown);
      });
  if (relay->serve(seconds_left)) {
    ending.get();
    return true;
  }
  Stragglers& stragglers = Stragglers::all();
  const std::scoped_lock lock(stragglers.mutex);
  stragglers.forget_ended();
  stragglers.jobs.push_back(std::move(ending));
  return false;
}

bool Relay::serve(const std::function<double()>& seconds_left) {
  // A job that looks at the clock itself gets this long to end in good order.
  constexpr double grace = 0.05;
  std::unique_lock lock(mutex_);
  while (!has_ended_) {
    if (request_ != nullptr) {
      answer_ = (*request_)();
      request_ = nullptr;
      changed_.notify_all();
    }
    const double seconds = seconds_left() + grace;
    if (seconds <= 0) {
      is_left_behind_ = true;
      return false;
    }
    changed_.wait_for(lock, std::chrono::duration<double>(std::min(seconds, 60.0)));
  }
  return true;
}

bool Relay::call(const std::function<bool()>& work) {
  if (is_direct_) return work();
  std::unique_lock lock(mutex_);
  if (is_left_behind_) return false;
  request_ = &work;
  changed_.notify_all();
  changed_.wait(lock, [&] { return request_ == nullptr; });
  return answer_;
}

bool Relay::has_stragglers() {
  Stragglers& stragglers = Stragglers::all();
  const std::scoped_lock lock(stragglers.mutex);
  stragglers.forget_ended();
  return !stragglers.jobs.empty();
}

}  // namespace costate::detail
