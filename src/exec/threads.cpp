#include "exec/threads.hpp"

#if COSTATE_HAS_TBB
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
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
  // Isolated, a waiting thread cannot take up a task that needs a lock which it holds.
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(std::size_t{0}, count, job, tbb::simple_partitioner()); });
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
