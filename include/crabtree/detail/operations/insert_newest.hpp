// Adding an entry after all the others of its key.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/numbered.hpp>
#include <crabtree/detail/operations/by_key.hpp>

namespace crabtree::detail {

// Keeps the words before it and those after it on different lines. A map cannot ask for alignment
// instead, because a coroutine's frame does not honor it.
struct line_gap {
  std::uint64_t unused[cache_line / sizeof(std::uint64_t) - 1]{};
};

// Hands out the ages of one container's entries.
class age_counter {
 public:
  age_counter() = default;
  // Relaxed: the entries were copied first, and their latches order this after their ages.
  age_counter(const age_counter& other) noexcept
      : last_(other.last_.load(std::memory_order_relaxed)) {}
  age_counter& operator=(const age_counter& other) noexcept {
    if (this != &other)
      last_.store(other.last_.load(std::memory_order_relaxed), std::memory_order_relaxed);
    return *this;
  }
  ~age_counter() = default;

  // Relaxed: inserts of one key are ordered by the latch of its last leaf.
  [[nodiscard]] std::uint64_t next() noexcept {
    return last_.fetch_add(1, std::memory_order_relaxed) + 1;
  }

 private:
  line_gap before_;
  seam::atomic<std::uint64_t> last_{0};
};

// The search is for the place after all the key's entries, and the age is taken under that leaf's
// latch. It is then above every age that this key has had, in an entry or in a separator, so the
// entry belongs just there. Taken earlier, it could put an entry before one that was already seen.
// Returns the entry's number.
template <tree_type Unique, tree_type Tree, new_key_for<Unique> K, class... Args>
std::uint64_t insert_newest(Tree& tree, age_counter& ages, const K& key, Args&&... args) {
  using rule = numbering<Unique>;
  // Text is not copied, and no key is moved from, as a failed insert could not give it back.
  decltype(auto) adapted = adapt_new<Unique>(key);
  using plain = std::remove_cvref_t<decltype(adapted)>;
  numbered<std::conditional_t<text_for<plain, Unique>, std::string_view, plain>> whole(
      std::forward<decltype(adapted)>(adapted), rule::number(rule::after_all));
  const auto target = target_at(tree, whole);
  const auto make = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index) {
    whole.second = rule::number(ages.next());
    return make_entry<Tree>(op.memory(), target_at(tree, whole), &leaf, index, std::move(whole),
                            std::forward<Args>(args)...);
  };
  const leave_alone<> never_present;
  insert(tree, target, skip_latch_if::never, make, never_present);
  return whole.second;  // NOLINT(bugprone-use-after-move): only the key has moved
}

}  // namespace crabtree::detail
