// One scenario on one type of map: runs a schedule from a new tree, and checks all that it can.
#pragma once

#include <algorithm>
#include <sstream>
#include <unordered_set>
#include <utility>
#include <vector>

#include "linearizability/model.hpp"
#include "schedules/arena.hpp"
#include "schedules/judge.hpp"
#include "schedules/subject.hpp"

namespace crabtree::schedules {

class trial final : thread_body {
 public:
  trial(subject& map, const scenario& plan) : map_(map), plan_(plan), tree_(parse_tree(plan.tree)) {
    list_entries(tree_);
    for (unsigned thread = 0; thread < threads(); ++thread) {
      for (const request& call : parse_calls(plan.threads[thread], thread)) {
        records_.push_back({call, thread});
        if (call.what == verb::insert || call.what == verb::assign) keys_.push_back(call.key);
      }
    }
    std::sort(keys_.begin(), keys_.end());
    keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
  }

  [[nodiscard]] unsigned threads() const { return static_cast<unsigned>(plan_.threads.size()); }
  [[nodiscard]] std::uint64_t schedules() const { return schedules_; }
  // Of the last schedule.
  [[nodiscard]] unsigned decisions() const { return decisions_; }
  [[nodiscard]] const changes& changes_made() const { return changes_; }

  void run(strategy& chooser) {
    current_schedule.clear();
    current_tuning = plan_.setup.tuned;
    arena::reset();
    reset_threads(plan_.setup.new_threads ? 0 : threads());
    map_.create(plan_.setup.rules, tree_);
    if (schedules_++ == 0) verify("scenario");
    clock_ = 0;
    decisions_ = run_threads(threads(), *this, chooser);

    const event_counts of_the_threads = events;
    arena::check_poison();
    verify("verify");
    check_at_rest();
    check_answers();
    map_.destroy();
    arena::check_all_freed();
    events = of_the_threads;
  }

 private:
  void list_entries(const shape& node) {
    for (const shape& child : node.children) list_entries(child);
    for (const std::uint64_t key : node.keys) {
      initial_.push_back({key, initial_value(key)});
      keys_.push_back(key);
    }
  }

  void run(unsigned thread) override {
    bool first = true;  // the decision that started the thread serves for its first call
    for (record& call : records_) {
      if (call.thread != thread) continue;
      if (!std::exchange(first, false)) step(action::call);
      perform(call);
    }
  }

  void perform(record& call) {
    call.got.count = 0;
    call.got.entries.clear();
    call.invoked = ++clock_;
    map_.perform(call.asked, call.got);
    call.returned = ++clock_;
  }

  void verify(std::string_view check) const {
    const verify_report report = map_.verify();
    if (report.ok()) return;
    std::ostringstream text;
    text << report;
    fail(check, text.view());
  }

  void check_at_rest() {
    const tree_stats now = map_.stats();
    changes_ = {now.splits, now.sibling_shifts, now.cousin_shifts, now.merges, now.root_collapses};
    const garbage_left left = map_.garbage();
    if (left.sealed) fail("garbage", "a sealed batch is left, though no thread is in a call");
    if (left.unsealed && now.size == 0) fail("garbage", "the map is empty but keeps garbage");
  }

  // Most schedules repeat the answers and the order of calls of an earlier one.
  void check_answers() {
    perform(at_rest_);
    std::uint64_t fingerprint = 0;
    const auto mix = [&](const record& call) {
      for (const std::uint64_t part : {call.invoked, call.returned, call.got.count}) {
        fingerprint = linearizability::scramble(fingerprint ^ part);
      }
      for (const entry& item : call.got.entries) {
        fingerprint = linearizability::scramble(fingerprint ^ item.key) ^ item.value;
      }
      fingerprint = linearizability::scramble(fingerprint);
    };
    for (const record& call : records_) mix(call);
    mix(at_rest_);
    if (judged_.insert(fingerprint).second) judge(initial_, keys_).check(records_, at_rest_);
  }

  subject& map_;
  const scenario& plan_;
  const shape tree_;
  std::vector<entry> initial_;
  std::vector<std::uint64_t> keys_;
  std::vector<record> records_;
  record at_rest_{.asked = {.what = verb::scan}, .thread = main_thread};
  std::unordered_set<std::uint64_t> judged_;
  std::uint64_t clock_ = 0;
  std::uint64_t schedules_ = 0;
  unsigned decisions_ = 0;
  changes changes_;
};

}  // namespace crabtree::schedules
