#include "exec/threads.hpp"

#if COSTATE_HAS_TBB
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>
#else
#include <algorithm>
#include <future>
#include <thread>
#include <vector>
#endif

namespace costate::detail {

#if COSTATE_HAS_TBB

std::size_t available_threads() {
  return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
}

void run_together(std::size_t count, const std::function<void(std::size_t)>& job) {
  if (count == 1) return job(0);
  // Bound to the caller's task group, the jobs would be dropped in silence once that is cancelled.
  // They round as the caller does, whichever thread takes them.
  tbb::task_group_context own_group(tbb::task_group_context::isolated,
                                    tbb::task_group_context::fp_settings);
  // In a region of its own, a waiting thread cannot take up a task that needs a lock which it
  // holds.
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(std::size_t{0}, count, job, tbb::simple_partitioner(), own_group); });
}

#else

std::size_t available_threads() {
  static const std::size_t cores = std::max(std::thread::hardware_concurrency(), 1U);
  return cores;
}

void run_together(std::size_t count, const std::function<void(std::size_t)>& job) {
  std::vector<std::future<void> > others;
  for (std::size_t k = 1; k < count; ++k) others.push_back(std::async(std::launch::async, job, k));
  if (count > 0) job(0);
  for (std::future<void>& other : others) other.get();
}

#endif

}  // namespace costate::detail
