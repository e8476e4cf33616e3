// The map's allocator, with every byte counted, and the pools that stand in for it in a large map.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/memory/pool.hpp>
#include <crabtree/detail/sync/stripes.hpp>

namespace crabtree::detail {

template <class Allocator>
concept allocator_type = std::copy_constructible<Allocator> && requires(Allocator& allocator) {
  typename Allocator::value_type;
  allocator.deallocate(allocator.allocate(std::size_t{1}), std::size_t{1});
};

// Memory that starts on a cache line, `skipped` bytes into its allocation.
struct line_block {
  static constexpr std::uint8_t from_pool = 0xff;  // as `skipped`: it is no allocation

  void* start;
  std::uint8_t skipped;
};

// Pools may stand in for this allocator. Any other stays in charge of all the memory.
template <class Allocator>
inline constexpr bool standard_allocator =
    std::same_as<Allocator, std::allocator<typename Allocator::value_type>>;

template <allocator_type Allocator>
class heap {
 public:
  static constexpr bool standard = standard_allocator<Allocator>;

  heap(const Allocator& allocator, stripe& counters, seam::atomic<node_pools*>& pools) noexcept
      : allocator_(allocator), counters_(counters), pools_(pools) {}

  template <class T>
  [[nodiscard]] T* allocate(std::size_t n = 1) {
    rebound<T> allocator(allocator_);
    T* const memory = std::to_address(traits<T>::allocate(allocator, n));
    counters_.add(tally::bytes, static_cast<std::int64_t>(n * sizeof(T)));
    return memory;
  }

  template <class T>
  void deallocate(T* memory, std::size_t n = 1) noexcept {
    rebound<T> allocator(allocator_);
    traits<T>::deallocate(allocator,
                          std::pointer_traits<typename traits<T>::pointer>::pointer_to(*memory), n);
    counters_.add(tally::bytes, -static_cast<std::int64_t>(n * sizeof(T)));
  }

  // Through the allocator, so that a std::pmr key or value gets the map's resource.
  template <class T, class... Args>
  void construct(T* at, Args&&... args) {
    rebound<T> allocator(allocator_);
    traits<T>::construct(allocator, at, std::forward<Args>(args)...);
  }

  template <class T>
  void destroy(T* at) noexcept {
    rebound<T> allocator(allocator_);
    traits<T>::destroy(allocator, at);
  }

  // Aligned here, because an allocator is free to ignore an extended alignment.
  [[nodiscard]] line_block allocate_lines(std::size_t bytes) {
    return first_line_of(allocate<granule>(granules(bytes)));
  }

  void deallocate_lines(line_block block, std::size_t bytes) noexcept {
    void* const memory = static_cast<std::byte*>(block.start) - block.skipped;
    deallocate(static_cast<granule*>(memory), granules(bytes));
  }

  [[nodiscard]] static constexpr std::size_t bytes_for_lines(std::size_t bytes) noexcept {
    return granules(bytes) * sizeof(granule);
  }

  [[nodiscard]] CRABTREE_OUTLINE line_block allocate_node(unsigned level, std::size_t bytes) {
    node_pools* const all = pools();
    if (!standard || all == nullptr) return allocate_lines(bytes);
    node_pool& pool = all->at_level(level);
    if (void* const block = pool.allocate(lane())) return {block, line_block::from_pool};
    const line_block loose = allocate_lines(bytes);
    pool.add_loose();
    return loose;
  }

  void deallocate_node(line_block block, unsigned level, std::size_t bytes) noexcept {
    node_pools* const all = pools();
    if (!standard || all == nullptr) return deallocate_lines(block, bytes);
    node_pool& pool = all->at_level(level);
    if (block.skipped == line_block::from_pool) return pool.deallocate(block.start, lane());
    deallocate_lines(block, bytes);
    pool.remove_loose();
  }

  // Null until the map has been large.
  [[nodiscard]] node_pools* pools() const noexcept {
    // Acquire: pairs with the release in `start_pools`.
    return standard ? pools_.load(std::memory_order_acquire) : nullptr;
  }

  // These are not in `tally::bytes`.
  [[nodiscard]] std::size_t bytes_in_chunks() const noexcept {
    const node_pools* const all = pools();
    return all == nullptr ? 0 : all->leaves.bytes() + all->inner_nodes.bytes();
  }

  // Does nothing if another thread is first.
  void start_pools(const pool_settings& leaves, const pool_settings& inner_nodes) {
    const line_block block = allocate_lines(sizeof(node_pools));
    auto* const made =
        ::new (block.start) node_pools{node_pool(leaves), node_pool(inner_nodes), block.skipped};
    node_pools* none = nullptr;
    if (!pools_.compare_exchange_strong(none, made, std::memory_order_release,
                                        std::memory_order_relaxed)) {
      free_pools(made, leaves.node_bytes);
    }
  }

  // Acquire and release, here and below: the allocation comes before the next thread's use of it.
  void fill_reserve(node_pools& all, std::size_t leaf_bytes) {
    if (all.reserve.load(std::memory_order_relaxed) != nullptr) return;
    void* const other =
        all.reserve.exchange(allocate<granule>(granules(leaf_bytes)), std::memory_order_acq_rel);
    if (other != nullptr) deallocate_lines(first_line_of(other), leaf_bytes);
  }

  // Its start is null if there is none. It is freed like any leaf.
  [[nodiscard]] static line_block take_reserve(node_pools& all) noexcept {
    void* const memory = all.reserve.exchange(nullptr, std::memory_order_acq_rel);
    if (memory == nullptr) return {};
    all.leaves.add_loose();
    return first_line_of(memory);
  }

  CRABTREE_OUTLINE void free_pools(node_pools* gone, std::size_t leaf_bytes) noexcept {
    if (!standard || gone == nullptr) return;
    if (const line_block reserve = take_reserve(*gone); reserve.start != nullptr) {
      deallocate_lines(reserve, leaf_bytes);
    }
    const line_block block{gone, gone->skipped};
    std::destroy_at(gone);
    deallocate_lines(block, sizeof(node_pools));
  }

  // Differs between threads as their stripes do.
  [[nodiscard]] std::size_t lane() const noexcept {
    return reinterpret_cast<std::uintptr_t>(&counters_) / sizeof(padded_stripe);
  }

  [[nodiscard]] stripe& counters() const noexcept { return counters_; }

 private:
  template <class T>
  using rebound = typename std::allocator_traits<Allocator>::template rebind_alloc<T>;
  template <class T>
  using traits = std::allocator_traits<rebound<T>>;

  struct alignas(std::max_align_t) granule {
    std::byte bytes[alignof(std::max_align_t)];
  };
  // Enough for the bytes to start at a line, wherever in a line the first granule lies.
  static constexpr std::size_t granules(std::size_t bytes) noexcept {
    return (bytes + cache_line - 1) / sizeof(granule);
  }

  static line_block first_line_of(void* memory) noexcept {
    const auto skipped = (0 - reinterpret_cast<std::uintptr_t>(memory)) % cache_line;
    return {static_cast<std::byte*>(memory) + skipped, static_cast<std::uint8_t>(skipped)};
  }

  const Allocator& allocator_;
  stripe& counters_;
  seam::atomic<node_pools*>& pools_;
};

template <class Heap>
concept heap_type = requires(Heap& memory) {
  { memory.allocate_lines(cache_line) } -> std::same_as<line_block>;
};

}  // namespace crabtree::detail
