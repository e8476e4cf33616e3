// Every schedule with at most so many preemptions, each once, those with fewest first.
//
// A preemption is a switch away from a thread that could go on; other switches are free. Preempting
// before a step that no other thread's step conflicts with gives nothing that preempting after it
// does not. So such a branch is set aside, and is taken up if any schedule shows a conflict there.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "schedules/arena.hpp"
#include "schedules/trial.hpp"

namespace crabtree::schedules {

class exhaustive_search final : strategy {
 public:
  explicit exhaustive_search(unsigned bound) : ready_(bound + 1) {}

  void run(trial& running) {
    ready_[0].push_back({.parent = none, .decision = 0, .thread = 0, .preemptions = 0});
    for (;;) {
      const auto fewest = std::ranges::find_if(ready_, [](auto& list) { return !list.empty(); });
      if (fewest == ready_.end()) return;
      taken_.push_back(fewest->back());
      fewest->pop_back();
      for (const branch* at = &taken_.back(); at->parent != none; at = &taken_[at->parent]) {
        to_follow_.push_back({at->decision, at->thread});
      }
      running.run(*this);
      if (!to_follow_.empty()) fail("determinism", "a schedule ended before its last switch");
    }
  }

 private:
  static constexpr std::uint32_t none = UINT32_MAX;

  // The schedule `parent`, with one more switch after all of its own.
  struct branch {
    std::uint32_t parent;
    std::uint32_t decision;
    std::uint8_t thread;
    std::uint8_t preemptions;
  };

  // An atomic, or all the other data of a block.
  struct location {
    unsigned readers = 0;  // a bit for each thread, over all schedules so far
    unsigned writers = 0;
    std::vector<branch> set_aside[max_threads][2];  // by the preempted thread and if it writes

    [[nodiscard]] bool conflicts(unsigned thread, bool writes) const {
      return ((writes ? readers | writers : writers) & ~(1U << thread)) != 0;
    }
  };

  static constexpr std::size_t page_size = 2048;
  using page = std::array<std::unique_ptr<location>, page_size>;

  unsigned choose(const decision& now) override {
    std::vector<branch>* const waiting = observe(now);
    if (!to_follow_.empty()) {
      if (to_follow_.back().decision != now.number) return now.usual;
      const unsigned thread = to_follow_.back().thread;
      to_follow_.pop_back();
      if ((now.runnable >> thread & 1) == 0) fail("determinism", "a switch cannot be repeated");
      return thread;
    }
    const unsigned preemptions = taken_.back().preemptions + unsigned{now.what != action::leave};
    for (unsigned thread = 0; preemptions < ready_.size() && thread < max_threads; ++thread) {
      if (thread == now.usual || (now.runnable >> thread & 1) == 0) continue;
      (waiting != nullptr ? *waiting : ready_[preemptions])
          .push_back({static_cast<std::uint32_t>(taken_.size() - 1), now.number,
                      static_cast<std::uint8_t>(thread), static_cast<std::uint8_t>(preemptions)});
    }
    return now.usual;
  }

  // Returns where to set aside a preemption before this step, or null if it matters already.
  std::vector<branch>* observe(const decision& now) {
    const std::size_t offset = arena::offset_of(now.where);
    if (offset >= arena::total_bytes) return nullptr;
    const bool writes = now.what != action::load && now.what != action::read;
    const bool on_data =
        now.what == action::read || now.what == action::write || now.what == action::free;
    // Reads under a latch are not steps, so using any atomic of a block counts as reading its data.
    location* place = &touch(2 * arena::block_start(offset) + 1, now.usual, on_data && writes);
    if (!on_data) place = &touch(2 * offset, now.usual, writes);
    return place->conflicts(now.usual, writes) ? nullptr : &place->set_aside[now.usual][writes];
  }

  // Every step comes here, and a hash table would take a third of the whole time.
  location& location_of(std::size_t key) {
    std::unique_ptr<page>& part = locations_[key / page_size];
    if (!part) part = std::make_unique<page>();
    std::unique_ptr<location>& place = (*part)[key % page_size];
    if (!place) place = std::make_unique<location>();
    return *place;
  }

  location& touch(std::size_t key, unsigned thread, bool writes) {
    location& place = location_of(key);
    unsigned& users = writes ? place.writers : place.readers;
    if ((users >> thread & 1) != 0) return place;
    users |= 1U << thread;
    for (unsigned other = 0; other < max_threads; ++other) {
      for (const bool other_writes : {false, true}) {
        if (!place.conflicts(other, other_writes)) continue;
        for (const branch& each : std::exchange(place.set_aside[other][other_writes], {})) {
          ready_[each.preemptions].push_back(each);
        }
      }
    }
    return place;
  }

  std::vector<std::vector<branch>> ready_;  // by their number of preemptions
  std::vector<branch> taken_;               // the last is running
  schedule to_follow_;                      // its switches that are still to come, the next last
  std::array<std::unique_ptr<page>, 2 * arena::total_bytes / page_size> locations_;
};

}  // namespace crabtree::schedules
