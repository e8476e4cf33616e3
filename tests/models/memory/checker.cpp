#include "checker.hpp"

#include <array>
#include <sstream>
#include <utility>

#include "node_data.hpp"

// Not relacy.hpp, which turns `new`, `free` and the memory orders into macros. In this order.
// clang-format off
#include <relacy/context.hpp>
#include <relacy/context_base_impl.hpp>
#include <relacy/atomic_fence.hpp>
#include <relacy/atomic.hpp>
#include <relacy/var.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/semaphore.hpp>
#include <relacy/stdlib/event.hpp>
// clang-format on

namespace crabtree::model {
namespace {

// Relacy's variables live here, so that a dead one can still be recognized.
template <class Variable>
class pool {
 public:
  void reset() { used_ = 0; }

  unsigned make() {
    require(used_ < size, "the scenario has too many variables");
    ::new (slots_[used_].bytes) Variable;
    slots_[used_].alive = true;
    return used_++;
  }
  void destroy(unsigned id) {
    (*this)[id].~Variable();
    slots_[id].alive = false;
  }
  [[nodiscard]] bool alive(unsigned id) const { return slots_[id].alive; }
  Variable& operator[](unsigned id) {
    return *std::launder(reinterpret_cast<Variable*>(slots_[id].bytes));
  }

 private:
  static constexpr unsigned size = 256;

  struct slot {
    alignas(Variable) std::byte bytes[sizeof(Variable)];
    bool alive;
  };
  std::array<slot, size> slots_{};
  unsigned used_ = 0;
};

pool<rl::atomic<std::uint64_t>> words;
pool<rl::var<int>> plains;

struct thread_record {
  rl::thread_info<thread_count>* clock = nullptr;  // null until it starts
  const void* asleep_on = nullptr;
};

struct execution_record {
  std::array<thread_record, thread_count> threads;
  unsigned steps_per_switch = 1;
  bool fenced_every_thread = false;
  bool reached_goal = false;
};

const scenario* current_scenario = nullptr;
execution_record current;
std::uint64_t goals = 0;
const char* broken_requirement = nullptr;

rl::debug_info info(where from) { return {from.function_name(), from.file_name(), from.line()}; }

rl::memory_order translate(std::memory_order order) {
  switch (order) {
    case std::memory_order_relaxed:
      return rl::mo_relaxed;
    case std::memory_order_consume:
    case std::memory_order_acquire:
      return rl::mo_acquire;
    case std::memory_order_release:
      return rl::mo_release;
    case std::memory_order_acq_rel:
      return rl::mo_acq_rel;
    default:
      return rl::mo_seq_cst;
  }
}

// Relacy's random scheduler draws a thread at every step, and so hardly ever stalls one for long.
// Each execution therefore chooses how often it lets the scheduler draw.
void maybe_switch() {
  settle_node_data();
  if (current.steps_per_switch == 1 || rl::rand(current.steps_per_switch) == 0) rl::ctx().sched();
}

void full_fence(rl::thread_info<thread_count>& thread) {
  thread.atomic_thread_fence_seq_cst(rl::ctx().seq_cst_fence_order_);
}

class suite : public rl::test_suite<suite, thread_count> {
 public:
  void before() {
    current = {};
    words.reset();
    plains.reset();
    reset_node_data();
    execution_ = current_scenario->build(memory);
    settle_node_data();
    if (rl::ctx().is_random_sched()) current.steps_per_switch = 1U << rl::rand(5);
  }

  void thread(unsigned index) {
    auto* const clock = static_cast<rl::thread_info<thread_count>*>(rl::ctx().threadx_);
    current.threads[index].clock = clock;
    if (current.fenced_every_thread) full_fence(*clock);
    execution_->run(index);
    settle_node_data();
  }

  void after() {
    execution_->finish();
    execution_->~execution();
    goals += std::uint64_t{current.reached_goal};
  }

 private:
  alignas(execution_alignment) static inline std::byte memory[execution_bytes];
  execution* execution_ = nullptr;
};

rl::test_result_e simulate(rl::test_params& params, rl::ostringstream& state) {
  if (params.search_type == rl::sched_random) {
    return rl::run_test<suite, rl::random_scheduler<thread_count>>(params, state, false);
  }
  return rl::run_test<suite, rl::context_bound_scheduler<thread_count>>(params, state, false);
}

}  // namespace

verdict explore(const scenario& what, search plan) {
  current_scenario = &what;
  goals = 0;
  broken_requirement = nullptr;
  rl::ostringstream history;
  rl::ostringstream progress;
  rl::ostringstream state;
  rl::test_params params;
  params.output_stream = &history;
  params.progress_stream = &progress;
  params.search_type = plan.how == search::kind::random ? rl::sched_random : rl::sched_bound;
  params.iteration_count = plan.bound;
  params.context_bound = plan.bound;
  params.execution_depth_limit = 20000;

  const rl::test_result_e result = simulate(params, state);
  verdict found{{}, {}, params.stop_iteration, goals};
  if (result == rl::test_result_success) return found;

  found.failure = broken_requirement != nullptr ? broken_requirement : rl::test_result_str(result);
  params.initial_state = state.str();
  params.collect_history = true;
  simulate(params, state);
  found.history = std::string_view(history.str());
  return found;
}

unsigned this_thread() { return rl::thread_index(); }

void require(bool condition, const char* otherwise, where from) {
  if (condition) return;
  broken_requirement = otherwise;
  rl::ctx().fail_test(otherwise, rl::test_result_user_assert_failed, info(from));
}

void reach_goal() { current.reached_goal = true; }

plain::plain(int value) : id_(plains.make()) { set(value); }
plain::~plain() { plains.destroy(id_); }

int plain::get(where from) const {
  require(plains.alive(id_), "a freed variable was read", from);
  return plains[id_](info(from)).load();
}

void plain::set(int value, where from) {
  require(plains.alive(id_), "a freed variable was written", from);
  plains[id_](info(from)).store(value);
}

word::word(std::uint64_t value) : id_(words.make()) {
  const rl::preemption_disabler step(rl::ctx());
  words[id_].store(value, rl::mo_relaxed, info(where::current()));
}

word::~word() { words.destroy(id_); }

// Every operation begins here, where other threads may run; the rest of it is one step.
unsigned word::reach(where from) const {
  // A stale null pointer to an object that holds this word must be a failure, not a crash.
  require(reinterpret_cast<std::uintptr_t>(this) > execution_bytes, "a null pointer was followed",
          from);
  const unsigned id = id_;
  maybe_switch();
  require(words.alive(id), "a freed atomic was used", from);
  return id;
}

std::uint64_t word::load(std::memory_order order, where from) const {
  const unsigned id = reach(from);
  const rl::preemption_disabler step(rl::ctx());
  return words[id].load(translate(order), info(from));
}

void word::store(std::uint64_t value, std::memory_order order, where from) {
  const unsigned id = reach(from);
  const rl::preemption_disabler step(rl::ctx());
  words[id].store(value, translate(order), info(from));
}

std::uint64_t word::exchange(std::uint64_t value, std::memory_order order, where from) {
  const unsigned id = reach(from);
  const rl::preemption_disabler step(rl::ctx());
  return words[id].exchange(value, translate(order), info(from));
}

std::uint64_t word::fetch_add(std::uint64_t amount, std::memory_order order, where from) {
  const unsigned id = reach(from);
  const rl::preemption_disabler step(rl::ctx());
  return words[id].fetch_add(amount, translate(order), info(from));
}

// Relacy wants a failure order no stronger than the success order, which a weakened pair may not
// be. So the outcome is foreseen, and only the order that applies is passed on.
bool word::compare_exchange(std::uint64_t& expected, std::uint64_t desired, bool weak,
                            std::memory_order success, std::memory_order failure, where from) {
  auto& variable = words[reach(from)];
  const rl::preemption_disabler step(rl::ctx());
  if (variable.debug_value() != expected) {
    return variable.compare_exchange_strong(expected, desired, translate(failure), info(from));
  }
  if (weak && rl::ctx().is_random_sched() && rl::rand(4) == 0) {
    std::uint64_t other = ~expected;
    return variable.compare_exchange_strong(other, desired, translate(failure), info(from));
  }
  return variable.compare_exchange_strong(expected, desired, translate(success), info(from));
}

void word::sleep_while(std::uint64_t expected, where from) const {
  auto& variable = words[reach(from)];
  {
    // The kernel reads the newest value, as a compare-and-swap that fails does.
    const rl::preemption_disabler step(rl::ctx());
    std::uint64_t seen = ~variable.debug_value();
    variable.compare_exchange_strong(seen, 0, rl::mo_relaxed, info(from));
    if (seen != expected) return;
  }
  thread_record& self = current.threads[this_thread()];
  self.asleep_on = this;
  const bool may_wake_for_no_reason = rl::ctx().is_random_sched();
  rl::ctx().park_current_thread(false, may_wake_for_no_reason, false, info(from));
  self.asleep_on = nullptr;
}

void word::wake_all(const void* address, where from) {
  maybe_switch();
  for (unsigned i = 0; i < thread_count; ++i) {
    if (current.threads[i].asleep_on != address) continue;
    current.threads[i].asleep_on = nullptr;
    rl::ctx().unpark_thread(static_cast<rl::thread_id_t>(i), false, info(from));
  }
}

void fence(std::memory_order order, where from) {
  settle_node_data();
  if (order == std::memory_order_relaxed) return;
  if (order == std::memory_order_seq_cst) maybe_switch();
  const rl::preemption_disabler step(rl::ctx());
  rl::atomic_thread_fence(translate(order), info(from));
}

void fence_every_thread(where from) {
  fence(std::memory_order_seq_cst, from);
  current.fenced_every_thread = true;
  for (const thread_record& thread : current.threads) {
    if (thread.clock != nullptr) full_fence(*thread.clock);
  }
  full_fence(*current.threads[this_thread()].clock);
}

}  // namespace crabtree::model
