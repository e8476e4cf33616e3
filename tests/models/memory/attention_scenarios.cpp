// attention.hpp, used as a freeze, a close, a claim and the writers of a tree use it.
#include <cstdint>

#include <crabtree/detail/sync/attention.hpp>
#include <crabtree/detail/sync/node_version.hpp>

#include "process.hpp"
#include "scenarios.hpp"

namespace crabtree::model {
namespace {

using detail::attention;
using detail::hold;

// A map of one entry, whose watcher saves the old value once.
class watched_entry : public execution, detail::watcher {
 protected:
  static constexpr int old_value = 1;
  static constexpr int nothing_saved = 0;

  explicit watched_entry(fences kind) : process_(kind), notice_(process_.home, true) {
    process_.claim_slots();
  }

  void write(int value) {
    latch_.acquire(hold::exclusive);
    version_.open(detail::change::contents);
    if (notice_.wanted()) notice_.report(process_.home, {});
    value_.store(value, std::memory_order_relaxed);
    version_.close();
    latch_.release(hold::exclusive);
  }

  // By its version, or else under its latch.
  int get() {
    const detail::node_version::stamp stamp = version_.read();
    int value = value_.load(std::memory_order_relaxed);
    if (version_.still(stamp)) return value;
    latch_.acquire(hold::shared);
    value = value_.load(std::memory_order_relaxed);
    latch_.release(hold::shared);
    return value;
  }

  void freeze() {
    history_alive_.set(1);
    notice_.lock(process_.home);
    notice_.set_watcher(this);
    attention::publish(process_.home);
    notice_.unlock();
  }

  int get_from_view() {
    const int now = get();
    const int saved = saved_.load(std::memory_order_relaxed);
    return saved != nothing_saved ? saved : now;
  }

  // Returns true if a writer has saved the value.
  bool close() {
    notice_.lock(process_.home);
    notice_.set_watcher(nullptr);
    notice_.unlock();
    history_alive_.set(0);
    return saved_.load(std::memory_order_relaxed) != nothing_saved;
  }

 private:
  void before(const detail::entry_change& /*coming*/) noexcept override {
    require(history_alive_.get() == 1, "a writer used a watcher that was not alive");
    if (saved_.load(std::memory_order_relaxed) != nothing_saved) return;
    saved_.store(value_.load(std::memory_order_relaxed), std::memory_order_relaxed);
  }
  void tidy() noexcept override { notice_.unlock(); }

  process process_;
  attention notice_;
  detail::latch latch_;
  detail::node_version version_;
  detail::seam::atomic<int> value_{old_value};
  detail::seam::atomic<int> saved_{nothing_saved};
  plain history_alive_;  // making and freeing the watcher write this
};

// The write comes before the freeze for everyone, or after it. So the view never changes, and a
// plain lookup after the freeze is at least as new as the view.
class freeze_beside_a_writer : public watched_entry {
 public:
  explicit freeze_beside_a_writer(fences kind) : watched_entry(kind) {}

  void run(unsigned thread) override {
    if (thread == 1) write(old_value + 1);
    if (thread != 0) return;
    freeze();
    const int live = get();
    first_reading_ = get_from_view();
    require(live >= first_reading_, "a view has a write that a later lookup missed");
    if (live > first_reading_) reach_goal();
  }

  void finish() override { require(get_from_view() == first_reading_, "a view has changed"); }

 private:
  int first_reading_ = 0;
};

class close_beside_a_writer : public watched_entry {
 public:
  close_beside_a_writer() : watched_entry(fences::portable) { freeze(); }

  void run(unsigned thread) override {
    if (thread == 0 && close()) reach_goal();
    if (thread != 1) return;
    write(old_value + 1);
    write(old_value + 2);
  }
};

// A transaction under a claim checks its leaves only after a breach, and without their latches. In
// a crabbing tree the opening of a change has no fence, so the breach itself must carry it.
class breach_of_a_claim : public execution {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      notice_.close_gate();
      if (!notice_.take_breach()) return;
      reach_goal();
      require(!version_.still(0), "a breach was seen before the change that made it");
    } else if (thread == 1) {
      version_.mark(detail::change::contents);
      static_cast<void>(notice_.alert());
    }
  }

 private:
  process process_{fences::portable};
  attention notice_{process_.home, false};
  detail::node_version version_;
};

constexpr const char* corrected = "the view had the old value and the map the new one";

constexpr scenario attention_list[] = {
    {"attention: a freeze that interrupts a writer", corrected, 2,
     build<freeze_beside_a_writer, fences::membarrier>},
    {"attention: a freeze beside a writer that fences", corrected, 2,
     build<freeze_beside_a_writer, fences::portable>},
    {"attention: a close beside a writer", "the writer had used the watcher", 2,
     build<close_beside_a_writer>},
    {"attention: a breach of a claim", "the writer got in", 2, build<breach_of_a_claim>},
};

}  // namespace

std::span<const scenario> attention_scenarios() { return attention_list; }

}  // namespace crabtree::model
