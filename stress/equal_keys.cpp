// Timed histories of a multimap, put into the terms of a map for the linearizability checker.
//
// A value draws a ticket as it is constructed in its leaf, which records the order of insertion.
// Key and ticket together then name an entry as a unique key would.
#include <algorithm>
#include <atomic>
#include <optional>
#include <span>
#include <thread>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "failure.hpp"
#include "linearizability/checker.hpp"
#include "support/multimap_calls.hpp"
#include "support/random.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

constexpr std::uint64_t tickets_per_key = 1'000'000;

struct ticket {
  struct request {
    std::atomic<std::uint64_t>& last;
    std::uint64_t& drawn;
  };
  explicit ticket(const request& asked) : number(asked.drawn = ++asked.last) {}

  std::uint64_t number;
};

template <latching Mode>
class equal_keys_round {
  using pair = std::pair<std::uint64_t, ticket>;
  static constexpr std::uint64_t shared_keys = 3;

 public:
  explicit equal_keys_round(const round_settings& round) : seed_(round.seed) {
    options rules = round.tree;
    rules.leaf_capacity = std::min<std::size_t>(rules.leaf_capacity, 15);
    rules.inner_capacity = std::min<std::size_t>(rules.inner_capacity, 15);
    detail::access::configure(map_, rules);
  }

  void run(team& threads, operation_counts& counts) {
    constexpr std::size_t share = 400;
    const unsigned busy = std::min(threads.size(), 6U);
    linearizability::history recorded;
    recorded.operations.resize(busy * share);
    threads.run([&](unsigned thread) {
      if (thread < busy)
        record(std::span(recorded.operations).subspan(thread * share, share), thread);
    });
    recorded.operations.push_back({.kind = call::snapshot});
    perform(recorded.operations.back(), 0, shared_keys);
    counts.all += recorded.operations.size();
    counts.in_map_histories += recorded.operations.size();
    watchdog::look_away(true);
    if (const auto violation = find_violation(recorded)) {
      fail("a multimap's history is not linearizable:\n", *violation);
    }
    watchdog::look_away(false);

    threads.run([&](unsigned thread) { work_on_own_key(shared_keys + thread); });
    if (const verify_report report = map_.verify(); !report.ok()) fail("verify: ", report);
  }

 private:
  static entry named(const pair& item) {
    return {item.first * tickets_per_key + item.second.number, item.second.number};
  }

  void record(std::span<operation> calls, unsigned thread) {
    random_source random(seed_ + thread);
    for (operation& op : calls) {
      op.kind =
          random.one_in(3)
              ? call::insert
              : random.one_of({call::insert, call::pop_first, call::pop_last, call::pop_first,
                               call::pop_last, call::first, call::last, call::ceiling, call::higher,
                               call::floor, call::lower, call::snapshot, call::snapshot});
      op.entries_hidden = op.kind == call::snapshot && random.one_in(2);
      op.thread = thread;
      const std::uint64_t key = random.below(shared_keys);
      perform(op, key, key);
      watchdog::note_progress();
      if (random.one_in(128)) std::this_thread::yield();
    }
  }

  void perform(operation& op, std::uint64_t key, std::uint64_t last_key) {
    const bool from_newest = op.kind == call::higher || op.kind == call::floor;
    op.last_key = (last_key + 1) * tickets_per_key - 1;
    op.key = from_newest ? op.last_key : key * tickets_per_key;
    op.invoked = clock_++;
    if (op.kind == call::insert) {
      map_.insert(key, ticket::request{last_ticket_, op.value});
      op.key += op.value;
    } else if (op.entries_hidden) {
      op.found = map_.contains(key);
    } else if (op.kind == call::snapshot) {
      for (const pair& item : map_.snapshot(inclusive(key), inclusive(last_key))) {
        op.entries.push_back(named(item));
      }
    } else if (const std::optional<pair> found = find_entry(map_, op.kind, key)) {
      op.found = true;
      op.seen = named(*found);
    }
    op.returned = clock_++;
  }

  // The calls on all the entries of a key, while the keys on either side come and go.
  void work_on_own_key(std::uint64_t key) {
    random_source random(seed_ + key);
    std::vector<std::uint64_t> held;
    const auto is_odd = [](std::uint64_t number) { return number % 2 != 0; };
    for (unsigned turn = 0; turn < 60; ++turn) {
      for (std::uint64_t n = random.below(12); n != 0; --n) {
        map_.insert(key, ticket::request{last_ticket_, held.emplace_back()});
      }
      std::vector<std::uint64_t> seen;
      for (const pair& item : map_.equal_range(key)) seen.push_back(item.second.number);
      std::vector<std::uint64_t> visited;
      map_.visit(key, [&](std::uint64_t, ticket& each) { visited.push_back(each.number); });
      if (seen != held || visited != held || map_.count(key) != held.size() ||
          map_.contains(key) == held.empty()) {
        fail("a multimap's key ", key, " does not hold what its owner put there");
      }
      const std::size_t erased =
          random.one_in(4) ? map_.erase(key) : map_.erase_if(key, [&](std::uint64_t, ticket& each) {
            return is_odd(each.number);
          });
      if (erased == held.size()) {
        held.clear();
      } else if (erased != std::erase_if(held, is_odd)) {
        fail("a multimap erased ", erased, " entries of key ", key);
      }
      watchdog::note_progress();
    }
  }

  multimap<std::uint64_t, ticket, std::less<std::uint64_t>, std::allocator<pair>, options{Mode}>
      map_;
  std::uint64_t seed_;
  std::atomic<std::uint64_t> last_ticket_{0};
  std::atomic<std::uint64_t> clock_{0};
};

}  // namespace

void run_equal_keys(const round_settings& round, team& threads, operation_counts& counts) {
  if (round.tree.latches == latching::crabbing) {
    equal_keys_round<latching::crabbing>(round).run(threads, counts);
  } else {
    equal_keys_round<latching::optimistic>(round).run(threads, counts);
  }
}

}  // namespace crabtree::stress
