// Turns a hang into a failure. Every phase of a round is finite, so one stuck thread soon leaves
// the whole run without progress.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "failure.hpp"

namespace crabtree::stress {

class watchdog {
 public:
  explicit watchdog(unsigned patience_seconds)
      : thread_([this, patience_seconds] { watch(patience_seconds); }) {}

  ~watchdog() {
    {
      const std::lock_guard lock(mutex_);
      stopped_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  // Relaxed, so that it orders no two threads and hides no race from ThreadSanitizer.
  static void note_progress() {
    if (!progressed_.load(std::memory_order_relaxed)) {
      progressed_.store(true, std::memory_order_relaxed);
    }
  }

  // For long work that does not touch the map.
  static void look_away(bool away) { looking_away_.store(away, std::memory_order_relaxed); }

 private:
  // Counts its own wake-ups and not the clock, so that suspending the process is not a hang.
  void watch(unsigned patience_seconds) {
    std::unique_lock lock(mutex_);
    unsigned idle_seconds = 0;
    while (!wake_.wait_for(lock, std::chrono::seconds(1), [this] { return stopped_; })) {
      if (progressed_.exchange(false, std::memory_order_relaxed) ||
          looking_away_.load(std::memory_order_relaxed)) {
        idle_seconds = 0;
      } else if (++idle_seconds >= patience_seconds) {
        fail("a hang: no operation finished in ", patience_seconds, " s");
      }
    }
  }

  static inline std::atomic<bool> progressed_{false};
  static inline std::atomic<bool> looking_away_{false};

  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopped_ = false;
  std::thread thread_;
};

}  // namespace crabtree::stress
