#include "team.hpp"

#include <atomic>
#include <exception>

#include "failure.hpp"
#include "watchdog.hpp"

namespace crabtree::stress {
namespace {

// oneTBB already orders the start and the end of a job, but out of ThreadSanitizer's sight. These
// two repeat it in sight. They are static because even their construction would look like a race.
constinit std::atomic<const team::job*> current_job{nullptr};
constinit std::atomic<unsigned> finished{0};

void run_share(unsigned thread) {
  try {
    (*current_job.load(std::memory_order_acquire))(thread);
  } catch (const std::exception& error) {
    fail("thread ", thread, " got an exception: ", error.what());
  }
  finished.fetch_add(1, std::memory_order_release);
}

}  // namespace

void team::run(const job& work) {
  current_job.store(&work, std::memory_order_release);
  threads_.run(run_share);
  const unsigned count = finished.exchange(0, std::memory_order_acquire);
  if (count != size_) fail("oneTBB ran ", count, " of ", size_, " threads");
  watchdog::note_progress();
}

}  // namespace crabtree::stress
