// Frozen views of two maps, held for random times beside every kind of write.
//
// The keys fall into *blocks* of consecutive ones, and in each phase a block has one writer. A
// writer records its calls as *steps*, and publishes how many it has finished. A thread that
// freezes reads those counts just before and just after. So for each writer, the view must show
// the state after some number of steps between the two. Only a step that is not atomic may be shown
// in part.
//
// That is checked at the end of the phase, on the view's first whole reading. All its later
// readings, by any thread and in any phase, must agree with the first.
#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <ranges>
#include <set>
#include <span>
#include <vector>

#include <crabtree/frozen.hpp>

#include "failure.hpp"
#include "support/random.hpp"
#include "two_maps.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

// The value of each key of the first map and then of the second. An index here is called a *cell*.
using both_contents = std::vector<std::uint64_t>;
constexpr std::uint64_t no_entry = 0;

struct cell_change {
  std::uint64_t cell;
  std::uint64_t value;
};

struct writer_step {
  std::vector<cell_change> changes;
  bool atomic = true;
};

struct alignas(64) writer_record {
  std::vector<writer_step> steps;
  // Sequentially consistent, so that no step is under way before the last one has been counted.
  std::atomic<std::size_t> finished{0};
};

struct held_view {
  frozen_pair maps;
  bool limited = false;
  std::vector<std::size_t> finished_before;  // by writer
  std::vector<std::size_t> finished_after;
  both_contents seen;  // empty until the first whole reading
};

// What is left to check of a view that may have been closed.
struct view_evidence {
  std::vector<std::size_t> finished_before;
  std::vector<std::size_t> finished_after;
  both_contents seen;
};

class view_round {
 public:
  view_round(const round_settings& round, unsigned threads)
      : maps_(two_maps::make(round)),
        keys_(round.key_range),
        seed_(round.seed),
        now_(2 * keys_, no_entry),
        held_(threads),
        evidence_(threads) {}

  std::array<tree_stats, 2> run(team& threads, operation_counts& counts) {
    random_source random(seed_);
    const std::uint64_t turns = std::max<std::uint64_t>(keys_ / threads.size(), 200);
    // A writer that is alone may also clear the maps. Threads that do not write only read views.
    for (const unsigned writers : {threads.size(), 1U, (threads.size() + 1) / 2}) {
      writers_ = std::vector<writer_record>(writers);
      block_keys_ = writers == 1 ? keys_ : random.one_of<std::uint64_t>({3, 16, keys_ / 16});
      const both_contents at_start = now_;
      const std::uint64_t seed = random.next();
      threads.run([&](unsigned thread) { work(thread, seed + thread, turns); });
      counts.all += turns * threads.size();
      check_phase(at_start);
      share_views(random);
    }
    held_.clear();
    return maps_->verified_stats();
  }

 private:
  using view_list = std::vector<std::shared_ptr<held_view>>;

  void work(unsigned thread, std::uint64_t seed, std::uint64_t turns) {
    random_source random(seed);
    view_list& mine = held_[thread];
    const bool writes = thread < writers_.size() && thread * block_keys_ < keys_;
    // A whole reading costs more with each key, and with each later view.
    const auto views_per_phase = std::clamp<std::uint64_t>(40'000 / keys_, 12, 24);
    for (std::uint64_t turn = 0; turn < turns; ++turn) {
      if (random.below(turns * held_.size()) < views_per_phase) {
        mine.push_back(open_view(random));
      } else if (!mine.empty() && random.below(turns) < 3 * mine.size()) {
        std::swap(mine[random.below(mine.size())], mine.back());
        if (!random.one_in(4)) read_first(*mine.back(), thread, random);
        mine.pop_back();
      } else if (!mine.empty() && (!writes || random.one_in(8))) {
        read_some(*mine[random.below(mine.size())], thread, random);
      } else if (writes) {
        write(thread, random);
      }
      watchdog::note_progress();
    }
    for (const auto& view : mine) read_first(*view, thread, random);
  }

  // Writing.

  [[nodiscard]] std::size_t writer_of(std::uint64_t cell) const {
    return cell % keys_ / block_keys_ % writers_.size();
  }

  // Some keys of one of the writer's blocks, and a value that is new to them.
  [[nodiscard]] write_request draw_request(unsigned writer, random_source& random) const {
    const std::uint64_t blocks = (keys_ - 1) / block_keys_ + 1;
    const std::uint64_t own_blocks = (blocks - writer - 1) / writers_.size() + 1;
    const std::uint64_t first = (writer + random.below(own_blocks) * writers_.size()) * block_keys_;
    const std::uint64_t last = std::min(first + block_keys_, keys_);
    const std::uint64_t begin = first + random.below(last - first);
    const std::uint64_t length = 1 + random.below(random.one_in(8) ? keys_ / 8 : 16);
    return {write_call::insert, random.below(2), begin, std::min(begin + length, last),
            random.next() | 1};
  }

  void write(unsigned writer, random_source& random) {
    using enum write_call;
    writer_step step;
    if (random.one_in(4)) {
      step = transact(writer, random);
    } else {
      write_request asked = draw_request(writer, random);
      if (random.one_in(keys_ / 16)) {
        asked.call = random.one_of({erase_each_if, shrink_to_fit});
      } else if (writers_.size() == 1 && random.one_in(20)) {
        asked.call = random.one_of({pop_first, pop_last, pop_first, pop_last, clear});
        asked.begin = 0;
        asked.end = keys_;
      } else if (random.one_in(6)) {
        asked.call = insert_range;  // or the maps would stay nearly empty
      } else {
        asked.call = static_cast<write_call>(random.below(std::size_t(erase_each_if)));
      }
      step = effect_of(asked);
      maps_->write(asked);
    }
    for (const auto [cell, value] : step.changes) now_[cell] = value;
    writers_[writer].steps.push_back(std::move(step));
    ++writers_[writer].finished;
  }

  [[nodiscard]] writer_step effect_of(const write_request& asked) const {
    using enum write_call;
    const std::uint64_t first = asked.side * keys_ + asked.begin;
    const auto is_any = [&](auto... calls) { return ((asked.call == calls) || ...); };
    const bool one_key = asked.call < pop_first_in;
    const bool pops = is_any(pop_first_in, pop_last_in, pop_first, pop_last);
    const bool only_adds = is_any(insert, insert_range);
    const bool adds = only_adds || is_any(insert_or_assign, exchange, insert_or_visit);
    const bool stores = adds || is_any(visit, erase_if_keeping, visit_range, visit_range_reverse);

    writer_step step{.changes = {}, .atomic = one_key || pops};
    if (asked.call == shrink_to_fit) return step;
    for (std::uint64_t cell = first; cell < first + (one_key ? 1 : asked.end - asked.begin);
         ++cell) {
      if (now_[cell] == no_entry ? adds : !only_adds) {
        step.changes.push_back({cell, stores ? asked.value : no_entry});
      }
    }
    if (is_any(pop_last_in, pop_last)) std::ranges::reverse(step.changes);
    if (pops && !step.changes.empty()) step.changes.resize(1);
    return step;
  }

  [[nodiscard]] writer_step transact(unsigned writer, random_source& random) {
    writer_step step;
    for (std::uint64_t left = 2 + random.below(random.one_in(16) ? 60 : 4); left > 0; --left) {
      const write_request asked = draw_request(writer, random);
      step.changes.push_back(
          {asked.side * keys_ + asked.begin, random.one_in(3) ? no_entry : asked.value});
    }
    maps_->transact(random.one_in(2), [&](table_pair maps) {
      for (const auto [cell, value] : step.changes) {
        table& side = *maps[cell / keys_];
        value == no_entry ? static_cast<void>(side.take(cell % keys_))
                          : side.put(cell % keys_, value);
      }
    });
    return step;
  }

  // Reading.

  [[nodiscard]] std::vector<std::size_t> finished_steps() const {
    std::vector<std::size_t> counts;
    counts.reserve(writers_.size());
    for (const writer_record& each : writers_) counts.push_back(each.finished);
    return counts;
  }

  [[nodiscard]] std::shared_ptr<held_view> open_view(random_source& random) {
    auto view = std::make_shared<held_view>();
    view->limited = random.one_in(8);
    const std::size_t limit = view->limited ? random.below(30 * keys_) : SIZE_MAX;
    const bool swapped = random.one_in(2);
    view->finished_before = finished_steps();
    view->maps = maps_->freeze(swapped, limit);
    view->finished_after = finished_steps();
    return view;
  }

  // Only a view with a limit may be lost.
  template <std::invocable Read>
  static void unless_lost(const held_view& view, Read read) {
    try {
      read();
    } catch (const view_lost& error) {
      if (!view.limited) fail("a view that has no limit was lost: ", error.what());
    }
  }

  [[nodiscard]] static frozen_table::walk any_walk(random_source& random) {
    using enum frozen_table::walk;
    return random.one_of({scan, scan_reverse, range, cursor_backward});
  }

  // A view that another thread can reach has been read, or else is lost for good.
  void read_first(held_view& view, unsigned thread, random_source& random) {
    if (!view.seen.empty()) return;
    unless_lost(view, [&] {
      both_contents seen(2 * keys_, no_entry);
      for (const std::size_t side : {0U, 1U}) {
        std::uint64_t least = 0;
        for (const auto [key, value] : view.maps[side]->rows(0, keys_, any_walk(random))) {
          if (key < least || key >= keys_) fail("a view has key ", key, " out of order");
          seen[side * keys_ + key] = value;
          least = key + 1;
        }
      }
      evidence_[thread].push_back({view.finished_before, view.finished_after, seen});
      view.seen = std::move(seen);
    });
  }

  void read_some(held_view& view, unsigned thread, random_source& random) {
    if (random.one_in(4)) read_first(view, thread, random);
    if (view.seen.empty()) return;
    const std::size_t side = random.below(2);
    const frozen_table& map = *view.maps[side];
    const auto seen = std::span(view.seen).subspan(side * keys_, keys_);
    const std::uint64_t begin = random.below(keys_);
    const std::uint64_t end = std::min(begin + random.below(random.one_in(32) ? 2000 : 40), keys_);
    std::vector<table::row> expected;
    for (std::uint64_t key = begin; key < end; ++key) {
      if (seen[key] != no_entry) expected.push_back({key, seen[key]});
    }
    std::optional<table::row> floor;
    for (std::uint64_t key = begin + 1; key-- > 0 && !floor;) {
      if (seen[key] != no_entry) floor = {key, seen[key]};
    }
    unless_lost(view, [&] {
      const auto expect = [&](bool same, const char* call) {
        if (!same)
          fail("a view has changed, as seen by ", call, " at key ", begin, " of map ", side);
      };
      expect(map.get(begin).value_or(no_entry) == seen[begin], "get");
      expect(map.floor(begin) == floor, "floor");
      expect(map.count(begin, end) == expected.size(), "count_range");
      expect(map.rows(begin, end, any_walk(random)) == expected, "a walk");
    });
  }

  // Between the phases.

  void check_phase(const both_contents& at_start) {
    for (std::vector<view_evidence>& of_thread : evidence_) {
      for (const view_evidence& view : of_thread) check_instant(view, at_start);
      of_thread.clear();
    }
    maps_->verified_stats();
    both_contents live(2 * keys_, no_entry);
    for (const std::size_t side : {0U, 1U}) {
      for (const auto [key, value] : maps_->ordinary()[side]->rows(0, keys_, false)) {
        live[side * keys_ + key] = value;
      }
    }
    if (live != now_) fail("the maps under the views contradict the threads' records");
  }

  void check_instant(const view_evidence& view, both_contents state) const {
    for (std::size_t writer = 0; writer < writers_.size(); ++writer) {
      for (std::size_t i = 0; i < view.finished_before[writer]; ++i) {
        for (const auto [cell, value] : writers_[writer].steps[i].changes) state[cell] = value;
      }
    }
    std::vector<std::set<std::uint64_t>> wrong(writers_.size());
    for (std::uint64_t cell = 0; cell < state.size(); ++cell) {
      if (view.seen[cell] != state[cell]) wrong[writer_of(cell)].insert(cell);
    }
    for (std::size_t writer = 0; writer < writers_.size(); ++writer) {
      const std::vector<writer_step>& steps = writers_[writer].steps;
      const std::size_t first = view.finished_before[writer];
      const std::size_t begun = std::min(view.finished_after[writer] + 1, steps.size());
      if (!explains(std::span(steps).first(begun).subspan(first), view.seen, wrong[writer])) {
        const std::uint64_t cell = *wrong[writer].begin();
        fail("a view shows no instant of its freeze, which overlapped steps ", first, " to ", begun,
             " of writer ", writer, ": see key ", cell % keys_, " of map ", cell / keys_);
      }
    }
    watchdog::note_progress();
  }

  // Whether the first few of `steps` put right all the cells that are `wrong` before them.
  static bool explains(std::span<const writer_step> steps, const both_contents& seen,
                       std::set<std::uint64_t>& wrong) {
    for (const writer_step& step : steps) {
      if (wrong.empty()) break;
      for (const auto [cell, value] : step.changes) {
        if (seen[cell] == value) wrong.erase(cell);
      }
      if (wrong.empty() && !step.atomic) break;
      for (const auto [cell, value] : step.changes) {
        seen[cell] == value ? static_cast<void>(wrong.erase(cell))
                            : static_cast<void>(wrong.insert(cell));
      }
    }
    return wrong.empty();
  }

  // Two threads then read one view at once, and whichever drops it last closes it.
  void share_views(random_source& random) {
    for (const view_list& from : held_) {
      if (from.empty()) continue;
      std::shared_ptr<held_view> view = from[random.below(from.size())];
      held_[random.below(held_.size())].push_back(std::move(view));
    }
  }

  std::unique_ptr<two_maps> maps_;
  std::uint64_t keys_;  // in each map
  std::uint64_t seed_;
  both_contents now_;  // in a phase, each cell is for its writer alone
  std::uint64_t block_keys_ = 0;
  std::vector<writer_record> writers_;
  std::vector<view_list> held_;                       // by thread
  std::vector<std::vector<view_evidence>> evidence_;  // likewise
};

}  // namespace

std::array<tree_stats, 2> run_views(const round_settings& round, team& threads,
                                    operation_counts& counts) {
  return view_round(round, threads.size()).run(threads, counts);
}

}  // namespace crabtree::stress
