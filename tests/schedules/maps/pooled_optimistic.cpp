// Nodes that come from chunks, which are so small that a few calls make one or give one back.
//
// A pool uses a freed node's memory again, so here a use after free shows only as a wrong answer.
#include <algorithm>
#include <cstddef>
#include <vector>

#include "schedules/maps/map_stage.hpp"

namespace crabtree::schedules {
namespace {

// A type of its own, so that the specialization below touches no other map.
struct pooled_values {
  struct type {
    std::uint64_t bits;
  };

  static type encode(std::uint64_t bits) { return {bits}; }
  static std::uint64_t decode(const type& stored) { return stored.bits; }
};

using pooled_allocator = arena::allocator<std::pair<const std::uint64_t, pooled_values::type>>;

}  // namespace
}  // namespace crabtree::schedules

// A map has pools only with the standard allocator, for which the arena stands in.
template <>
constexpr bool crabtree::detail::standard_allocator<crabtree::schedules::pooled_allocator> = true;

namespace crabtree::schedules {
namespace {

// The chunks of the two pools differ in size, which tells them apart.
constexpr std::size_t leaf_chunk_bytes = 1024;
constexpr std::size_t inner_chunk_bytes = 2048;

struct mapping {
  void* start;
  std::size_t bytes;
};
std::vector<mapping> mappings;

class pooled_stage final : public map_stage<integers, pooled_values, latching::optimistic,
                                            views::without, std::less<>, cast::pooled> {
 public:
  using map_stage::map_stage;

  void check_at_rest() const override {
    for (const std::size_t bytes : {leaf_chunk_bytes, inner_chunk_bytes}) {
      const auto is_idle = [&](const mapping& each) {
        const auto& pages = *static_cast<detail::chunk*>(each.start);
        return each.bytes == bytes && pages.in_use.load(std::memory_order_relaxed) == 0;
      };
      if (std::ranges::count_if(mappings, is_idle) > 1) fail("pool", "it keeps two idle chunks");
    }
  }

 private:
  void prepare(tree_type& tree) const override {
    tree.heap_at(tree.first_stripe)
        .start_pools({sizeof(tree_type::leaf), leaf_chunk_bytes, 2, 0},
                     {sizeof(tree_type::inner), inner_chunk_bytes, 2, 0});
  }
} pooled_optimistic("pooled-optimistic");

}  // namespace
}  // namespace crabtree::schedules

// In place of src/pages.cpp.
namespace crabtree::detail {

void* map_pages(std::size_t bytes, std::size_t /*resident*/) noexcept {
  schedules::events.chunk_made += schedules::running_thread() != schedules::main_thread;
  schedules::mappings.push_back({schedules::arena::allocate(bytes, bytes), bytes});
  return schedules::mappings.back().start;
}

void unmap_pages(void* start, std::size_t bytes) noexcept {
  schedules::events.chunk_freed += schedules::running_thread() != schedules::main_thread;
  std::erase_if(schedules::mappings, [&](const auto& each) { return each.start == start; });
  schedules::arena::deallocate(start, bytes);
}

void fault_pages(void* /*start*/, std::size_t /*bytes*/) noexcept {}
std::size_t discard_tail(void* /*start*/, std::size_t /*bytes*/, std::size_t kept) noexcept {
  return kept;
}

}  // namespace crabtree::detail
