// One thread's random operations, each checked against the ledger as it returns.
#pragma once

#include <map>
#include <vector>

#include "ledger.hpp"
#include "support/random.hpp"
#include "tested_map.hpp"

namespace crabtree::stress {

// Aligned so that neighbors in an array share no cache line.
class alignas(64) worker {
 public:
  worker(tested_map& map, ledger& book, unsigned thread, std::uint64_t seed);

  void begin_phase() { witness_.refresh(); }

  // One operation drawn from the mix, on keys in or near `focus`.
  void step(const operation_mix& mix, key_span focus);

  // Each takes one of own_keys(), and picks among the calls that can do the job.
  void insert(std::uint64_t key);
  void erase(std::uint64_t key);

  // Erases other threads' keys too, so the ledger must be lossy.
  void wipe();

  const std::vector<std::uint64_t>& own_keys() const { return own_keys_; }
  // How often this thread incremented each counter.
  const std::map<std::uint64_t, std::uint64_t>& increments() const { return increments_; }
  std::uint64_t operations() const { return operations_; }
  random_source& random() { return random_; }

 private:
  void count_operation();
  void on_key(call kind, std::uint64_t key);
  void transact(std::uint64_t key);
  void account_for(const operation& op);
  void look_up(std::uint64_t key);
  void look_up_many(std::uint64_t key);
  void insert_many(std::uint64_t key);
  void update(std::uint64_t key);
  void increment(std::uint64_t key);
  void find_nearest(std::uint64_t key);
  void traverse(std::uint64_t key);
  void count(key_span keys);
  void find_nth();
  void erase_own_among_all();
  void move_cursor(std::uint64_t key);
  void erase_own_range(std::uint64_t key);
  void pop_in(key_span keys);
  void extract_range(key_span keys);
  void shrink();
  void check_size();

  // Bounds of random kinds that select exactly these keys.
  key_bounds bounds_for(key_span keys);
  std::uint64_t key_range() const { return book_.records.size(); }

  tested_map& map_;
  ledger& book_;
  witness witness_;
  random_source random_;
  value_source values_;
  std::vector<std::uint64_t> own_keys_;
  std::vector<std::uint64_t> counters_;
  std::map<std::uint64_t, std::uint64_t> increments_;
  std::uint64_t operations_ = 0;
};

}  // namespace crabtree::stress
