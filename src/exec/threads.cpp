#include "exec/threads.hpp"

#if COSTATE_HAS_TBB
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#endif

namespace costate::detail {

std::size_t available_threads() {
#if COSTATE_HAS_TBB
  return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
#else
  return 1;
#endif
}

void run_together(std::size_t count, const std::function<void(std::size_t)>& job) {
#if COSTATE_HAS_TBB
  if (count > 1) {
    // Isolated, a waiting thread cannot take up a task that needs a lock which it holds.
    tbb::this_task_arena::isolate(
        [&] { tbb::parallel_for(std::size_t{0}, count, job, tbb::simple_partitioner()); });
    return;
  }
#endif
  for (std::size_t k = 0; k < count; ++k) job(k);
}

}  // namespace costate::detail
