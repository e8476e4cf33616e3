// One scenario on one type of map: runs a schedule from a new tree, and checks all that it can.
#pragma once

#include <algorithm>
#include <memory>
#include <sstream>
#include <unordered_set>
#include <utility>
#include <vector>

#include "schedules/arena.hpp"
#include "schedules/judge.hpp"
#include "schedules/stage.hpp"
#include "support/random.hpp"

namespace crabtree::schedules {

class trial final : thread_body {
 public:
  trial(stage& maps, const scenario& plan)
      : stage_(maps), plan_(plan), tree_(plan.tree), keys_(tree_.numbers) {
    for (const std::uint64_t key : keys_) initial_.push_back({key, initial_value(key)});
    for (unsigned thread = 0; thread < threads(); ++thread) {
      for (const request& each : parse_calls(plan.threads[thread], thread)) {
        records_.push_back({each});
        if (traits(each.op.kind).if_absent == effect::stores) keys_.push_back(each.op.key);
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
  [[nodiscard]] const changes& changes_made() const { return changes_; }

  void run(strategy& chooser) {
    current_schedule.clear();
    current_tuning = plan_.setup.tuned;
    arena::reset();
    reset_threads(plan_.setup.new_threads ? 0 : threads());
    map_ = &stage_.create(plan_.setup.rules, tree_);
    if (schedules_++ == 0) verify("scenario");
    clock_ = 0;
    const std::uint64_t earlier_waits = events.waited_aside;
    decisions_ = run_threads(threads(), *this, chooser);
    waits_aside_ = events.waited_aside - earlier_waits;

    const event_counts of_the_threads = events;
    arena::check_poison();
    verify("verify");
    check_at_rest();
    check_answers();
    for (auto& each : cursors_) each.reset();
    map_->~subject();
    arena::check_all_freed();
    events = of_the_threads;
  }

 private:
  void run(unsigned thread) override {
    bool first = true;  // the decision that started the thread serves for its first call
    for (record& each : records_) {
      if (each.op.thread != thread) continue;
      if (!std::exchange(first, false)) step(action::call);
      perform(each);
    }
  }

  void at_standstill(unsigned unfinished) override {
    if (plan_.setup.last_goes_on && (unfinished >> (threads() - 1) & 1) != 0) {
      fail("stall", "one held leaf stops a thread that is far from it");
    }
  }

  void perform(record& made) {
    made.op.invoked = ++clock_;
    made.perform(*map_, cursors_[made.op.thread]);
    made.op.returned = ++clock_;
  }

  void verify(std::string_view check) const {
    const verify_report report = map_->verify();
    if (report.ok()) return;
    std::ostringstream text;
    text << report;
    // A scenario can describe a wrong shape, but only the library can count wrongly.
    fail(report.violations[0].rule == invariant::accounting ? "verify" : check, text.view());
  }

  void check_at_rest() {
    const tree_stats now = map_->stats();
    changes_ = {now.splits, now.sibling_shifts, now.cousin_shifts, now.merges, now.root_collapses};
    const garbage_left left = stage_.garbage();
    if (left.sealed) fail("garbage", "a sealed batch is left, though no thread is in a call");
    if (left.unsealed && now.size == 0) fail("garbage", "the map is empty but keeps garbage");
    stage_.check_at_rest();
  }

  // Most schedules repeat the answers and the order of calls of an earlier one.
  void check_answers() {
    perform(at_rest_);
    std::uint64_t fingerprint = 0;
    const auto mix = [&](const record& made) {
      const operation& op = made.op;
      for (const std::uint64_t part : {op.invoked, op.returned, made.count, std::uint64_t{op.found},
                                       op.seen.key, op.seen.value}) {
        fingerprint = scramble(fingerprint ^ part);
      }
      for (const entry& item : op.entries) {
        fingerprint = scramble(fingerprint ^ item.key) ^ item.value;
      }
      fingerprint = scramble(fingerprint);
    };
    for (const record& each : records_) mix(each);
    mix(at_rest_);
    if (judged_.insert(fingerprint).second) judge(initial_, keys_).check(records_, at_rest_);
  }

  stage& stage_;
  subject* map_ = nullptr;
  std::unique_ptr<subject::cursor> cursors_[max_threads + 1];
  const scenario& plan_;
  const drawing tree_;
  std::vector<entry> initial_;
  std::vector<std::uint64_t> keys_;
  std::vector<record> records_;
  record at_rest_{parse_calls("scan 0 " + std::to_string(largest_key), main_thread).front()};
  std::unordered_set<std::uint64_t> judged_;
  std::uint64_t clock_ = 0;
  std::uint64_t schedules_ = 0;
  unsigned decisions_ = 0;
  std::uint64_t waits_aside_ = 0;
  changes changes_;
};

}  // namespace crabtree::schedules
