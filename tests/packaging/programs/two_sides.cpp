// Uses one map from two separately compiled sides, and prints how many copies of the library they
// have between them. A lost wake-up shows as a hang, which the test's time limit ends.
#include <unistd.h>

#include <atomic>
#include <concepts>
#include <cstdio>
#include <fstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "require.hpp"
#include "side.hpp"

namespace {

constexpr long counter = -1;

template <std::invocable Latched>
void increment(const side& from, shared_map* map, Latched latched) {
  const side::callback call = [](void* context) { (*static_cast<Latched*>(context))(); };
  require(from.increment(map, counter, call, &latched), "the counter is present");
}

bool asleep(pid_t thread) {
  std::string status;
  std::getline(std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat"), status);
  return status.find(") S ") != std::string::npos;
}

void check_reentry(const side& outer, const side& inner, shared_map* map) {
  inner.get(map, counter);  // so that the inner side has seen this thread outside a callback
  bool refused = false;
  increment(outer, map, [&] {
    try {
      inner.get(map, counter + 1'000'000);
    } catch (const std::logic_error&) {
      refused = true;
    }
  });
  require(refused, "a callback that calls its own map through the other side is refused");
}

void check_sleeping(const side& holder, const side& waiter, shared_map* map) {
  const long before = holder.get(map, counter);
  std::atomic<pid_t> id{0};
  std::atomic<bool> entered{false};
  std::thread sleeper;
  increment(holder, map, [&] {
    sleeper = std::thread([&] {
      waiter.size(map);  // a thread's first call may sleep for other reasons
      id = gettid();
      increment(waiter, map, [&] { entered = true; });
    });
    while (!entered && (id == 0 || !asleep(id))) std::this_thread::yield();
    require(!entered, "a latch held by one side keeps the other out");
  });
  sleeper.join();
  require(holder.get(map, counter) == before + 2, "the sleeper wakes and does its work");
}

// Threads own interleaved keys, so all of them split and merge the same leaves.
void check_contention(const side& a, const side& b, shared_map* map) {
  constexpr long threads = 6;
  constexpr long keys = 6000;
  constexpr long rounds = 3;
  const long before = a.get(map, counter);
  std::atomic<long> increments{0};
  const auto work = [&](long first, const side& mine, const side& other) {
    for (long round = 0; round < rounds; ++round) {
      for (long key = first; key < keys; key += threads) {
        require(mine.insert(map, key, key + round), "an absent key is added");
        if (key / threads % 100 != 0) continue;
        increment(mine, map, [] { std::this_thread::yield(); });
        ++increments;
      }
      for (long key = first; key < keys; key += threads) {
        require(other.get(map, key) == key + round, "one side finds what the other added");
        require(other.erase(map, key) && mine.get(map, key) == -1, "an erased key is gone");
      }
    }
  };
  std::vector<std::thread> team;
  team.reserve(threads);
  for (long i = 0; i < threads; ++i) team.emplace_back(work, i, i % 2 ? a : b, i % 2 ? b : a);
  for (std::thread& member : team) member.join();
  require(b.get(map, counter) == before + increments, "no increment is lost");
  require(a.size(map) == 1 && b.size(map) == 1, "only the counter is left");
}

void check_map_made_by(const side& maker, const side& guest) {
  shared_map* const map = maker.create();
  guest.insert(map, counter, 0);
  check_reentry(maker, guest, map);
  check_reentry(guest, maker, map);
  check_sleeping(maker, guest, map);
  check_sleeping(guest, maker, map);
  check_contention(maker, guest, map);
  require(maker.sound(map) && guest.sound(map), "both sides find the tree sound");
  guest.destroy(map);
}

}  // namespace

int main() {
  check_map_made_by(left_side(), right_side());
  check_map_made_by(right_side(), left_side());
  std::puts(left_side().library_copy() == right_side().library_copy() ? "one copy" : "two copies");
}
