// One transaction over all its containers: its runs, its commit, and its last resort.
//
// 1. A *run* is one call of the user's function. It holds nothing between reads. It *notes* each
//    leaf that it reads with that leaf's version, which covers the gaps between the keys too, and
//    it buffers its writes.
// 2. Whenever a search shows it a new leaf or a gap, it checks all the noted leaves. If one has
//    changed, the run is *doomed*, and is left by an exception. So all that a run sees was there at
//    one instant.
// 3. The commit latches every noted leaf, checks the versions, opens the change of every leaf that
//    it will write, writes, and only then releases anything. That is the transaction's instant.
// 4. A commit waits only for its first latch. It tries the others, and lets go of everything if one
//    is busy. So it takes part in no deadlock, whatever the order of keys and containers.
// 5. A rerun or a failed commit is a *setback*. After a few, or once it has noted many leaves, a
//    transaction *claims* its containers; see sync/attention.hpp. Only calls that were already
//    under way can then set it back, and those come to an end.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <stdexcept>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/sync/attention.hpp>
#include <crabtree/detail/sync/reentry.hpp>

namespace crabtree::detail {

class coordinator;

// Leaves a doomed run. It is no std::exception, so that few handlers see it.
struct run_is_doomed {};

// One container's part in a transaction, as the coordinator sees it.
class participant {
 public:
  participant(const participant&) = delete;
  participant& operator=(const participant&) = delete;

  // Forgets the last run, and counts the next.
  virtual void start_again() = 0;
  // Whether every noted leaf still has its version. With `latched`, it waits for each one's writer.
  [[nodiscard]] virtual bool unchanged(bool latched) = 0;
  [[nodiscard]] virtual bool has_writes() const noexcept = 0;

  // The steps of a commit, in order. Those that return false have found a node busy.
  virtual void prepare() = 0;
  virtual void wait_for_first_latch() = 0;
  [[nodiscard]] virtual bool try_latch() noexcept = 0;
  virtual void open_changes() noexcept = 0;
  virtual void report_to(watcher& listening) noexcept = 0;
  [[nodiscard]] virtual bool write_tentatively() = 0;
  // One of these two ends every attempt, however far it came.
  virtual void confirm() noexcept = 0;
  virtual void take_back() noexcept = 0;
  virtual void release() noexcept = 0;

 protected:
  participant(const void* tree, domain& home, attention& notice) noexcept
      : tree_address_(tree), home_(home), notice_(notice) {}
  ~participant() = default;

  coordinator* whole_ = nullptr;

 private:
  friend class coordinator;

  const void* tree_address_;
  domain& home_;
  attention& notice_;
  callback_mark* mark_ = nullptr;
};

class coordinator {
 public:
  // `frame` is that of a function that does not return before the transaction has ended.
  coordinator(std::span<participant*> parts, const void* frame) : parts_(parts), frame_(frame) {
    const auto by_address = [](const participant* a, const participant* b) {
      return std::less<>()(a->tree_address_, b->tree_address_);
    };
    if (parts.size() > 1) std::sort(parts.begin(), parts.end(), by_address);
    if (std::adjacent_find(parts.begin(), parts.end(), std::not_fn(by_address)) != parts.end()) {
      fail<std::invalid_argument>("crabtree: a transaction names one container twice");
    }
    for (participant* const part : parts) {
      thread_slot& slot = current_slot(part->home_);
      if (has_marks(slot)) refuse_nesting(slot, part->tree_address_);
    }
    for (participant* const part : parts) {
      part->whole_ = this;
      part->mark_ = set_mark(part->home_, part->tree_address_, mark_kind::transaction, frame);
    }
  }
  coordinator(const coordinator&) = delete;
  coordinator& operator=(const coordinator&) = delete;

  ~coordinator() {
    for (participant* const part : parts_) {
      if (claimed_) part->notice_.end_claim();
      if (part->mark_ != nullptr) part->mark_->map.set(nullptr);
    }
  }

  // During a run.

  [[nodiscard]] bool doomed() const noexcept { return doomed_; }
  [[nodiscard]] bool has_claims() const noexcept { return claimed_; }

  // The user's function may have caught the exception, so each later call throws it again.
  CRABTREE_INLINE void go_on() {
    if (CRABTREE_RARELY(doomed_)) doom();
  }
  [[noreturn]] CRABTREE_OUTLINE void doom() {
    doomed_ = true;
    throw run_is_doomed{};
  }

  // Before a participant takes a latch to read.
  CRABTREE_INLINE void before_read(participant& part, thread_slot& slot) {
    if (claimed_) return;
    if (CRABTREE_RARELY(noted_ >= seam::most_leaves_unclaimed) && claim()) {
      // A writer that came too early to see the claim may not have opened its change yet.
      if (!all_unchanged(true)) doom();
    } else {
      part.notice_.pass_gate(slot, part.tree_address_, hold::shared);
    }
  }

  // After it has noted one more leaf.
  CRABTREE_INLINE void after_note() {
    if (++noted_ > 1) check_notes();
  }

  // Moves the run's instant to now, or dooms it. Under a claim every write that gets in says so,
  // which spares a large transaction a check that would take quadratic time.
  CRABTREE_INLINE void check_notes() {
    bool suspect = !claimed_;
    for (std::size_t i = 0; claimed_ && i < parts_.size(); ++i) {
      suspect = parts_[i]->notice_.take_breach() || suspect;
    }
    if (suspect && !all_unchanged(false)) doom();
  }

  // Gets latches of `part` by `attempt`, which never waits for long and says whether it has them,
  // or else by `wait`. The caller holds no latch.
  //
  // The owner of a latch may be a callback that sleeps at the gate of another claimed container. So
  // those gates are set ajar for the wait. That lets more calls in, so it is put off for twice as
  // long each time.
  template <std::predicate Attempt, std::invocable Wait>
  CRABTREE_INLINE void acquire(const participant& part, Attempt attempt, Wait wait) {
    if (CRABTREE_RARELY(claimed_ && parts_.size() > 1)) {
      acquire_under_claim(part, attempt, wait);
    } else {
      wait();
    }
  }

  // Ending a run.

  // False if the run is doomed, and nothing has changed.
  [[nodiscard]] bool commit() {
    if (doomed_) return false;
    // Without writes, its instant was the last check of its leaves.
    if (std::none_of(parts_.begin(), parts_.end(), std::mem_fn(&participant::has_writes))) {
      return true;
    }
    for (participant* first = parts_.back(); first != nullptr;) {
      first = try_commit(*first);
      if (first != nullptr) set_back();
    }
    return !doomed_;
  }

  CRABTREE_OUTLINE void start_again() {
    seam::note(event::rerun);
    doomed_ = false;
    noted_ = 0;
    for (participant* const part : parts_) part->start_again();
    set_back();
  }

 private:
  CRABTREE_OUTLINE static void refuse_nesting(thread_slot& slot, const void* tree) {
    for_each_mark(slot, [](const callback_mark& mark, unsigned /*position*/) {
      if (!mark.is_set() || !host::is_on_this_stack(mark.frame.get())) return;
      fail<std::logic_error>(
          mark.holds_latch() ? "crabtree: a callback that runs under a latch started a transaction"
                             : "crabtree: a transaction's function started another transaction");
    });
    check_marks(slot, tree, hold::exclusive);  // for the callbacks of suspended fibers
  }

  [[nodiscard]] bool all_unchanged(bool latched) {
    return std::all_of(parts_.begin(), parts_.end(),
                       [latched](participant* part) { return part->unchanged(latched); });
  }

  // Returns null if the commit is over, for better or worse; or else the part that was busy.
  participant* try_commit(participant& first) {
    for (participant* const part : parts_) {
      if (claimed_) {
        part->notice_.shut_out_readers();
      } else if (part->notice_.is_claimed()) [[unlikely]] {
        part->notice_.pass_gate(current_slot(part->home_), part->tree_address_, hold::exclusive);
      }
      part->prepare();
    }
    bool confirmed = false;
    const on_exit end([&] {
      for (participant* const part : parts_) confirmed ? part->confirm() : part->take_back();
      for (participant* const part : parts_) part->release();
    });
    first.wait_for_first_latch();
    for (participant* const part : parts_) {
      if (!part->try_latch()) return part;
    }
    doomed_ = !all_unchanged(false);
    if (doomed_) return nullptr;
    for (participant* const part : parts_) part->open_changes();
    report_changes();
    for (participant* const part : parts_) {
      if (!part->write_tentatively()) return part;
    }
    confirmed = true;
    return nullptr;
  }

  // All the watchers are held at once. So a freeze, even of several containers, comes before all of
  // these changes or after all of them.
  void report_changes() noexcept {
    bool watched = false;
    for (participant* const part : parts_) {
      if (part->notice_.wanted() && part->has_writes()) watched = part->notice_.alert() || watched;
    }
    if (watched) report_from(0);
  }
  CRABTREE_OUTLINE void report_from(std::size_t next) noexcept {
    participant& part = *parts_[next];
    const attention::reading held(part.notice_, part.home_);
    if (next + 1 < parts_.size()) report_from(next + 1);
    if (watcher* const listening = part.notice_.current_watcher()) part.report_to(*listening);
  }

  CRABTREE_OUTLINE void set_back() noexcept {
    if (claimed_) return;
    if (++setbacks_ <= seam::setbacks_before_claim || !claim()) back_off(setbacks_ - 1);
  }

  // False if another fiber of this thread holds a claim or a latch, which it could not give up
  // while this one waited. No gate closes until all the claims are held, so that nobody sleeps at
  // the gate of a transaction that is itself waiting for another.
  CRABTREE_OUTLINE bool claim() noexcept {
    for (participant* const part : parts_) {
      if (holds_something(current_slot(part->home_), nullptr)) return false;
    }
    seam::note(event::claimed);
    for (participant* const part : parts_) part->notice_.wait_for_claim();
    for (participant* const part : parts_) {
      part->notice_.close_gate();
      // A fiber may have left the thread of its mark, which may be asleep by now. The running
      // thread gets the mark, and so stays awake to resume the fiber whenever that yields.
      if (part->mark_ != nullptr) part->mark_->map.set(nullptr);
      part->mark_ = set_mark(part->home_, part->tree_address_, mark_kind::claim, frame_);
    }
    claimed_ = true;
    return true;
  }

  template <std::predicate Attempt, std::invocable Wait>
  CRABTREE_OUTLINE void acquire_under_claim(const participant& part, Attempt attempt, Wait wait) {
    for (unsigned tries = 0; tries < tries_before_ajar_; ++tries, seam::yield()) {
      if (attempt()) return;
    }
    tries_before_ajar_ = std::min(2 * tries_before_ajar_, 1U << 16);
    const auto set_ajar = [&](bool ajar) {
      for (participant* const other : parts_) {
        if (other != &part) other->notice_.set_ajar(ajar);
      }
    };
    seam::note(event::gate_ajar);
    set_ajar(true);
    const on_exit close([&] { set_ajar(false); });
    wait();
  }

  std::span<participant*> parts_;  // in the order of their trees' addresses
  const void* frame_;
  std::size_t noted_ = 0;
  unsigned setbacks_ = 0;
  unsigned tries_before_ajar_ = 1;
  bool doomed_ = false;
  bool claimed_ = false;
};

}  // namespace crabtree::detail
