#include "schedules/scheduler.hpp"

#include <algorithm>
#include <bit>
#include <boost/context/fiber.hpp>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include <crabtree/detail/sync/threads.hpp>

#include "schedules/arena.hpp"
#include "schedules/failure.hpp"

namespace crabtree::schedules {
namespace {

namespace context = boost::context;

// Every wait in the library ends in a sleep and every retry is bounded, so even an unfair schedule
// is far shorter than this.
constexpr unsigned livelock_steps = 100'000;

struct fiber_thread {
  context::fiber suspended;  // the thread; or, while it runs, the scheduler
  const void* sleeps_on = nullptr;
  detail::host::slot_cache cache;
  std::uint64_t id = 0;  // of the thread that runs this fiber now
  alignas(64) std::byte stack[std::size_t{256} * 1024];
};

// Mapping a stack for each thread of each schedule would take longer than the schedule.
struct reused_stack {
  fiber_thread* owner;

  [[nodiscard]] context::stack_context allocate() const {
    context::stack_context made;
    made.size = sizeof owner->stack;
    made.sp = std::end(owner->stack);
    return made;
  }
  void deallocate(context::stack_context& /*stack*/) const noexcept {}
};

fiber_thread all[max_threads + 1];
detail::seam::atomic<detail::domain*> home;
std::uint64_t ids_given = 0;
strategy* current_strategy = nullptr;
unsigned running = main_thread;
unsigned runnable = 0;
unsigned stalled = 0;
unsigned unfinished = 0;
unsigned decisions = 0;
unsigned steps_at_rest = 0;  // of the set-up and the checks of one schedule

unsigned decide(action what, const void* where) {
  if (decisions == livelock_steps) {
    fail("livelock", "no end after " + std::to_string(livelock_steps) + " steps");
  }
  const unsigned usual =
      what == action::leave ? static_cast<unsigned>(std::countr_zero(runnable)) : running;
  const unsigned chosen = current_strategy->choose({decisions, runnable, usual, what, where});
  if (chosen != usual) current_schedule.push_back({decisions, chosen});
  ++decisions;
  return chosen;
}

void resume(fiber_thread& thread) { thread.suspended = std::move(thread.suspended).resume(); }

// Goes back to `run_threads`, which runs `next`, or else decides who runs.
void hand_over(unsigned next) { resume(all[std::exchange(running, next)]); }

void become_new_thread(fiber_thread& thread) {
  thread.cache = {};
  thread.id = ++ids_given;
}

}  // namespace

void reset_threads(unsigned known) {
  steps_at_rest = 0;
  home.store(nullptr, std::memory_order_relaxed);
  for (fiber_thread& thread : all) become_new_thread(thread);
  detail::domain& made = detail::local_domain();
  for (unsigned i = 0; i < known; ++i) {
    static_cast<void>(detail::current_slot(made));
    std::swap(all[i].cache, all[main_thread].cache);
    std::swap(all[i].id, all[main_thread].id);
  }
  // The main thread takes no slot from the others.
  all[main_thread].cache.entries[0] = {&made, &made.no_slot};
}

unsigned run_threads(unsigned threads, thread_body& body, strategy& chooser) {
  current_strategy = &chooser;
  decisions = 0;
  runnable = unfinished = (1U << threads) - 1;
  for (unsigned i = 0; i < threads; ++i) {
    all[i].suspended = {std::allocator_arg, reused_stack{&all[i]},
                        [i, &body](context::fiber&& scheduler) {
                          all[i].suspended = std::move(scheduler);
                          body.run(i);
                          runnable &= ~(1U << i);
                          unfinished &= ~(1U << i);
                          running = main_thread;
                          return std::move(all[i].suspended);
                        }};
  }
  while ((runnable | stalled) != 0) {
    if (runnable == 0) {
      body.at_standstill(unfinished);
      runnable = std::exchange(stalled, 0);
    }
    if (running == main_thread) running = decide(action::leave, nullptr);
    resume(all[running]);
  }

  std::string sleepers;
  for (unsigned i = 0; i < threads; ++i) {
    if (all[i].sleeps_on == nullptr) continue;
    sleepers += sleepers.empty() ? "thread " : "; thread ";
    sleepers += std::to_string(i) + " sleeps on " + arena::describe(all[i].sleeps_on);
  }
  if (!sleepers.empty()) fail("deadlock", sleepers);
  return decisions;
}

unsigned running_thread() noexcept { return running; }

void step(action what, const void* where, std::size_t bytes) noexcept {
  if (running == main_thread) {
    if (++steps_at_rest == livelock_steps) fail("livelock", "a call on the map at rest has no end");
    return;
  }
  if (const unsigned next = decide(what, where); next != running) hand_over(next);
  // The record of a frozen view may outlive its map, so it does not come from the map's allocator.
  const bool on_atomic = what == action::load || what == action::update;
  if (on_atomic && arena::offset_of(where) >= arena::total_bytes) return;
  if (bytes != 0) arena::check_live(where, bytes);
}

void copy_by_words(action what, void* to, const void* from, std::size_t bytes) noexcept {
  if (running == main_thread) {
    step(what);
    if (bytes != 0) std::memmove(to, from, bytes);
    return;
  }
  const std::size_t word_bytes = current_tuning.bytes_per_step;
  const std::size_t words = (bytes + word_bytes - 1) / word_bytes;
  // Only an overlap reverses the order: a thread's own buffer may lie anywhere from run to run.
  const bool downward = std::less<const void*>()(from, to) &&
                        std::less<const void*>()(to, static_cast<const std::byte*>(from) + bytes);
  for (std::size_t i = 0; i < words; ++i) {
    const std::size_t offset = (downward ? words - 1 - i : i) * word_bytes;
    const std::size_t length = std::min(word_bytes, bytes - offset);
    void* const destination = static_cast<std::byte*>(to) + offset;
    const void* const source = static_cast<const std::byte*>(from) + offset;
    step(what, what == action::read ? source : destination, length);
    std::memmove(destination, source, length);
  }
}

void sleep_on(const void* word) noexcept {
  if (running == main_thread) fail("deadlock", "a latch is held at rest: " + arena::describe(word));
  ++events.slept;
  all[running].sleeps_on = word;
  runnable &= ~(1U << running);
  hand_over(main_thread);
}

void wake_all(const void* word) noexcept {
  step(action::wake, word);
  for (unsigned i = 0; i < max_threads; ++i) {
    if (all[i].sleeps_on != word) continue;
    all[i].sleeps_on = nullptr;
    runnable |= 1U << i;
  }
}

void give_way() noexcept { hand_over(main_thread); }

void stall() noexcept {
  stalled |= 1U << running;
  runnable &= ~(1U << running);
  hand_over(main_thread);
}

void exit_thread() noexcept { become_new_thread(all[running]); }

}  // namespace crabtree::schedules

namespace crabtree::detail::host {

void* take_pages(std::size_t bytes) noexcept { return schedules::arena::allocate_fixture(bytes); }
void return_pages(void* /*start*/, std::size_t /*bytes*/) noexcept {}

seam::atomic<domain*>& domain_link() noexcept { return schedules::home; }
domain& domain_of_last_resort() noexcept { schedules::fail("memory", "there is no domain"); }

void configure(domain& made) noexcept {
  made.stripes = 8;
  made.heavy_interrupts = true;
}

void prepare(lease& /*fresh*/) noexcept {}
bool may_hold(const lease& which) noexcept {
  return which.holder == schedules::all[schedules::running].id;
}

tenure try_lease(lease& which) noexcept {
  schedules::step(schedules::action::update, &which, sizeof which);
  if (may_hold(which)) return tenure::held_already;
  for (const schedules::fiber_thread& thread : schedules::all) {
    if (which.holder == thread.id) return tenure::refused;
  }
  which.holder = schedules::all[schedules::running].id;
  return tenure::begun;
}

slot_cache& this_threads_cache() noexcept { return schedules::all[schedules::running].cache; }

bool is_on_this_stack(const void* frame) noexcept {
  const auto& stack = schedules::all[schedules::running].stack;
  return frame >= std::begin(stack) && frame < std::end(stack);
}

}  // namespace crabtree::detail::host
