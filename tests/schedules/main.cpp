// crabtree_schedules: chooses what to run, and reports.
#include <algorithm>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "schedules/exhaustive.hpp"
#include "schedules/flags.hpp"
#include "schedules/strategies.hpp"
#include "schedules/trial.hpp"
#include "support/failure.hpp"
#include "support/usage_error.hpp"

namespace crabtree::schedules {
namespace {

// What a failure says of where it happened.
struct {
  const char* program = "";
  const stage* map = nullptr;
  const scenario* plan = nullptr;
  const trial* running = nullptr;
  std::uint64_t earlier_schedules = 0;
} progress;

// A broken tree may follow a poisoned pointer. Printing from the handler is not safe in general,
// but the program ends either way, and the schedule is worth the attempt.
void report_crashes() {
  static char stack[std::size_t{64} * 1024];
  const stack_t spare{.ss_sp = stack, .ss_flags = 0, .ss_size = sizeof stack};
  sigaltstack(&spare, nullptr);
  struct sigaction handler{};
  handler.sa_handler = [](int number) { fail("crash", "signal " + std::to_string(number)); };
  handler.sa_flags = static_cast<int>(SA_ONSTACK | SA_RESETHAND);
  for (const int number : {SIGSEGV, SIGBUS, SIGILL, SIGABRT}) sigaction(number, &handler, nullptr);
}

template <std::invocable<trial&> Explore>
void with_trial(stage& map, const scenario& plan, Explore explore) {
  trial running(map, plan);
  progress.map = &map;
  progress.plan = &plan;
  progress.running = &running;
  explore(running);
  progress.earlier_schedules += running.schedules();
  progress.running = nullptr;
}

// `running` has just run its threads in order.
void check_in_order(const stage& map, const scenario& plan, const trial& running) {
  if (running.waits_aside() > plan.setup.most_waits_aside) {
    fail("starvation", "a thread waited aside " + std::to_string(running.waits_aside()) + " times");
  }
  if (running.reruns() > plan.setup.most_reruns) {
    fail("starvation", "a transaction ran again " + std::to_string(running.reruns()) + " times");
  }
  if (plan.setup.starts_small && running.stayed_small()) {
    fail("scenario", "the small leaf was not outgrown");
  }
  // The catalog names the changes of a range erase that goes from left to right.
  const auto erases_range = [](const std::string& calls) {
    return calls.find("erase_range") != std::string::npos;
  };
  if (map.erases_last_first() && std::ranges::any_of(plan.threads, erases_range)) return;
  if (plan.name.starts_with(generated_prefix) || running.changes_made() == plan.expected) return;
  fail("stats",
       "expected " + to_string(plan.expected) + "; found " + to_string(running.changes_made()));
}

// All the schedules of one type of map.
class campaign {
 public:
  campaign(stage& map, const flags& chosen) : map_(map), flags_(chosen) { events = {}; }

  // Returns false if this type of map cannot run the scenario.
  bool explore(const scenario& plan) {
    if (plan.freezes() && !map_.has_views()) return false;
    with_trial(map_, plan, [&](trial& running) {
      in_order serial;
      running.run(serial);
      const unsigned steps = running.decisions();
      check_in_order(map_, plan, running);
      if (!plan.name.starts_with(generated_prefix)) search(running);
      random_source random(flags_.seed ^ scramble(steps));
      for (std::uint64_t i = 0; i < flags_.pct; ++i, ++by_priority_) {
        priority_schedule chooser(random, steps);
        running.run(chooser);
      }
      if (!flags_.verbose) return;
      std::printf("  %-48s %9" PRIu64 " schedules, %4u steps in order\n", plan.name.c_str(),
                  running.schedules(), steps);
    });
    return true;
  }

  // False if a whole run has missed one of the slow paths.
  [[nodiscard]] bool report() const {
    std::printf("%s: %" PRIu64 " exhaustive schedules of 2 threads, %" PRIu64 " of 3, %" PRIu64
                " by priority\n",
                std::string(map_.name).c_str(), of_pairs_, of_trios_, by_priority_);
    const bool optimistic = map_.latches == latching::optimistic;
    const struct {
      const char* name;
      std::uint64_t count;
      bool possible = true;
    } counts[] = {{"latched_shared", events.latched_shared},
                  {"latched_exclusive", events.latched_exclusive},
                  {"slept", events.slept},
                  {"latch_queued", events.latch_queued},
                  {"seated", events.seated},
                  {"unseated", events.unseated},
                  {"waited_aside", events.waited_aside},
                  {"left_conflict", events.left_conflict},
                  {"restart", events.restart, optimistic},
                  {"fallback", events.fallback, optimistic},
                  {"rerun", events.rerun},
                  {"commit_blocked", events.commit_blocked},
                  {"claimed", events.claimed},
                  {"waited_at_gate", events.waited_at_gate},
                  {"gate_ajar", events.gate_ajar, map_.role == cast::counted},
                  {"freed", events.freed},
                  {"chunk_made", events.chunk_made, map_.role == cast::pooled},
                  {"chunk_freed", events.chunk_freed, map_.role == cast::pooled}};
    bool complete = true;
    for (const auto& event : counts) {
      std::printf("  %-18s %12" PRIu64 "\n", event.name, event.count);
      const bool whole_run = !flags_.scenario && map_.role != cast::equal_keys;
      if (event.count != 0 || !event.possible || !whole_run) continue;
      std::printf("FAILED coverage: %s never occurred\n", event.name);
      complete = false;
    }
    return complete;
  }

 private:
  void search(trial& running) {
    const bool is_pair = running.threads() == 2;
    const std::uint64_t before = running.schedules();
    exhaustive_search(is_pair ? flags_.pair_bound : flags_.trio_bound).run(running);
    (is_pair ? of_pairs_ : of_trios_) += running.schedules() - before;
  }

  stage& map_;
  const flags& flags_;
  std::uint64_t of_pairs_ = 0;
  std::uint64_t of_trios_ = 0;
  std::uint64_t by_priority_ = 0;
};

std::vector<stage*> choose_maps(const std::optional<std::string>& wanted) {
  std::vector<stage*> maps = stage::all();
  if (!wanted) return maps;
  std::erase_if(maps, [&](const stage* map) { return map->name != *wanted; });
  if (maps.empty()) throw usage_error("--map: there is no '" + *wanted + "'; see --list");
  return maps;
}

std::vector<scenario> choose_scenarios(const flags& chosen) {
  if (chosen.generated) return {random_scenario(*chosen.generated)};
  const std::optional<std::string>& wanted = chosen.scenario;
  if (!wanted) return catalog();
  std::vector<scenario> plans;
  for (const scenario& plan : catalog()) {
    if (plan.name == *wanted || plan.name.starts_with(*wanted + "/")) plans.push_back(plan);
  }
  if (plans.empty()) {
    throw usage_error("--scenario: there is no '" + *wanted + "'; see --list");
  }
  return plans;
}

void replay_one(stage& map, const scenario& plan, const schedule& switches) {
  with_trial(map, plan, [&](trial& running) {
    replay chooser(switches);
    running.run(chooser);
    if (!chooser.finished()) fail("replay", "the threads ended before the schedule did");
    if (switches.empty()) check_in_order(map, plan, running);
  });
}

int run(const flags& chosen) {
  const std::vector<stage*> maps = choose_maps(chosen.map);
  const std::vector<scenario> plans = choose_scenarios(chosen);
  if (chosen.list) {
    for (const stage* map : maps) std::printf("map %s\n", std::string(map->name).c_str());
    for (const scenario& plan : plans) std::printf("scenario %s\n", plan.name.c_str());
    return EXIT_SUCCESS;
  }

  report_crashes();
  if (chosen.replay) {
    if (maps.size() != 1 || plans.size() != 1) {
      throw usage_error("--replay needs --map, and --scenario with a full name");
    }
    replay_one(*maps.front(), plans.front(), *chosen.replay);
  } else {
    for (stage* map : maps) {
      campaign all(*map, chosen);
      for (const scenario& plan : plans) {
        if (chosen.generated || plan.setup.maps == map->role) all.explore(plan);
      }
      random_source numbers(chosen.seed);
      const bool generates = !chosen.scenario && map->role != cast::equal_keys;
      for (std::uint64_t i = 0; generates && i < chosen.random_cases;) {
        if (all.explore(random_scenario(numbers.next()))) ++i;
      }
      if (!all.report()) return EXIT_FAILURE;
      std::fflush(stdout);
    }
  }
  std::printf("passed: %" PRIu64 " schedules\n", progress.earlier_schedules);
  return EXIT_SUCCESS;
}

}  // namespace

void fail(std::string_view check, std::string_view detail) noexcept {
  if (detail.ends_with('\n')) detail.remove_suffix(1);
  std::printf("FAILED %s: %s\n", std::string(check).c_str(), std::string(detail).c_str());
  if (progress.running != nullptr) {
    const std::string map(progress.map->name);
    const char* const plan = progress.plan->name.c_str();
    std::printf("in schedule %" PRIu64 ", scenario %s on %s\n%s",
                progress.earlier_schedules + progress.running->schedules(), plan, map.c_str(),
                to_string(*progress.plan).c_str());
    std::printf("replay: %s --map %s --scenario %s --replay %s\n", progress.program, map.c_str(),
                plan, to_string(current_schedule).c_str());
  }
  std::fflush(stdout);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace crabtree::schedules

void crabtree::test::fail_with(const std::string& message) { schedules::fail("answer", message); }

int main(int argc, char** argv) {
  using namespace crabtree::schedules;
  progress.program = argv[0];
  try {
    const std::optional<flags> chosen = read_flags(argc, argv);
    return chosen ? run(*chosen) : EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "crabtree_schedules: %s\n", error.what());
    return exit_status(error);
  }
}
