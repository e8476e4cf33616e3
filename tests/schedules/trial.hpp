// One scenario on one type of map: runs a schedule from a new tree, and checks all that it can.
#pragma once

#include <algorithm>
#include <sstream>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include "schedules/arena.hpp"
#include "schedules/judge.hpp"
#include "schedules/performer.hpp"
#include "schedules/stage.hpp"
#include "support/random.hpp"

namespace crabtree::schedules {

class trial final : thread_body {
 public:
  trial(stage& maps, const scenario& plan) : stage_(maps), plan_(plan) {
    const std::string_view text = plan.tree;
    const std::size_t second = text.find(" & ");
    trees_.emplace_back(text.substr(0, second));
    if (second != std::string_view::npos) trees_.emplace_back(text.substr(second + 3));
    for (const drawing& tree : trees_)
      keys_.insert(keys_.end(), tree.numbers.begin(), tree.numbers.end());
    for (const std::uint64_t key : keys_) initial_.push_back({key, initial_value(key)});
    for (unsigned thread = 0; thread < threads(); ++thread) {
      for (const request& each : parse_calls(plan.threads[thread], thread)) {
        add_new_keys(records_.emplace_back(each));
      }
    }
    std::sort(keys_.begin(), keys_.end());
    keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
  }

  [[nodiscard]] unsigned threads() const { return static_cast<unsigned>(plan_.threads.size()); }
  [[nodiscard]] std::uint64_t schedules() const { return schedules_; }
  // Of the last schedule.
  [[nodiscard]] unsigned decisions() const { return decisions_; }
  [[nodiscard]] std::uint64_t waits_aside() const { return waits_aside_; }
  [[nodiscard]] std::uint64_t reruns() const { return reruns_; }
  [[nodiscard]] bool stayed_small() const { return stayed_small_; }
  [[nodiscard]] const changes& changes_made() const { return changes_; }

  void run(strategy& chooser) {
    current_schedule.clear();
    current_tuning = plan_.setup.tuned;
    arena::reset();
    reset_threads(plan_.setup.new_threads ? 0 : threads());
    maps_.clear();
    for (const drawing& tree : trees_) maps_.push_back(&make_map(tree));
    const void* const small_root = stage_.small_root(*maps_[0]);
    if (schedules_++ == 0) verify(plan_.setup.starts_small ? "verify" : "scenario");
    clock_ = 0;
    for (unsigned thread = 0; thread < threads(); ++thread) performers_.emplace_back(maps_, clock_);
    const event_counts before = events;
    decisions_ = run_threads(threads(), *this, chooser);
    waits_aside_ = events.waited_aside - before.waited_aside;
    reruns_ = events.rerun - before.rerun;

    const event_counts of_the_threads = events;
    arena::check_poison();
    verify("verify");
    check_at_rest();
    stayed_small_ = small_root != nullptr && small_root == stage_.small_root(*maps_[0]);
    for (performer& each : performers_) each.read_views_at_rest();
    check_answers();
    performers_.clear();
    for (subject* const map : maps_) map->~subject();
    arena::check_all_freed();
    events = of_the_threads;
  }

 private:
  subject& make_map(const drawing& tree) {
    if (!plan_.setup.starts_small) return stage_.create(plan_.setup.rules, tree);
    subject& made = stage_.create(plan_.setup.rules, drawing(""));
    for (const std::uint64_t key : tree.numbers) {
      operation insert{.kind = call::insert, .key = key, .value = initial_value(key)};
      made.perform(insert);
    }
    return made;
  }

  void add_new_keys(const record& made) {
    if (traits(made.op.kind).if_absent == effect::stores) keys_.push_back(made.op.key);
    for (const record& inner : made.block) add_new_keys(inner);
  }

  void run(unsigned thread) override {
    bool first = true;  // the decision that started the thread serves for its first call
    for (record& each : records_) {
      if (each.op.thread != thread) continue;
      if (!std::exchange(first, false)) step(action::call);
      performers_[thread].perform(each);
    }
  }

  void at_standstill(unsigned unfinished) override {
    if (!plan_.setup.last_goes_on) return;
    if ((unfinished >> (threads() - 1) & 1) != 0) {
      fail("stall", "user code that takes long stops a thread that is far from it");
    }
    // Under a latch a thread frees nothing, but a transaction's function holds none.
    if (records_.front().asked.what == verb::transaction && stage_.garbage(*maps_[0]).sealed) {
      fail("garbage", "a transaction's function that takes long holds it back");
    }
  }

  void verify(std::string_view check) const {
    for (subject* const map : maps_) {
      const verify_report report = map->verify();
      if (report.ok()) continue;
      std::ostringstream text;
      text << report;
      // A scenario can describe a wrong shape, but only the library can count wrongly.
      fail(report.violations[0].rule == invariant::accounting ? "verify" : check, text.view());
    }
  }

  void check_at_rest() {
    changes_ = {};
    for (subject* const map : maps_) {
      const tree_stats now = map->stats();
      changes_ = changes_ + changes{now.splits, now.sibling_shifts, now.cousin_shifts, now.merges,
                                    now.root_collapses};
      const garbage_left left = stage_.garbage(*map);
      if (left.sealed) fail("garbage", "a sealed batch is left, though no thread is in a call");
      if (left.unsealed && now.size == 0) fail("garbage", "the map is empty but keeps garbage");
    }
    stage_.check_at_rest();
  }

  // Most schedules repeat the answers and the order of calls of an earlier one.
  void check_answers() {
    at_rest_.op.invoked = at_rest_.op.returned = ++clock_;
    at_rest_.op.entries.clear();
    for (subject* const map : maps_) {
      map->traverse(walk::scan, from_to(0, largest_key), [&](const entry& item) {
        at_rest_.op.entries.push_back(item);
        return true;
      });
    }
    std::uint64_t fingerprint = mixed(0, at_rest_);
    for (const record& each : records_) fingerprint = mixed(fingerprint, each);
    if (judged_.insert(fingerprint).second) judge(initial_, keys_).check(records_, at_rest_);
  }

  static std::uint64_t mixed(std::uint64_t fingerprint, const record& made) {
    for (const record& inner : made.block) fingerprint = mixed(fingerprint, inner);
    for (const operation& each : made.runs) fingerprint = mixed(fingerprint, each);
    return mixed(fingerprint ^ made.count, made.op);
  }
  static std::uint64_t mixed(std::uint64_t fingerprint, const operation& op) {
    for (const std::uint64_t number :
         {op.invoked, op.returned, std::uint64_t{op.found}, op.seen.key, op.seen.value}) {
      fingerprint = scramble(fingerprint) ^ number;
    }
    for (const entry& item : op.entries)
      fingerprint = scramble(scramble(fingerprint) ^ item.key) ^ item.value;
    for (const operation& part : op.parts) fingerprint = mixed(fingerprint, part);
    return scramble(fingerprint);
  }

  stage& stage_;
  const scenario& plan_;
  std::vector<drawing> trees_;
  std::vector<subject*> maps_;
  std::vector<performer> performers_;
  std::vector<entry> initial_;
  std::vector<std::uint64_t> keys_;
  std::vector<record> records_;
  record at_rest_{parse_calls("scan 0 " + std::to_string(largest_key), main_thread).front()};
  std::unordered_set<std::uint64_t> judged_;
  std::uint64_t clock_ = 0;
  std::uint64_t schedules_ = 0;
  unsigned decisions_ = 0;
  std::uint64_t waits_aside_ = 0;
  std::uint64_t reruns_ = 0;
  bool stayed_small_ = false;
  changes changes_;
};

}  // namespace crabtree::schedules
