// An expiry queue: threads schedule, cancel and reap timers at once. Unlike a heap, an ordered map
// can cancel a timer in the middle. Time is a plain number here, so the program never sleeps.

#include <crabtree/map.hpp>

#include <atomic>
#include <cstddef>
#include <functional>
#include <iostream>
#include <thread>
#include <utility>
#include <vector>

namespace {

using tick = std::size_t;

// A deadline, and a serial number that tells apart timers with the same one. The map searches a
// pair of integers faster than a struct, whose comparison operator it would have to call.
using timer = std::pair<tick, std::size_t>;

class expiry_queue {
 public:
  using action = std::function<void(tick now)>;

  timer schedule(tick deadline, action on_expiry) {
    const timer scheduled{deadline, serials_++};
    timers_.insert(scheduled, std::move(on_expiry));
    return scheduled;
  }

  // True if the action has not run and never will.
  bool cancel(timer scheduled) { return timers_.erase(scheduled); }

  // Runs the actions that are due, with no latch held, so that they may schedule more. Of all the
  // threads that reap or cancel a timer, exactly one removes it.
  void reap(tick now) {
    const auto high = crabtree::exclusive(timer{now + 1, 0});
    while (const auto due = timers_.pop_first_in(crabtree::unbounded, high)) due->second(now);
  }

 private:
  crabtree::map<timer, action> timers_;
  std::atomic<std::size_t> serials_ = 0;
};

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  constexpr std::size_t threads = 4;
  constexpr tick duration = 5'000;
  constexpr tick longest_delay = 500;
  expiry_queue queue;
  std::vector<std::atomic<int>> endings(threads * duration);
  std::atomic<int> early = 0;
  std::atomic<std::size_t> cancelled = 0;

  std::vector<std::thread> workers;
  workers.reserve(threads);
  for (std::size_t worker = 0; worker < threads; ++worker) {
    workers.emplace_back([&, worker] {
      for (tick now = 0; now < duration; ++now) {
        const std::size_t job = worker * duration + now;
        const tick deadline = now + job * 37 % longest_delay;
        const timer scheduled = queue.schedule(deadline, [&, job, deadline](tick fired_at) {
          ++endings[job];
          if (fired_at < deadline) ++early;
        });
        queue.reap(now);
        if (job % 3 == 0 && queue.cancel(scheduled)) {
          ++endings[job];
          ++cancelled;
        }
      }
    });
  }
  for (std::thread& worker : workers) worker.join();
  queue.reap(duration + longest_delay);

  int wrong = 0;
  for (const std::atomic<int>& count : endings) wrong += count == 1 ? 0 : 1;
  if (wrong != 0 || early != 0) {
    std::cerr << wrong << " timers did not end exactly once, and " << early << " fired early\n";
    return 1;
  }
  std::cout << endings.size() << " timers: " << endings.size() - cancelled << " fired, "
            << cancelled << " cancelled\n";
}
