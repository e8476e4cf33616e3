// node_version.hpp, with node data read and written through read_mode.hpp.
#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include <crabtree/detail/nodes/cells.hpp>
#include <crabtree/detail/sync/latch.hpp>
#include <crabtree/detail/sync/node_version.hpp>

#include "node_data.hpp"
#include "scenarios.hpp"

namespace crabtree::model {
namespace {

using detail::change;
using detail::hold;
using detail::node_version;
using detail::under_stamp;
namespace seam = detail::seam;

constexpr unsigned slots = 3;
using keys = std::array<std::uint32_t, slots>;  // unused ones are zero

class node {
 public:
  explicit node(std::uint32_t key) { prepend(key); }

  void latch() { lock_.acquire(hold::exclusive); }
  void begin(change extent) {
    if (performs("open a change before writing")) version.open(extent);
  }
  void unlatch() {
    version.close();
    lock_.release(hold::exclusive);
  }

  // Moves every key, so that a torn copy differs from each whole one.
  void prepend(std::uint32_t key) {
    const unsigned used = data_.count.get();
    data_.cells.insert(0, &key, 1, used);
    data_.count.set(used + 1);
  }
  void remove_first() {
    const unsigned used = data_.count.get();
    data_.cells.erase(0, 1, used);
    data_.count.set(used - 1);
  }

  [[nodiscard]] under_stamp stamped() const { return {&version, version.read()}; }

  template <detail::read_mode Read>
  [[nodiscard]] keys copy(const Read& seen) const {
    keys copied{};
    data_.cells.copy_out(copied.data(), 0, data_.count.get(seen), seen);
    return copied;
  }

  node_version version;

 private:
  struct {
    detail::field<std::uint32_t, true> count;
    detail::cell_array<std::uint32_t, slots, true> cells;
  } data_;
  watched_bytes watch_{&data_, sizeof data_};
  detail::latch lock_;
};

class with_nodes : public execution {
 public:
  with_nodes() {
    seam::sleeps_before_queueing = 1;
    seam::listener = nullptr;
  }
};

// Two writers insert. A copy that validates is the one that its stamp stands for, and the reader
// also sees what the writer of each key wrote beforehand.
class whole_reads : public with_nodes {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      read();
      return;
    }
    written_before_[thread].set(1);
    leaf_.latch();
    leaf_.begin(change::contents);
    leaf_.prepend(thread);
    states_[++changes_] = leaf_.copy(detail::under_latch{});
    leaf_.unlatch();
  }

 private:
  static constexpr std::uint32_t old_key = 9;

  void read() {
    const under_stamp seen = leaf_.stamped();
    const keys copied = leaf_.copy(seen);
    const bool whole = std::ranges::count(states_, copied) != 0 && copied != keys{};
    if (!seen.valid()) {
      if (!whole) reach_goal();
      return;
    }
    require(whole, "a torn copy validated");
    require((seen.stamp == 0) == (copied == states_[0]), "a copy is not as old as its stamp");
    for (const std::uint32_t key : copied) {
      if (key == 0 || key == old_key) continue;
      require(written_before_[key].get() == 1, "a key came without what preceded it");
    }
  }

  node leaf_{old_key};
  std::array<keys, thread_count> states_{keys{old_key}};
  unsigned changes_ = 0;
  plain written_before_[thread_count];
};

// `latch_leaf`: a writer searches a leaf speculatively, waits for its latch, and asks the version
// what is left of the search.
class waiting_for_a_leaf : public with_nodes {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      search_then_latch();
      return;
    }
    leaf_.latch();
    if (thread == range_changer) last_of_old_range_ = leaf_.version.latched();
    leaf_.begin(change::contents);
    leaf_.prepend(thread);
    if (thread == range_changer) leaf_.begin(change::range);
    leaf_.unlatch();
  }

 private:
  static constexpr std::uint32_t range_changer = 2;

  void search_then_latch() {
    const under_stamp seen = leaf_.stamped();
    const keys searched = leaf_.copy(seen);
    leaf_.latch();
    const node_version::stamp now = leaf_.version.latched();
    const keys actual = leaf_.copy(detail::under_latch{});
    if (now == seen.stamp) {
      require(searched == actual, "a stale search was trusted");
    } else if (node_version::same_range(now, seen.stamp)) {
      reach_goal();
      require(!last_of_old_range_ || seen.stamp > *last_of_old_range_,
              "a change of range went unnoticed");
    }
    leaf_.unlatch();
  }

  node leaf_{9};
  std::optional<node_version::stamp> last_of_old_range_;
};

// `follow`: a key shifts from the right leaf to the left while a reader goes down to it.
class coupling : public with_nodes {
 public:
  void run(unsigned thread) override {
    if (thread == 0) look_up();
    if (thread == 1) shift();
  }

 private:
  static constexpr std::uint32_t key = 5;

  void look_up() {
    const under_stamp above = parent_.stamped();
    const node& leaf = key < parent_.copy(above)[0] ? left_ : right_;
    if (!above.valid()) return;
    const under_stamp below = leaf.stamped();
    if (performs("validate the parent after stamping the child") && !above.valid()) return;
    const keys copied = leaf.copy(below);
    if (!below.valid()) return;
    require(std::ranges::count(copied, key) == 1, "a key that was always present was missed");
    if (&leaf == &left_) reach_goal();
  }

  void shift() {
    for (node* each : {&parent_, &left_, &right_}) each->latch();
    parent_.begin(change::contents);
    left_.begin(change::range);
    right_.begin(change::range);
    left_.prepend(key);
    right_.remove_first();
    parent_.remove_first();
    parent_.prepend(key + 1);
    for (node* each : {&parent_, &left_, &right_}) each->unlatch();
  }

  node parent_{key};
  node left_{1};
  node right_{key};
};

constexpr scenario version_list[] = {
    {"version: whole reads", "a torn copy was refused", 2, build<whole_reads>},
    {"version: waiting for a leaf", "only the contents had changed", 2, build<waiting_for_a_leaf>},
    {"version: coupling", "the key was found in its new leaf", 2, build<coupling>},
};

}  // namespace

std::span<const scenario> version_scenarios() { return version_list; }

}  // namespace crabtree::model
