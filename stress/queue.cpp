// The map as a priority queue with two ends. Every value is unique, so the entries that went in and
// those that came out must match one for one.
#include <algorithm>
#include <thread>

#include "failure.hpp"
#include "ledger.hpp"
#include "support/random.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

class alignas(64) client {
 public:
  client(tested_map& map, std::uint64_t key_range, unsigned thread, std::uint64_t seed)
      : map_(map), key_range_(key_range), random_(seed), values_(thread) {}

  void trade(std::uint64_t count, std::uint64_t percent_inserts) {
    for (; count > 0; --count) {
      if (random_.below(100) < percent_inserts) {
        perform(random_.one_of({call::insert, call::try_emplace, call::insert_or_visit}));
      } else if (random_.one_in(16)) {
        extract_range();
      } else {
        perform(random_.one_of({call::pop_first, call::pop_last, call::pop_first_in,
                                call::pop_last_in, call::extract}));
      }
    }
  }

  // With nobody inserting, each pop must lie between this thread's earlier pops at the two ends.
  void pop_until_empty() {
    for (key_span rest{0, key_range_};;) {
      const operation op = perform(random_.one_of({call::pop_first, call::pop_last}));
      if (!op.found) return;
      if (!rest.contains(op.seen.key)) fail(op, ", which an earlier pop passed over");
      if (op.kind == call::pop_first) rest.begin = op.seen.key + 1;
      if (op.kind == call::pop_last) rest.end = op.seen.key;
    }
  }

  const std::vector<entry>& stored() const { return stored_; }
  const std::vector<entry>& taken() const { return taken_; }
  std::uint64_t operations() const { return operations_; }

 private:
  std::uint64_t end_for(std::uint64_t key) {
    return std::min(key + random_.below(32), key_range_ - 1);
  }

  void extract_range() {
    const std::uint64_t key = random_.below(key_range_);
    const std::vector<entry> entries = map_->extract_range(from_to(key, end_for(key)), 8);
    taken_.insert(taken_.end(), entries.begin(), entries.end());
    ++operations_;
  }

  operation perform(call kind) {
    operation op{.kind = kind, .key = random_.below(key_range_), .value = values_.next()};
    op.last_key = end_for(op.key);
    map_.perform(op);
    if (effect_of(op) == effect::stores) stored_.push_back({op.key, op.value});
    if (op.found && reveals_value(kind)) taken_.push_back(op.seen);
    ++operations_;
    watchdog::note_progress();
    if (random_.one_in(256)) std::this_thread::yield();
    return op;
  }

  tested_map& map_;
  std::uint64_t key_range_;
  random_source random_;
  value_source values_;
  std::vector<entry> stored_;
  std::vector<entry> taken_;
  std::uint64_t operations_ = 0;
};

void audit(const std::vector<client>& clients, std::vector<entry> accounted) {
  std::vector<entry> stored;
  for (const client& each : clients) {
    stored.insert(stored.end(), each.stored().begin(), each.stored().end());
    accounted.insert(accounted.end(), each.taken().begin(), each.taken().end());
  }
  std::ranges::sort(stored);
  std::ranges::sort(accounted);
  const auto [in, out] = std::ranges::mismatch(stored, accounted);
  if (in != stored.end() && (out == accounted.end() || *in < *out)) {
    contradiction("entry ", *in, " went in, never came out, and is not in the map");
  }
  if (out != accounted.end()) contradiction("entry ", *out, " came out more often than it went in");
}

}  // namespace

void run_queue(const round_settings& round, tested_map& map, team& threads,
               operation_counts& counts) {
  random_source random(round.seed);
  std::vector<client> clients;
  clients.reserve(threads.size());
  for (unsigned i = 0; i < threads.size(); ++i) {
    clients.emplace_back(map, round.key_range, i, random.next());
  }
  const std::uint64_t share = std::max<std::uint64_t>(round.key_range / threads.size(), 64);
  // Nearly empty at first, so that both ends meet in one leaf; then growing; then level.
  for (const std::uint64_t percent_inserts : {35U, 90U, 50U}) {
    threads.run([&](unsigned thread) { clients[thread].trade(2 * share, percent_inserts); });
    audit(clients, map.verified_contents());
  }
  threads.run([&](unsigned thread) { clients[thread].pop_until_empty(); });
  if (!map.verified_contents().empty()) fail("a pop found nothing in a map that has entries");
  audit(clients, {});
  for (const client& each : clients) counts.all += each.operations();
}

}  // namespace crabtree::stress
