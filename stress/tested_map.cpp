#include "tested_map.hpp"

#include <unistd.h>

#include <cstdlib>
#include <sstream>
#include <thread>

#include "failure.hpp"
#include "support/random.hpp"
#include "watchdog.hpp"

namespace crabtree::stress {
namespace {

const map_kind& kind_for(const round_settings& round) {
  const std::size_t capacity = round.tree.leaf_capacity;
  const bool small = capacity != 0 && capacity <= small_node_slots;
  return small && round.keys->name == small_integer_kind.name ? small_integer_kind : *round.keys;
}

// By lot, since anything periodic would keep step with one of the lists.
map_setup setup_for(const round_settings& round) {
  return {.rules = round.tree, .tiny_pools = random_source(round.seed).one_in(2)};
}

// Now and then, makes others queue up behind the latch that the call holds.
void linger(const operation& op) {
  if ((op.value + op.seen.value) % 251 == 0) std::this_thread::yield();
}

std::vector<entry> contents_of(subject& map, const char* what) {
  const verify_report report = map.verify();
  if (!report.ok()) fail("verify() rejects ", what, ":\n", report);
  std::vector<entry> entries;
  const auto at = map.make_iterator();
  while (const std::optional<entry> next = at->next()) {
    if (!entries.empty() && entries.back().key >= next->key) {
      fail("iterating ", what, " gave ", *next, " after ", entries.back());
    }
    entries.push_back(*next);
    watchdog::note_progress();
  }
  if (map.size() != entries.size() || map.empty() != entries.empty()) {
    fail("size() or empty() of ", what, " disagrees with its ", entries.size(), " entries");
  }
  return entries;
}

void check_ranks(whole_subject& map, const std::vector<entry>& contents) {
  const std::size_t middle = contents.size() / 2;
  if ((!contents.empty() && map.nth(middle) != contents[middle]) || map.nth(contents.size())) {
    fail("nth disagrees with the ", contents.size(), " entries of the map at rest");
  }
}

}  // namespace

tested_map::tested_map(const round_settings& round, fault planted)
    : map_(kind_for(round).make(setup_for(round),
                                {round.key_range, round.seed, &watchdog::note_progress})),
      planted_(planted) {}

void tested_map::perform(operation& op) {
  if (planted_ == fault::race) unguarded_ = op.key;
  map_->perform(op, [&](std::uint64_t& /*value*/) { linger(op); });
  if (planted_ != fault::none) misbehave(op);
}

// On purpose, to show that the program notices.
void tested_map::misbehave(const operation& op) {
  if (op.kind != call::insert || op.found) return;
  const std::uint64_t inserts = inserts_.fetch_add(1, std::memory_order_relaxed) + 1;
  if (planted_ == fault::crash && inserts >= 50) std::abort();  // in many threads at once
  if (inserts % 50 != 0) return;
  while (planted_ == fault::hang) pause();
  if (planted_ == fault::lost_key) {
    operation loss{.kind = call::erase, .key = op.key};
    map_->perform(loss);
  }
}

std::uint64_t tested_map::increment(std::uint64_t key) {
  operation op{.kind = call::insert_or_visit, .key = key, .value = 1};
  map_->perform(op, [&](std::uint64_t& value) {
    linger(op);
    value = op.seen.value + 1;
  });
  return op.seen.value + 1;
}

std::vector<entry> tested_map::verified_contents() {
  std::vector<entry> contents = contents_of(*map_, "the map");
  check_ranks(*map_, contents);
  return contents;
}

void tested_map::check_copies() {
  const std::vector<entry> contents = map_->snapshot({});
  const auto expect_same = [&](subject& other, const char* what) {
    if (contents_of(other, what) != contents) fail(what, " differs from the original");
  };
  const auto copy = map_->copy();
  expect_same(*copy, "a copy");
  const auto loaded = map_->construct(contents, true);
  expect_same(*loaded, "a bulk-loaded map");
  loaded->round_trip(transfer::move);
  copy->clear();
  copy->swap_with(*loaded);
  expect_same(*copy, "a moved and swapped map");
  std::ostringstream picture;
  map_->write_dot(picture);
  if (picture.str().find("digraph") == std::string::npos) fail("write_dot drew no graph");
}

}  // namespace crabtree::stress
