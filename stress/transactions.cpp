// Transactions across two maps, beside ordinary calls.
//
// The keys fall into *groups* of consecutive ones, which are the same in both maps. Each workload
// has a rule that holds for every group unless transactions fail to be atomic. The rule is checked
// inside the transactions' functions, since even a run that is thrown away must see it hold.
#include <algorithm>
#include <array>
#include <cstdint>
#include <thread>
#include <vector>

#include "failure.hpp"
#include "support/random.hpp"
#include "two_maps.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

// After a group's own keys comes one that ordinary calls add and erase, to make leaves split and
// merge under the transactions.
constexpr std::uint64_t group_keys = 7;
constexpr std::uint64_t group_stride = group_keys + 1;

using group_rows = std::array<std::vector<table::row>, 2>;

// One thread at work on one group.
struct group_turn {
  [[nodiscard]] std::uint64_t any_key(std::uint64_t among = group_keys) const {
    return first_key + random.below(among);
  }
  [[nodiscard]] std::size_t any_side() const { return random.below(2); }
  [[nodiscard]] std::vector<table::row> read(table& from) const {
    return from.rows(first_key, first_key + group_keys, random.one_in(2));
  }
  [[nodiscard]] group_rows read(table_pair from) const {
    group_rows rows;
    const std::size_t side = any_side();
    rows[side] = read(*from[side]);
    linger();
    rows[1 - side] = read(*from[1 - side]);
    return rows;
  }
  // Now and then, lets others in at a point where that could do harm.
  void linger() const {
    if (random.one_in(64)) std::this_thread::yield();
  }

  random_source& random;
  std::uint64_t first_key;
};

struct group_workload {
  void (*start)(const group_turn&, table_pair);
  void (*check)(const group_turn&, const group_rows&);
  void (*transaction)(const group_turn&, table_pair);
  void (*ordinary_calls)(const group_turn&, table_pair);
};

// The accounts of a group hold a fixed sum, and an empty one has no entry. The group's last key
// counts its transfers, in both maps.
namespace transfers {

constexpr std::uint64_t sum = 12;
constexpr std::uint64_t accounts = group_keys - 1;

void start(const group_turn& at, table_pair maps) {
  for (table* const each : maps) {
    each->put(at.any_key(accounts), sum / 2);
    each->put(at.first_key + accounts, 0);
  }
}

void check(const group_turn& at, const group_rows& rows) {
  std::uint64_t total = 0;
  for (const auto& side : rows) {
    for (const auto [key, value] : side) total += key == at.first_key + accounts ? 0 : value;
  }
  if (total != sum) fail("the accounts from key ", at.first_key, " hold ", total, ", not ", sum);
}

void transaction(const group_turn& at, table_pair maps) {
  table& payer = *maps[at.any_side()];
  table& payee = *maps[at.any_side()];
  const std::uint64_t from = at.any_key(accounts);
  const std::uint64_t to = at.any_key(accounts);
  const std::uint64_t held = payer.get(from).value_or(0);
  const std::uint64_t amount = std::min(held, 1 + at.random.below(sum / 2));
  if (amount == 0) return;
  amount == held ? static_cast<void>(payer.take(from)) : payer.put(from, held - amount);
  at.linger();
  payee.put(to, payee.get(to).value_or(0) + amount);
  const std::uint64_t counter = at.first_key + accounts;
  const std::uint64_t count = maps[at.any_side()]->get(counter).value_or(0);
  for (table* const each : maps) each->put(counter, count + 1);
}

// Whoever has seen a transfer in one map must see it in the other.
void ordinary_calls(const group_turn& at, table_pair maps) {
  const std::size_t side = at.any_side();
  const auto earlier = maps[side]->get(at.first_key + accounts);
  const auto later = maps[1 - side]->get(at.first_key + accounts);
  if (!earlier || later < earlier) fail("a get saw half a transfer near key ", at.first_key);
}

}  // namespace transfers

// A group has three files, each under exactly one key. Files 0 and 1 stay in the map of their
// number, and file 2 moves between the two.
namespace renames {

constexpr std::uint64_t roaming = 2;

auto copies_of(std::uint64_t file, const std::vector<table::row>& rows) {
  return std::ranges::count(rows, file, &table::row::value);
}

void start(const group_turn& at, table_pair maps) {
  maps[0]->put(at.first_key, 0);
  maps[1]->put(at.first_key, 1);
  maps[at.any_side()]->put(at.first_key + 1, roaming);
}

void check(const group_turn& at, const group_rows& rows) {
  for (std::uint64_t file = 0; file <= roaming; ++file) {
    const auto names = copies_of(file, rows[0]) + copies_of(file, rows[1]);
    if (names != 1) fail("file ", file, " near key ", at.first_key, " has ", names, " names");
  }
}

void transaction(const group_turn& at, table_pair maps) {
  const std::size_t side = at.any_side();
  const std::uint64_t from = at.any_key();
  const std::uint64_t to = at.any_key();
  const auto file = maps[side]->take(from);
  if (!file) return;
  table& target = *maps[file == roaming ? at.any_side() : side];
  at.linger();
  target.get(to) ? maps[side]->put(from, *file) : target.put(to, *file);
}

void ordinary_calls(const group_turn& at, table_pair maps) {
  const std::size_t side = at.any_side();
  if (copies_of(side, at.read(*maps[side])) != 1) {
    fail("a snapshot saw half a rename near key ", at.first_key);
  }
}

}  // namespace renames

// Each map has a guard for the group, and at least one of the two is on duty. A guard leaves only
// after seeing the other there, so two such transactions each read what the other writes.
namespace write_skew {

void start(const group_turn& at, table_pair maps) {
  for (table* const each : maps) each->put(at.first_key, 1);
}

void check(const group_turn& at, const group_rows& rows) {
  const auto on_duty = [](const auto& side) { return !side.empty() && side[0].value != 0; };
  if (std::ranges::none_of(rows, on_duty)) fail("both guards of key ", at.first_key, " have left");
}

void transaction(const group_turn& at, table_pair maps) {
  const std::size_t side = at.any_side();
  if (maps[1 - side]->get(at.first_key) != 1U) return check(at, at.read(maps));
  table& own = *maps[side];
  at.random.one_in(4) ? static_cast<void>(own.take(at.first_key)) : own.put(at.first_key, 0);
}

void ordinary_calls(const group_turn& at, table_pair maps) {
  maps[at.any_side()]->put(at.first_key, 1);
}

}  // namespace write_skew

// A group takes a limited number of bookings. A transaction adds one only after scanning for the
// others, so what it depends on is the absence of keys.
namespace phantoms {

constexpr std::size_t limit = 5;

void start(const group_turn& at, table_pair maps) { maps[at.any_side()]->put(at.any_key(), 1); }

void check(const group_turn& at, const group_rows& rows) {
  if (rows[0].size() + rows[1].size() > limit) fail("too many bookings from key ", at.first_key);
}

void transaction(const group_turn& at, table_pair maps) {
  const group_rows rows = at.read(maps);
  check(at, rows);
  if (rows[0].size() + rows[1].size() < limit) maps[at.any_side()]->put(at.any_key(), 1);
}

void ordinary_calls(const group_turn& at, table_pair maps) {
  for (table* const each : maps) each->take(at.any_key());
}

}  // namespace phantoms

group_workload workload_for(workload which) {
  if (which == workload::transfers) {
    return {transfers::start, transfers::check, transfers::transaction, transfers::ordinary_calls};
  }
  if (which == workload::renames) {
    return {renames::start, renames::check, renames::transaction, renames::ordinary_calls};
  }
  if (which == workload::write_skew) {
    return {write_skew::start, write_skew::check, write_skew::transaction,
            write_skew::ordinary_calls};
  }
  return {phantoms::start, phantoms::check, phantoms::transaction, phantoms::ordinary_calls};
}

class transaction_round {
 public:
  explicit transaction_round(const round_settings& round)
      : work_(workload_for(round.work)),
        maps_(two_maps::make(round)),
        groups_(round.key_range / group_stride),
        seed_(round.seed) {}

  std::array<tree_stats, 2> run(team& threads, operation_counts& counts) {
    random_source random(seed_);
    for (std::uint64_t group = 0; group < groups_; ++group) {
      work_.start({random, group * group_stride}, maps_->ordinary());
      watchdog::note_progress();
    }
    const std::uint64_t share =
        std::max<std::uint64_t>(groups_ * group_stride / threads.size(), 200);
    // At first all threads meet in a few groups, and at last they seldom meet.
    for (const std::uint64_t busy : {std::uint64_t{2}, std::uint64_t{16}, groups_}) {
      const std::uint64_t seed = random.next();
      threads.run([&](unsigned thread) { work(seed + thread, std::min(busy, groups_), share); });
      counts.all += share * threads.size();
      check_all(random, maps_->ordinary());
      maps_->verified_stats();
    }
    return maps_->verified_stats();
  }

 private:
  void work(std::uint64_t seed, std::uint64_t busy_groups, std::uint64_t turns) {
    random_source random(seed);
    for (std::uint64_t turn = 0; turn < turns; ++turn) {
      const group_turn at{random, random.below(busy_groups) * group_stride};
      const auto transact = [&](const auto& f) { maps_->transact(random.one_in(2), f); };
      const std::uint64_t choice = random.below(10);
      if (random.one_in(4 * turns)) {
        // With small nodes, this one is large enough to take the last resort.
        transact([&](table_pair maps) {
          check_all(random, maps);
          work_.transaction(at, maps);
        });
      } else if (choice < 5) {
        transact([&](table_pair maps) {
          work_.transaction(at, maps);
          at.linger();  // only the commit can notice what happens now
        });
      } else if (choice < 6) {
        transact([&](table_pair maps) { work_.check(at, at.read(maps)); });
      } else if (choice < 9) {
        work_.ordinary_calls(at, maps_->ordinary());
      } else {
        table& side = *maps_->ordinary()[at.any_side()];
        if (!side.take(at.first_key + group_keys)) side.put(at.first_key + group_keys, 0);
      }
      watchdog::note_progress();
    }
  }

  void check_all(random_source& random, table_pair maps) const {
    for (std::uint64_t group = 0; group < groups_; ++group) {
      const group_turn at{random, group * group_stride};
      work_.check(at, {at.read(*maps[0]), at.read(*maps[1])});
      watchdog::note_progress();
    }
  }

  group_workload work_;
  std::unique_ptr<two_maps> maps_;
  std::uint64_t groups_;
  std::uint64_t seed_;
};

}  // namespace

std::array<tree_stats, 2> run_transactions(const round_settings& round, team& threads,
                                           operation_counts& counts) {
  return transaction_round(round).run(threads, counts);
}

}  // namespace crabtree::stress
