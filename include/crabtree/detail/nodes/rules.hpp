// How full a node may be, and what happens at either limit.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/options.hpp>

namespace crabtree::detail {

// These are data and not template arguments. They are read only on slow paths or beside the root
// pointer, and maps that differ in nothing else then share one copy of the code.
struct rules {
  // A capacity of 0 in `chosen` stands for the default that is given here.
  constexpr rules(const options& chosen, std::size_t default_leaf_capacity,
                  std::size_t default_inner_capacity) noexcept
      : leaf_capacity(or_default(chosen.leaf_capacity, default_leaf_capacity)),
        inner_capacity(or_default(chosen.inner_capacity, default_inner_capacity)),
        leaf_minimum(static_cast<std::uint16_t>((leaf_capacity + (chosen.leaf_capacity != 0)) / 2)),
        lazy(chosen.underflow == on_underflow::free_at_empty),
        shifts_first(chosen.overflow == on_overflow::shift_first),
        tuned(chosen.leaf_capacity == 0) {
    if (lazy) leaf_minimum = 1;
  }

  [[nodiscard]] unsigned capacity(unsigned level) const noexcept {
    return level == 0 ? leaf_capacity : inner_capacity;
  }
  // What each side of a split holds at least.
  [[nodiscard]] unsigned half(unsigned level) const noexcept {
    return level == 0 ? (leaf_capacity + 1U) / 2 : inner_capacity / 2U;
  }
  [[nodiscard]] unsigned minimum(unsigned level, bool is_root) const noexcept {
    if (level == 0) return is_root ? 0 : leaf_minimum;
    return lazy ? 0 : (is_root ? 1 : half(level));
  }

  std::uint16_t leaf_capacity;
  std::uint16_t inner_capacity;
  // A tuned leaf may hold one entry less than a split leaves it. Otherwise one key that comes and
  // goes would split and merge it each time.
  std::uint16_t leaf_minimum;
  bool lazy;          // on_underflow::free_at_empty
  bool shifts_first;  // on_overflow::shift_first
  // The leaves have the default capacity, and may pass over a shift that gains little. Leaves of a
  // capacity that the user names behave exactly as in the paper.
  bool tuned;

 private:
  static constexpr std::uint16_t or_default(std::size_t named, std::size_t otherwise) noexcept {
    return static_cast<std::uint16_t>(named != 0 ? named : otherwise);
  }
};

}  // namespace crabtree::detail
