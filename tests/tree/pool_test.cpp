// The node pool on its own, with chunks of a few blocks.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <random>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include <crabtree/detail/memory/pool.hpp>

#include "tree/patience.hpp"

#if defined(__linux__) && !defined(CRABTREE_PORTABLE)
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace crabtree::test {
namespace {

class pool : public testing::Test {
 protected:
  static constexpr std::size_t node_bytes = 1088;
  static constexpr std::size_t chunk_bytes = std::size_t{128} * 1024;
  static constexpr std::size_t start = 256;
  static constexpr std::size_t per_chunk = detail::chunk::shape(chunk_bytes, node_bytes).blocks;

  [[nodiscard]] void* take(std::size_t lane = 0) {
    nodes.top_up();
    return nodes.allocate(lane);
  }
  [[nodiscard]] std::vector<void*> take_many(std::size_t n) {
    std::vector<void*> blocks(n);
    for (void*& block : blocks) block = take();
    return blocks;
  }
  void give_back(const std::vector<void*>& blocks) {
    std::size_t lane = 0;
    for (void* const block : blocks) nodes.deallocate(block, lane++);
  }
  void free_the_loose_nodes() {
    for (std::size_t i = 0; i < start; ++i) nodes.remove_loose();
  }
  [[nodiscard]] std::size_t chunks() const { return nodes.bytes() / chunk_bytes; }

  // One block in ten of `n` chunks.
  [[nodiscard]] std::vector<void*> scattered_survivors(std::size_t n) {
    std::vector<void*> kept;
    std::size_t serial = 0;
    for (void* const block : take_many(n * per_chunk)) {
      serial++ % 10 == 0 ? kept.push_back(block) : nodes.deallocate(block, serial);
    }
    return kept;
  }
  std::size_t move_those_that_should(std::vector<void*>& blocks) {
    std::size_t moved = 0;
    for (void*& block : blocks) {
      if (!nodes.should_move(block)) continue;
      void* const copy = take();
      EXPECT_FALSE(nodes.should_move(copy));
      std::memset(copy, 1, node_bytes);
      nodes.deallocate(std::exchange(block, copy), 0);
      ++moved;
    }
    return moved;
  }

  detail::node_pool nodes{{node_bytes, chunk_bytes, start, start}};
};

TEST_F(pool, takes_no_memory_until_the_map_is_large_and_none_in_allocate) {
  nodes.remove_loose();
  EXPECT_EQ(take(), nullptr);
  nodes.add_loose();
  EXPECT_EQ(nodes.allocate(0), nullptr);
  EXPECT_EQ(nodes.bytes(), 0U);
  EXPECT_NE(take(), nullptr);
  EXPECT_EQ(nodes.bytes(), chunk_bytes);
}

TEST_F(pool, gives_aligned_blocks_that_do_not_overlap_and_all_lanes_fill_the_same_chunks) {
  std::set<std::uintptr_t> addresses;
  for (std::size_t i = 0; i < 10 * per_chunk; ++i) {
    void* const block = take(i);
    ASSERT_NE(block, nullptr);
    std::memset(block, 0xff, node_bytes);
    addresses.insert(reinterpret_cast<std::uintptr_t>(block));
  }
  std::uintptr_t end = 0;
  for (const std::uintptr_t address : addresses) {
    EXPECT_EQ(address % detail::cache_line, 0U);
    EXPECT_GE(address, end);
    end = address + node_bytes;
  }
  EXPECT_EQ(addresses.size(), 10 * per_chunk);
  EXPECT_EQ(nodes.nodes_at_rest(), 10 * per_chunk);
  EXPECT_EQ(chunks(), 11U);
}

TEST_F(pool, serves_nodes_of_every_size_with_little_waste) {
  for (const std::size_t bytes : {128U, 576U, 2048U, 4096U, 4160U, 8192U}) {
    detail::node_pool sized({bytes, detail::huge_page, start, start});
    sized.top_up();
    std::set<char*> blocks;
    while (void* const block = sized.allocate(0)) blocks.insert(static_cast<char*>(block));
    const auto overlap = [&](const char* low, const char* high) { return low + bytes > high; };
    EXPECT_EQ(std::ranges::adjacent_find(blocks, overlap), blocks.end()) << bytes;
    std::memset(*blocks.rbegin(), 1, bytes);
    EXPECT_GE(blocks.size() * bytes, detail::huge_page * 96 / 100) << bytes;
  }
}

TEST_F(pool, grows_by_a_few_pages_until_it_is_large_and_then_by_whole_chunks) {
  for (const std::size_t bytes : {node_bytes, detail::huge_page / 32}) {
    const std::size_t whole_from = 3 * detail::huge_page / 2 / bytes;
    detail::node_pool growing({bytes, detail::huge_page, 8, 8, whole_from});
    std::set<void*> blocks;
    while (growing.bytes() <= 2 * detail::huge_page) {
      EXPECT_LE(growing.bytes(), blocks.size() * bytes * 33 / 32 + 256 * std::size_t{1024});
      growing.top_up();
      void* const block = growing.allocate(0);
      ASSERT_TRUE(block != nullptr && blocks.insert(block).second) << bytes;
      std::memset(block, 1, bytes);
    }
    EXPECT_EQ(growing.bytes(), 3 * detail::huge_page) << bytes;
  }
}

TEST_F(pool, returns_all_free_chunks_but_one_and_that_too_once_the_map_is_small) {
  std::vector<void*> blocks = take_many(10 * per_chunk);
  std::shuffle(blocks.begin(), blocks.end(), std::mt19937(1));
  void* const last = blocks.back();
  blocks.pop_back();
  give_back(blocks);
  EXPECT_EQ(chunks(), 2U);
  free_the_loose_nodes();
  EXPECT_EQ(chunks(), 1U);
  EXPECT_EQ(take(), nullptr);
  nodes.deallocate(last, 0);
  EXPECT_EQ(nodes.bytes(), 0U);
}

TEST_F(pool, does_not_thrash_at_any_size) {
  for (std::size_t held = 0; held < 3 * per_chunk; ++held) {
    give_back(take_many(5));
    nodes.top_up();
    const std::size_t settled = nodes.bytes();
    for (int turn = 0; turn < 3; ++turn) {
      const std::vector<void*> blocks = take_many(5);
      ASSERT_GE(nodes.bytes(), settled);
      const std::size_t peak = nodes.bytes();
      give_back(blocks);
      ASSERT_EQ(nodes.bytes(), peak) << held;
    }
    ASSERT_NE(take(), nullptr);
  }
}

TEST_F(pool, an_evacuation_packs_the_survivors_and_a_second_moves_little) {
  std::vector<void*> kept = scattered_survivors(45);
  EXPECT_GE(chunks(), 45U);
  nodes.begin_evacuation(kept.size());
  EXPECT_TRUE(nodes.should_move_loose());
  EXPECT_LT(move_those_that_should(kept), kept.size());
  nodes.end_evacuation();
  EXPECT_FALSE(nodes.should_move_loose());
  EXPECT_EQ(nodes.nodes_at_rest(), kept.size());
  EXPECT_LE(nodes.bytes(), 5 * chunk_bytes);

  nodes.begin_evacuation(kept.size());
  EXPECT_LT(move_those_that_should(kept), per_chunk);
  nodes.end_evacuation();
  for (void* const block : take_many(2 * per_chunk)) std::memset(block, 1, node_bytes);
}

TEST_F(pool, an_evacuation_of_few_nodes_sends_them_to_the_allocator) {
  const std::vector<void*> kept = scattered_survivors(5);
  nodes.begin_evacuation(kept.size());
  EXPECT_FALSE(nodes.should_move_loose());
  EXPECT_EQ(take(), nullptr);
  for (void* const block : kept) EXPECT_TRUE(nodes.should_move(block));
  give_back(kept);
  EXPECT_EQ(nodes.bytes(), 0U);
  nodes.end_evacuation();
}

TEST_F(pool, chunks_that_did_not_drain_are_used_again_after_the_last_evacuation) {
  const std::vector<void*> kept = scattered_survivors(20);
  const auto any_should_move = [&] {
    return std::ranges::any_of(kept, [&](void* block) { return nodes.should_move(block); });
  };
  nodes.begin_evacuation(kept.size());
  nodes.begin_evacuation(kept.size());
  nodes.end_evacuation();
  EXPECT_TRUE(any_should_move());
  nodes.end_evacuation();
  EXPECT_FALSE(any_should_move());
  EXPECT_EQ(std::ranges::count(take_many(15 * per_chunk), nullptr), 0);
  EXPECT_LE(chunks(), 20U);
}

#if defined(__linux__) && !defined(CRABTREE_PORTABLE)
TEST_F(pool, a_chunk_is_resident_from_the_start_and_a_trimmed_one_as_far_as_it_says) {
  const detail::chunk_shape shape = detail::chunk::shape(detail::huge_page, node_bytes);
  detail::chunk* const pages = detail::chunk::make(shape, true);
  ASSERT_NE(pages, nullptr);
  const auto resident = [&] {
    const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    std::vector<unsigned char> flags(shape.bytes / page);
    EXPECT_EQ(mincore(pages, shape.bytes, flags.data()), 0);
    return page * static_cast<std::size_t>(std::ranges::count(flags, 1));
  };
  EXPECT_EQ(resident(), shape.bytes);
  detail::unpoison(pages, shape.bytes);
  for (int i = 0; i < 100; ++i) std::memset(pages->take(), 1, node_bytes);
  pages->trim();
  while (pages->free() != 0) std::memset(pages->take(), 1, node_bytes);
  EXPECT_EQ(resident(), pages->resident());
  EXPECT_LE(resident(), std::size_t{128} * 1024);
  pages->extend_to(pages->fault_more());
  EXPECT_EQ(resident(), pages->resident());
  EXPECT_GT(pages->free(), 50U);
  detail::chunk::destroy(*pages);
}
#endif

#ifdef CRABTREE_ADDRESS_SANITIZER
TEST_F(pool, only_blocks_in_use_are_unpoisoned) {
  auto* const block = static_cast<char*>(take());
  EXPECT_EQ(__asan_region_is_poisoned(block, node_bytes), nullptr);
  EXPECT_TRUE(__asan_address_is_poisoned(block + node_bytes));
  nodes.deallocate(block, 0);
  EXPECT_TRUE(__asan_address_is_poisoned(block));
  EXPECT_TRUE(__asan_address_is_poisoned(block + node_bytes - 1));
}
#endif

// Threads share lanes, and one of them evacuates all the while.
#if defined(__linux__) && !defined(CRABTREE_PORTABLE)
bool is_asleep(pid_t thread) {
  std::string status;
  std::getline(std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat"), status);
  return status.find(") S ") != std::string::npos;
}

// The schedules cannot show this, as the store's lists are no steps of theirs.
TEST_F(pool, a_block_is_not_taken_back_while_another_thread_has_the_store) {
  const detail::chunk_shape shape = detail::chunk::shape(chunk_bytes, node_bytes);
  detail::chunk_store store;
  for (int i = 0; i < 2; ++i) store.add(*detail::chunk::make(shape, true));
  void* block = nullptr;
  ASSERT_EQ(store.lend({&block, 1}), 1U);

  std::atomic<pid_t> id = 0;
  std::atomic<bool> returned = false;
  std::thread giver;
  const auto under_the_latch = [&] {
    giver = std::thread([&] {
      id = gettid();
      store.take_back({&block, 1}, shape);
      returned = true;
    });
    await("the giver sleeps or returns", [&] { return returned || (id != 0 && is_asleep(id)); });
    EXPECT_EQ(store.lent(), 1);
    return false;
  };
  EXPECT_EQ(store.remove_unused(under_the_latch), nullptr);
  giver.join();
  EXPECT_EQ(store.lent(), 0);
}
#endif

TEST_F(pool, gives_no_block_to_two_threads_and_ends_with_no_chunk) {
  const auto work = [&](std::size_t thread) {
    std::mt19937 random(static_cast<unsigned>(thread));
    for (std::size_t wave = 0; wave < 150; ++wave) {
      if (thread == 0) nodes.begin_evacuation(random() % (4 * per_chunk));
      std::vector<void*> mine;
      for (std::size_t n = random() % (2 * per_chunk); n != 0; --n) {
        if (void* const block = take(thread / 2)) {
          *static_cast<std::size_t*>(block) = thread;
          mine.push_back(block);
        }
      }
      if (thread == 0) nodes.end_evacuation();
      std::shuffle(mine.begin(), mine.end(), random);
      for (void* const block : mine) {
        ASSERT_EQ(*static_cast<std::size_t*>(block), thread);
        nodes.deallocate(block, wave);
      }
    }
  };
  std::vector<std::thread> threads;
  threads.reserve(6);
  for (std::size_t thread = 0; thread < 6; ++thread) threads.emplace_back(work, thread);
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(nodes.nodes_at_rest(), 0U);
  EXPECT_LE(nodes.bytes(), chunk_bytes);
  free_the_loose_nodes();
  EXPECT_EQ(nodes.bytes(), 0U);
}

}  // namespace
}  // namespace crabtree::test
