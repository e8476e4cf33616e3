// Runs the operations on real threads, and supplies what the seam leaves undefined.
#include "counts/measure.hpp"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <latch>
#include <span>
#include <stdexcept>
#include <string>
#include <thread>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "counts/recorder.hpp"
#include "keys/random.hpp"

namespace crabtree::detail {

bool enable_heavy_interrupts() noexcept {
  return syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
}

void seam::heavy_fence(bool interrupt) noexcept {
  if (interrupt && counts::recording != nullptr) ++counts::recording->sums.heavy_fences;
  fence(std::memory_order_seq_cst);
  if (interrupt && syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
    std::perror("crabtree_counts: membarrier");
    std::abort();
  }
}

}  // namespace crabtree::detail

namespace counts {

using crabtree::detail::access;
using crabtree::detail::event;

void record_write(const void* at, std::size_t bytes) noexcept { recording->wrote(at, bytes); }

void record_event(event what, const void* where) noexcept {
  if (what == event::latched_shared || what == event::latched_exclusive || what == event::seated) {
    recording->latched(where, what == event::seated);
  }
  recording->sums.biases_ended += std::uint64_t{what == event::bias_ended};
  recording->sums.restarts += std::uint64_t{what == event::restart};
  recording->sums.fallbacks += std::uint64_t{what == event::fallback};
}

namespace {

// Keys by number. They are distinct, and come in no order.
struct key_range {
  std::size_t first;
  std::size_t count;

  [[nodiscard]] key_range part(std::size_t which, std::size_t parts) const {
    const std::size_t start = count * which / parts;
    return {first + start, count * (which + 1) / parts - start};
  }
};

double thread_nanoseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) * 1e9 + static_cast<double>(now.tv_nsec);
}

struct timing {
  double nanoseconds = 0;
  std::size_t calls = 0;
  std::size_t wrong = 0;  // calls that did not do what they were meant to
};

class subject {
 public:
  virtual ~subject() = default;
  // Counts into `log`, unless that is null.
  virtual timing run(operation what, key_range range, recorder* log) = 0;
  [[nodiscard]] virtual crabtree::tree_stats stats() const = 0;
};

template <std::regular Key, std::regular Value, crabtree::latching Mode>
class map_subject final : public subject {
  using map_type = crabtree::map_with<Key, Value, crabtree::options{.latches = Mode}>;
  using tree_type = access::tree_of<map_type>;

 public:
  // Looking into a node that the call may have released is safe only with nobody else about.
  explicit map_subject(const trial& asked)
      : find_parents_(asked.threads == 1 && asked.only_inserts) {
    access::configure(map_, asked.chosen);
  }

  timing run(operation what, key_range range, recorder* log) override {
    std::vector<Key> keys(range.count);
    for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = key_for(range.first + i);
    if (log != nullptr) log->view = view();
    const std::size_t step = what == get_many ? get_many_keys : 1;
    timing spent{-thread_nanoseconds()};
    recording = log;
    for (std::size_t i = 0; i + step <= keys.size(); i += step, ++spent.calls) {
      spent.wrong += std::size_t{!call(what, std::span(keys).subspan(i, step))};
      if (log != nullptr) log->end_call();
    }
    recording = nullptr;
    spent.nanoseconds += thread_nanoseconds();
    return spent;
  }

  [[nodiscard]] crabtree::tree_stats stats() const override { return map_.stats(); }

 private:
  static Key key_for(std::size_t number) {
    const std::uint64_t bits = bench::random_source(number).next();
    if constexpr (std::same_as<Key, std::string>) {
      return "https://example.com/" + std::to_string(bits);
    } else {
      return bits;
    }
  }

  static Value some_value() {
    if constexpr (std::same_as<Value, std::string>) {
      return "value";
    } else {
      return 1;
    }
  }

  bool call(operation what, std::span<const Key> keys) {
    const Key& key = keys.front();
    if (what == lookup) return map_.get(key).has_value();
    if (what == update) return map_.visit(key, [](const auto&, Value& to) { to = some_value(); });
    if (what == insert) return map_.insert(key, some_value());
    if (what == erase) return map_.erase(key);
    if (what == get_many) {
      std::array<std::optional<Value>, get_many_keys> results;
      return map_.get_many(keys, results) == keys.size();
    }
    std::size_t left = scan_length;
    map_.scan(crabtree::inclusive(key), crabtree::unbounded,
              [&](const auto&, const Value& value) { return value != Value{} && --left != 0; });
    return left != scan_length;
  }

  map_view view() {
    const tree_type& tree = access::tree(map_);
    // This claims the thread's slot, which is no part of any one call.
    const crabtree::detail::thread_slot& slot = crabtree::detail::current_slot(*tree.home);
    return {{&tree, sizeof tree},
            {&slot, sizeof slot},
            {&tree.current_stripe(), sizeof(crabtree::detail::stripe)},
            [this](const void* latch, const auto& earlier) { return identify(latch, earlier); }};
  }

  latched_node identify(const void* latch, const std::vector<latched_node>& earlier) const {
    using inner = typename tree_type::inner;
    const tree_type& tree = access::tree(map_);
    const auto& above_root = tree.above_root;
    if (latch == &above_root.lock) return {&above_root, {latch, 1}, header, above_root.level};
    // A node starts on a line. The other latches, the collector's and the pools', lie otherwise.
    const std::uintptr_t offset = address_of(&above_root.lock) - address_of(&above_root);
    if (line_range(&tree, sizeof tree).has(line_of(latch))) return {};
    if (address_of(latch) % cache_line != offset) return {};
    const void* const start = static_cast<const char*>(latch) - offset;
    const auto& node = *static_cast<const typename tree_type::node*>(start);
    latched_node found{
        start,
        {start, tree_type::bytes_of(node)},
        tree.is_root(node) ? root : static_cast<place>(std::min<unsigned>(node.level, higher)),
        node.level};
    for (const latched_node& above : earlier) {
      if (!find_parents_ || above.level != found.level + 1) continue;
      const auto& parent = *static_cast<const inner*>(above.start);
      for (unsigned i = 0; i <= parent.count(); ++i) {
        if (parent.children.get(i) == &node) found.parent = &parent;
      }
    }
    return found;
  }

  map_type map_;
  bool find_parents_;
};

std::unique_ptr<subject> make_subject(const trial& asked) {
  using enum crabtree::latching;
  using number = std::uint64_t;
  if (asked.kind == string_keys) {
    return std::make_unique<map_subject<std::string, number, optimistic>>(asked);
  }
  if (asked.kind == string_values) {
    return std::make_unique<map_subject<number, std::string, optimistic>>(asked);
  }
  if (asked.chosen.latches == crabbing) {
    return std::make_unique<map_subject<number, number, crabbing>>(asked);
  }
  return std::make_unique<map_subject<number, number, optimistic>>(asked);
}

void add_up(std::vector<recorder>& logs, totals& all) {
  std::unordered_map<std::uintptr_t, line_use> lines;
  for (const recorder& log : logs) {
    all.calls += log.sums.calls;
    all.biases_ended += log.sums.biases_ended;
    all.restarts += log.sums.restarts;
    all.fallbacks += log.sums.fallbacks;
    all.heavy_fences += log.sums.heavy_fences;
    all.calls_latching_cousin += log.sums.calls_latching_cousin;
    for (unsigned where = 0; where < places; ++where) {
      all.lines[where] += log.sums.lines[where];
      all.latches[where] += log.sums.latches[where];
      all.seats[where] += log.sums.seats[where];
    }
    for (const auto& [line, use] : log.shared_lines) {
      line_use& sum = lines[line];
      sum = {sum.writes + use.writes, sum.calls + use.calls, use.where};
      all.most_calls_on_a_line = std::max(all.most_calls_on_a_line, sum.calls);
      if (sum.writes <= all.hottest_writes) continue;
      all.hottest_writes = sum.writes;
      all.hottest = sum.where;
    }
  }
}

// Timed and counted stretches take turns, so that both see the tree in all its stages.
totals count(subject& map, operation what, key_range range, unsigned threads) {
  constexpr std::size_t rounds = 8;
  totals all;
  timing timed;
  std::atomic<std::size_t> wrong = 0;
  std::vector<recorder> logs(threads);
  for (std::size_t round = 0; round < rounds; ++round) {
    const key_range whole = range.part(round, rounds);
    const key_range alone = whole.part(0, 2);
    const key_range together{alone.first + alone.count, whole.count - alone.count};
    const timing spent = map.run(what, alone, nullptr);
    timed = {timed.nanoseconds + spent.nanoseconds, timed.calls + spent.calls};
    wrong += spent.wrong;

    const crabtree::tree_stats before = map.stats();
    std::latch meeting(threads);
    std::latch parting(threads);
    std::vector<std::jthread> crew(threads);
    for (unsigned i = 0; i < threads; ++i) {
      crew[i] = std::jthread([&, i] {
        meeting.arrive_and_wait();
        wrong += map.run(what, together.part(i, threads), &logs[i]).wrong;
        parting.arrive_and_wait();  // else a late thread could inherit this one's slot
      });
    }
    crew.clear();
    const crabtree::tree_stats after = map.stats();
    all.splits += after.splits - before.splits;
    all.sibling_shifts += after.sibling_shifts - before.sibling_shifts;
    all.cousin_shifts += after.cousin_shifts - before.cousin_shifts;
  }
  if (wrong != 0) throw std::runtime_error("the map gave a wrong answer");
  add_up(logs, all);
  if (all.calls == 0) throw std::runtime_error("too few entries for so many threads");
  all.nanoseconds = timed.nanoseconds / static_cast<double>(timed.calls);
  return all;
}

}  // namespace

// The main thread has a stripe too.
unsigned most_threads() { return crabtree::detail::local_domain().stripes - 1; }

outcome measure(const trial& asked) {
  const std::unique_ptr<subject> map = make_subject(asked);
  const key_range all{0, asked.entries};
  outcome result{asked, 0, {}};
  map->run(insert, all.part(0, 2), nullptr);
  result.of[insert] = count(*map, insert, all.part(1, 2), asked.threads);
  result.height = map->stats().height;
  if (asked.only_inserts) return result;
  result.of[update] = count(*map, update, all.part(update, 10), asked.threads);
  // Reads are counted in their steady state, when every leaf has had its streak of readers.
  constexpr unsigned fewest_in_a_leaf = 16;
  const unsigned streak =
      crabtree::detail::seam::reads_before_bias + crabtree::detail::local_domain().slots_used.get();
  for (unsigned reads = 0; reads <= streak; reads += fewest_in_a_leaf)
    map->run(lookup, all, nullptr);
  for (const operation what : {lookup, get_many, scan}) {
    result.of[what] = count(*map, what, all.part(what, 10), asked.threads);
  }
  result.of[erase] = count(*map, erase, {0, all.count / 4 * 3}, asked.threads);
  return result;
}

}  // namespace counts
