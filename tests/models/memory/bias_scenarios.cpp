// biased_latch.hpp. A reader that a writer overlooks shows as a data race, and a count that goes
// wrong as a deadlock.
#include <optional>
#include <string_view>
#include <utility>

#include "process.hpp"
#include "scenarios.hpp"
#include "weakly_ordered_latch.hpp"

namespace crabtree::model {
namespace {

using detail::biased_latch;
using detail::hold;

// In this seam one reader is enough for a bias.
class with_bias : public execution {
 protected:
  explicit with_bias(bool slots_claimed) {
    if (slots_claimed) process_.claim_slots();
    detail::seam::listener = [](detail::event what) {
      if (what == detail::event::unseated) reach_goal();
    };
  }

  void bias(biased_latch& lock) {
    require(lock.share(home()) == nullptr, "a new latch seated a reader");
    lock.release(hold::shared);
    require(lock.biased(), "a reader left no bias");
  }

  static void unshare(biased_latch& lock, detail::seat* taken) {
    if (taken != nullptr) {
      lock.leave(*taken);
    } else {
      lock.release(hold::shared);
    }
  }

  detail::domain& home() { return process_.home; }

 private:
  process process_{fences::portable};
};

enum class cast {
  two_readers,
  two_writers,  // of which one only tries
  standing,     // a reader gives up its seat for a place in the count
  newcomers,    // the readers have no slots yet
};

class seated_readers : public with_bias {
 public:
  explicit seated_readers(cast who) : with_bias(who != cast::newcomers), who_(who) { bias(lock_); }

  void run(unsigned thread) override {
    if (thread == 0) {
      lock_.acquire(home(), hold::exclusive);
      write_and_release();
    } else if (thread == 1) {
      read(who_ == cast::standing);
      if (who_ != cast::newcomers) read(false);
    } else if (who_ != cast::two_writers) {
      read(false);
    } else if (lock_.try_acquire(home(), hold::exclusive)) {
      write_and_release();
    }
  }

  void finish() override { require(lock_.idle(home()), "the latch is not idle at rest"); }

 private:
  void read(bool stand) {
    detail::seat* taken = lock_.share(home());
    if (stand && taken != nullptr) lock_.stand(*std::exchange(taken, nullptr));
    require(data_.get() == writes_, "a reader missed an earlier write");
    unshare(lock_, taken);
  }

  void write_and_release() {
    data_.set(++writes_);
    lock_.release(hold::exclusive);
  }

  const cast who_;
  biased_latch lock_;
  plain data_;
  int writes_ = 0;
};

// A crabbing tree frees a node at once, though a reader may still be on its way out of a seat.
class seated_coupling : public with_bias {
 public:
  seated_coupling() : with_bias(true) {
    bias(parent_);
    bias(child_->lock);
  }

  void run(unsigned thread) override {
    if (thread == 0) unlink();
    if (thread == 1) visit();
  }

 private:
  struct node {
    biased_latch lock;
    plain data;
  };

  void visit() {
    detail::seat* const above = parent_.share(home());
    if (linked_.get() == 0) return unshare(parent_, above);
    detail::seat* const below = child_->lock.share(home());
    unshare(parent_, above);
    require(child_->data.get() == 0, "an unlinked node was reached");
    unshare(child_->lock, below);
  }

  void unlink() {
    parent_.acquire(home(), hold::exclusive);
    child_->lock.acquire(home(), hold::exclusive);
    linked_.set(0);
    parent_.release(hold::exclusive);
    child_->lock.release(hold::exclusive);
    child_->data.set(1);
    storage_.reset();
  }

  biased_latch parent_;
  plain linked_{1};
  std::optional<node> storage_;
  node* const child_ = &storage_.emplace();
};

constexpr std::string_view found_seated = "a writer found a reader in its seat";

constexpr scenario bias_list[] = {
    {"bias: two readers", found_seated, 1, build<seated_readers, cast::two_readers>},
    {"bias: two writers", found_seated, 1, build<seated_readers, cast::two_writers>},
    {"bias: standing up", found_seated, 1, build<seated_readers, cast::standing>},
    {"bias: new threads", found_seated, 1, build<seated_readers, cast::newcomers>},
    {"bias: coupling", found_seated, 2, build<seated_coupling>},
};

}  // namespace

std::span<const scenario> bias_scenarios() { return bias_list; }

}  // namespace crabtree::model
