// A correct program for ThreadSanitizer: waves of short-lived threads split and merge nodes, free
// them, and reuse one another's slots. With any argument it also races, to show a report would
// come.
#include <atomic>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>
#include <vector>

#include <crabtree/map.hpp>

namespace {

using small_map = crabtree::map_with<std::string, int*,
                                     crabtree::options{.leaf_capacity = 4, .inner_capacity = 4}>;

constexpr int threads = 4;
constexpr int keys = 400;

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "untrue: %s\n", what);
  std::abort();
}

// Too long to lie within a node, so that keys are retired as well as nodes.
std::string key_of(int n) { return std::to_string(n) + std::string(40, '.'); }

// Only the map orders the write to a payload before another thread's read of it.
void work(small_map& map, int first, std::vector<int>& payloads) {
  for (int n = first; n < keys; n += threads) {
    int& payload = payloads[static_cast<std::size_t>(n)];
    payload = n;
    require(map.insert(key_of(n), &payload), "an absent key is added");
    if (const auto other = map.get(key_of(n ^ 1))) require(**other == (n ^ 1), "a value is whole");
  }
  for (int n = first; n < keys; n += threads) require(map.erase(key_of(n)), "a key is erased");
}

void race() {
  static int unguarded = 0;
  std::atomic<bool> written{false};
  std::thread other([&] {
    unguarded = 1;
    written.store(true, std::memory_order_relaxed);
  });
  while (!written.load(std::memory_order_relaxed)) std::this_thread::yield();
  std::printf("%d\n", unguarded);
  other.join();
}

}  // namespace

int main(int argc, char** /*argv*/) {  // NOLINT(bugprone-exception-escape): the test then fails
  if (argc > 1) {
    race();
    return 0;
  }
  small_map map;
  // Each lane starts its next thread by itself, so that nothing but the library orders a thread
  // that leaves a slot before one from another lane that takes it.
  constexpr int waves = 8;
  std::vector<std::vector<int>> payloads(waves, std::vector<int>(keys));
  std::vector<std::thread> lanes;
  lanes.reserve(threads);
  for (int lane = 0; lane < threads; ++lane) {
    lanes.emplace_back([&, lane] {
      for (std::vector<int>& wave : payloads) std::thread([&] { work(map, lane, wave); }).join();
    });
  }
  for (std::thread& lane : lanes) lane.join();

  const crabtree::tree_stats stats = map.stats();
  require(stats.size == 0 && stats.splits > 100 && stats.merges > 100, "nodes split and merged");
  require(stats.bytes < std::size_t{48} * 1024, "unlinked nodes were freed");
}
