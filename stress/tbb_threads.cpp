// This file is built without ThreadSanitizer. The stock libtbb is not instrumented, so the
// sanitizer cannot see it synchronize, and would report races in the oneTBB templates expanded
// here.
#include "tbb_threads.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <thread>

namespace crabtree::stress {

struct tbb_threads::state {
  unsigned count;
  tbb::global_control beyond_the_cores{tbb::global_control::max_allowed_parallelism, count};
  tbb::task_arena arena{static_cast<int>(count)};
};

tbb_threads::tbb_threads(unsigned count) : state_(new state{count}) {}

tbb_threads::~tbb_threads() { delete state_; }

void tbb_threads::run(void (*body)(unsigned)) {
  const unsigned count = state_->count;
  std::atomic<unsigned> arrived{0};
  // No task starts until all have a thread; otherwise one thread could run them one after another.
  const auto task = [&](unsigned index) {
    ++arrived;
    while (arrived < count) std::this_thread::yield();
    body(index);
  };
  state_->arena.execute([&] { tbb::parallel_for(0U, count, task, tbb::simple_partitioner{}); });
}

}  // namespace crabtree::stress
