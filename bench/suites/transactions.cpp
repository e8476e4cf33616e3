// Transactions, against the plain calls that they make atomic and against Abseil under a mutex.

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <numeric>
#include <span>

#include <crabtree/transaction.hpp>

#include "harness/thread_pool.hpp"
#include "suites/suite.hpp"
#include "usage_error.hpp"

namespace bench::transactions_suite {
namespace {

using std::uint64_t;

constexpr unsigned crowd = 32;
constexpr std::size_t hot_keys = 16;
constexpr uint64_t first_value = uint64_t{1} << 32;

enum class job { transfer, rename, score };

// A transfer or a rename goes from one key to the other. A score is `from`'s new value.
template <bench_key Key>
struct request {
  Key from;
  Key to;
  uint64_t number;
};

// A map of accounts, and for `score` a ranking of them. Only integer keys have a ranking.
template <bench_key Key>
class bank {
 public:
  virtual ~bank() = default;
  virtual void open(const Key& key, bool ranked) = 0;
  // Returns how many of the requests found what they expected.
  virtual std::size_t play(job what, std::span<const request<Key>> requests) = 0;
  virtual bool adds_up(job what, std::size_t accounts) = 0;
};

template <bench_key Key, class Calls>
class looping_bank final : public bank<Key> {
 public:
  void open(const Key& key, bool ranked) override {
    calls_.accounts.insert({key, first_value});
    if constexpr (ranks) {
      if (ranked) calls_.ranking.insert({first_value, key});
    }
  }

  std::size_t play(job what, std::span<const request<Key>> requests) override {
    std::size_t right = 0;
    if (what == job::transfer) {
      for (const request<Key>& each : requests) right += calls_.transfer(each);
    } else if (what == job::rename) {
      for (const request<Key>& each : requests) right += calls_.rename(each);
    } else if constexpr (ranks) {
      for (const request<Key>& each : requests) right += calls_.score(each);
    }
    return right;
  }

  bool adds_up(job what, std::size_t accounts) override {
    uint64_t sum = 0;
    bool ranked = true;
    for (const auto& [key, value] : calls_.accounts) {
      sum += value;
      if constexpr (ranks) ranked = ranked && calls_.ranking.contains({value, key});
    }
    return calls_.accounts.size() == accounts &&
           (what == job::score ? ranked : sum == accounts * first_value);
  }

 private:
  static constexpr bool ranks = std::same_as<Key, uint64_t>;

  Calls calls_;
};

using rank = std::pair<uint64_t, uint64_t>;

template <bench_key Key, crabtree::latching Latches>
struct plain_calls {
  static constexpr crabtree::options chosen{.latches = Latches};

  bool transfer(const request<Key>& asked) {
    return accounts.visit(asked.from, [&](const Key&, uint64_t& value) {
      value -= asked.number;
    }) && accounts.visit(asked.to, [&](const Key&, uint64_t& value) { value += asked.number; });
  }
  bool rename(const request<Key>& asked) { return rename_in(accounts, asked); }
  bool score(const request<Key>& asked) { return score_in(accounts, ranking, asked); }

  static bool rename_in(auto& map, const request<Key>& asked) {
    const std::optional<uint64_t> value = map.extract(asked.from);
    return value && map.insert(asked.to, *value);
  }
  static bool score_in(auto& scores, auto& order, const request<Key>& asked) {
    const std::optional<uint64_t> old = scores.exchange(asked.from, asked.number);
    return old && order.erase(rank(*old, asked.from)) &&
           order.insert(rank(asked.number, asked.from));
  }

  crabtree::map<Key, uint64_t, std::less<Key>, std::allocator<std::pair<const Key, uint64_t>>,
                chosen>
      accounts;
  crabtree::set<rank, std::less<rank>, std::allocator<rank>, chosen> ranking;
};

template <bench_key Key, crabtree::latching Latches>
struct atomic_calls : plain_calls<Key, Latches> {
  using plain = plain_calls<Key, Latches>;

  bool transfer(const request<Key>& asked) {
    return crabtree::atomically(this->accounts, [&](auto& map) {
      const std::optional<uint64_t> from = map.get(asked.from);
      const std::optional<uint64_t> to = map.get(asked.to);
      if (!from || !to) return false;
      map.insert_or_assign(asked.from, *from - asked.number);
      map.insert_or_assign(asked.to, *to + asked.number);
      return true;
    });
  }
  bool rename(const request<Key>& asked) {
    return crabtree::atomically(this->accounts,
                                [&](auto& map) { return plain::rename_in(map, asked); });
  }
  bool score(const request<Key>& asked) {
    return crabtree::atomically(this->accounts, this->ranking, [&](auto& scores, auto& order) {
      return plain::score_in(scores, order, asked);
    });
  }
};

template <bench_key Key>
struct locked_calls {
  bool transfer(const request<Key>& asked) {
    const std::lock_guard held(mutex);
    const auto from = accounts.find(asked.from);
    const auto to = accounts.find(asked.to);
    if (from == accounts.end() || to == accounts.end()) return false;
    from->second -= asked.number;
    to->second += asked.number;
    return true;
  }
  bool rename(const request<Key>& asked) {
    const std::lock_guard held(mutex);
    const auto from = accounts.find(asked.from);
    if (from == accounts.end()) return false;
    const uint64_t value = from->second;
    accounts.erase(from);
    return accounts.try_emplace(asked.to, value).second;
  }
  bool score(const request<Key>& asked) {
    const std::lock_guard held(mutex);
    const auto player = accounts.find(asked.from);
    return player != accounts.end() &&
           ranking.erase({std::exchange(player->second, asked.number), asked.from}) == 1 &&
           ranking.insert({asked.number, asked.from}).second;
  }

  std::mutex mutex;
  absl::btree_map<Key, uint64_t> accounts;
  absl::btree_set<rank> ranking;
};

// The order is that of `make_bank`.
constexpr std::array<std::array<const char*, 2>, 5> ways = {{
    {subject_name, "Transaction"},
    {"plain-calls", "Plain calls"},
    {"crabbing", "Transaction, crabbing"},
    {"crabbing-calls", "Plain calls, crabbing"},
    {"absl-mutex", "Abseil, std::mutex"},
}};

template <bench_key Key>
std::unique_ptr<bank<Key>> make_bank(const std::string& name) {
  using enum crabtree::latching;
  const auto make = []<class Calls>(std::type_identity<Calls>) -> std::unique_ptr<bank<Key>> {
    return std::make_unique<looping_bank<Key, Calls>>();
  };
  if (name == ways[0][0]) return make(std::type_identity<atomic_calls<Key, optimistic>>{});
  if (name == ways[1][0]) return make(std::type_identity<plain_calls<Key, optimistic>>{});
  if (name == ways[2][0]) return make(std::type_identity<atomic_calls<Key, crabbing>>{});
  if (name == ways[3][0]) return make(std::type_identity<plain_calls<Key, crabbing>>{});
  return make(std::type_identity<locked_calls<Key>>{});
}

// A key like this one that is in no data set, or hardly ever.
uint64_t other_name(uint64_t key) { return random_source(key).next(); }
std::string other_name(const std::string& key) { return key + '~'; }

// The banks of one trial, which all get the same requests.
template <bench_key Key>
class contest {
 public:
  contest(const trial& self, const setup& with, job what, std::span<const Key> keys)
      : with_(with),
        what_(what),
        random_(with.seed),
        keys_(keys.begin(), keys.end()),
        pool_(self.thread_counts().back()) {
    random_.shuffle(keys_);
    for (const Key& key : keys_) spare_.push_back(other_name(key));
    random_.shuffle(spare_);
    for (const entrant& who : self.entrants) include_kind(who.kind);
  }
  contest(const contest&) = delete;
  contest& operator=(const contest&) = delete;
  ~contest() = default;

  figures race(const std::vector<unsigned>& threads) {
    samples taken(kinds_, threads, with_.seconds);
    while (!taken.enough()) {
      for (const unsigned count : threads) {
        const std::vector<request<Key>> slice = draw(std::min(with_.slice, keys_.size()));
        taken.add(count, in_turn([&](std::size_t i) { return share_out(i, count, slice); }));
      }
    }
    return audited(taken.summary());
  }

  // Every thread works for the same time, so that one which makes little progress shows.
  figures crowd_in(const std::vector<unsigned>& threads) {
    std::vector<request<Key>> slice;
    while (slice.size() < crowd * batch) std::ranges::move(draw(hot_keys), back_inserter(slice));
    samples taken(kinds_, threads, with_.seconds);
    std::map<std::string, std::vector<double>> slowest;
    while (!taken.enough()) {
      for (const unsigned count : threads) {
        taken.add(count, in_turn([&](std::size_t i) {
                    const std::string name = figure_name(kinds_[i].name, count, "slowest_thread");
                    return keep_playing(i, count, slice, slowest[name]);
                  }));
      }
    }
    figures all = taken.summary();
    for (const auto& [name, shares] : slowest) all[name] = quantile(shares, 0.5);
    return audited(all);
  }

 private:
  static constexpr std::size_t batch = 64;

  void include_kind(const contender_kind& kind) {
    if (has_contender(kinds_, kind.name)) return;
    kinds_.push_back(kind);
    banks_.push_back(make_bank<Key>(kind.name));
    for (const Key& key : keys_) banks_.back()->open(key, what_ == job::score);
  }

  // No key comes twice as `from`, nor as the `to` of a rename, so threads may go in any order.
  std::vector<request<Key>> draw(std::size_t n) {
    std::vector<request<Key>> slice;
    for (std::size_t i = 0; i < n; ++i) {
      std::swap(keys_[i], keys_[i + random_.below(keys_.size() - i)]);
      std::swap(spare_[i], spare_[i + random_.below(keys_.size() - i)]);
      const std::size_t other = (i + 1 + random_.below(keys_.size() - 1)) % keys_.size();
      slice.push_back({keys_[i], what_ == job::rename ? spare_[i] : keys_[other],
                       random_.next() >> (what_ == job::score ? 24 : 56)});
      if (what_ == job::rename) std::swap(keys_[i], spare_[i]);
    }
    return slice;
  }

  std::vector<double> in_turn(const std::function<double(std::size_t)>& rate_of) {
    std::vector<std::size_t> order(banks_.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    random_.shuffle(order);
    std::vector<double> rates(order.size());
    for (const std::size_t i : order) rates[i] = rate_of(i);
    show_progress();
    return rates;
  }

  void play(std::size_t i, std::span<const request<Key>> requests) {
    if (banks_[i]->play(what_, requests) == requests.size()) return;
    throw wrong_answer(kinds_[i].name + " gave a wrong answer");
  }

  double share_out(std::size_t i, unsigned threads, std::span<const request<Key>> slice) {
    const double seconds = pool_.run(threads, [&](unsigned thread) {
      const std::size_t first = slice.size() * thread / threads;
      play(i, slice.subspan(first, slice.size() * (thread + 1) / threads - first));
    });
    return static_cast<double>(slice.size()) / seconds;
  }

  // Adds to `slowest` what the least busy thread did, as a share of the mean.
  double keep_playing(std::size_t i, unsigned threads, std::span<const request<Key>> slice,
                      std::vector<double>& slowest) {
    using clock = std::chrono::steady_clock;
    const auto end = clock::now() + std::chrono::microseconds(2 * with_.slice);
    std::vector<double> done(threads);
    const double seconds = pool_.run(threads, [&](unsigned thread) {
      std::size_t batches = 0;
      do {
        play(i, slice.subspan((thread + batches++) % crowd * batch, batch));
      } while (clock::now() < end);
      done[thread] = static_cast<double>(batches * batch);
    });
    const double total = std::accumulate(done.begin(), done.end(), 0.0);
    slowest.push_back(std::ranges::min(done) * threads / total);
    return total / seconds;
  }

  figures audited(figures measured) {
    for (std::size_t i = 0; i < banks_.size(); ++i) {
      if (banks_[i]->adds_up(what_, keys_.size())) continue;
      throw wrong_answer(kinds_[i].name + " ended with the wrong entries");
    }
    return measured;
  }

  const setup& with_;
  job what_;
  random_source random_;
  std::vector<Key> keys_;
  std::vector<Key> spare_;  // Names that are not in use.
  thread_pool pool_;
  lineup kinds_;
  std::vector<std::unique_ptr<bank<Key>>> banks_;
};

struct scene {
  const char* column;
  const char* title;
  const char* data;
  job what;
  bool hot = false;
};

constexpr std::array<scene, 6> scenes = {{
    {"transfer", "Move an amount", "ints-1m", job::transfer},
    {"rename", "Rename", "ints-1m", job::rename},
    {"score", "Score and ranking", "ints-1m", job::score},
    {"transfer", "Move an amount", "words", job::transfer},
    {"rename", "Rename", "words", job::rename},
    {"hot", "Move among 16 keys", "ints-1m", job::transfer, true},
}};

figures measure(const scene& wanted, const trial& self, const setup& with) {
  const key_set keys = self.data.make();
  if (keys.size() < hot_keys) throw usage_error("--max-keys: transactions need at least 16 keys");
  if (!keys.strings.empty()) {
    return contest<std::string>(self, with, wanted.what, keys.strings).race(self.thread_counts());
  }
  contest<uint64_t> banks(self, with, wanted.what,
                          std::span(keys.integers).first(wanted.hot ? hot_keys : keys.size()));
  return wanted.hot ? banks.crowd_in(self.thread_counts()) : banks.race(self.thread_counts());
}

void print_tables(const setup& with, const results& found) {
  table::row heading{"Job", "Keys"};
  for (const auto& [name, title] : ways) heading.emplace_back(title);
  table rates(2, heading);
  table crowded(1, {"Way", "2 threads", "32 threads", "32 over 2", "Slowest thread over the mean"});
  for (const scene& each : scenes) {
    const std::string trial_name = std::string("transactions/") + each.data + '/' + each.column;
    table::row cells{each.title, with.data_named(each.data).title};
    for (const auto& way : ways) {
      const auto figure = [&](unsigned threads, const char* metric) {
        return found.find(trial_name, way[0], threads, metric);
      };
      cells.push_back(millions(figure(2, "ops_per_second")));
      if (!each.hot) continue;
      crowded.add({way[1], cells.back(), millions(figure(crowd, "ops_per_second")),
                   decimal(figure(crowd, "vs_2_threads")),
                   decimal(figure(crowd, "slowest_thread"))});
    }
    if (!each.hot) rates.add(cells);
  }
  rates.print("Transactions on 2 threads, in millions a second. Plain calls are not atomic.");
  crowded.print("Moving amounts among 16 keys, in millions a second.");
}

plan plan_transactions(const setup& with) {
  plan made;
  for (const scene& each : scenes) {
    if (!with.wants(each.column)) continue;
    std::vector<entrant> entrants;
    for (const auto& [name, title] : ways) {
      entrants.push_back({{.name = name, .title = title}, 2});
      if (each.hot) entrants.push_back({{.name = name, .title = title}, crowd});
    }
    made.trials.push_back({"transactions", with.data_named(each.data), each.column, entrants,
                           nullptr, [&](const trial& self) { return measure(each, self, with); }});
  }
  made.print = [&with](const results& found) { print_tables(with, found); };
  return made;
}

const suite_enrollment enrolled_suite("transactions", plan_transactions);

}  // namespace
}  // namespace bench::transactions_suite
