// One generation: for each key that changed in some span of time, what it held before. history.hpp
// says how generations make a view.
//
// It is a second tree with the keys and the order of the container's, so one target serves both.
// Entries are only ever added to it, and its nodes split and never shift. So none of its inner
// nodes or separators is freed before the generation is.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <type_traits>

#include <crabtree/detail/frozen/metered.hpp>
#include <crabtree/detail/operations/by_key.hpp>
#include <crabtree/detail/operations/lookup.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// What a key holds: its value, or `nothing` in a set.
template <tree_type Tree>
using value_of =
    std::conditional_t<set_tree<Tree>, nothing, std::remove_const_t<typename Tree::mapped_type>>;

// The tree searches codes, and keeps each key beside its code only to give it back.
template <class Tree>
concept keeps_keys = byte_layout<typename Tree::keys> && !decoding_layout<typename Tree::keys>;

// An *image* is what a key held: a value, or nothing if the key was absent. `use(f)` calls `f` with
// the value's address, or with null. This one is plain bytes with no padding.
template <class Value>
struct image_in_place {
  image_in_place() = default;
  explicit image_in_place(const Value* old) noexcept : bytes{}, present(old != nullptr) {
    if (!std::is_empty_v<Value> && present) std::memcpy(bytes, old, sizeof bytes);
  }

  template <std::invocable<const Value*> Use>
  CRABTREE_INLINE void use(Use f) const {
    raw<Value> aligned{};
    std::memcpy(aligned.bytes, bytes, sizeof bytes);
    f(present ? std::addressof(aligned.get()) : nullptr);
  }

  unsigned char bytes[sizeof(raw<Value>)];
  bool present;
};

// This one points to a copy, which the generation owns.
template <class Value>
struct image_in_box {
  template <std::invocable<const Value*> Use>
  CRABTREE_INLINE void use(Use f) const {
    f(box);
  }

  Value* box;
};

template <class Value>
concept imaged_in_place = fits_in_node<Value> && fits_in_node<image_in_place<Value>>;

template <tree_type Tree>
class generation {
  using keys = typename Tree::keys;
  using value = value_of<Tree>;
  using source_type = typename Tree::allocator_type;

 public:
  using image =
      std::conditional_t<imaged_in_place<value>, image_in_place<value>, image_in_box<value>>;
  using image_tree =
      tree<typename Tree::key_type, image, typename Tree::compare_type,
           metered<std::byte, source_type>, Tree::optimistic,
           Tree::leaf::is_page ? 0 : slots_for<keys>(0, Tree::values::bytes_per_slot),
           Tree::inner_slots>;
  static_assert(std::same_as<typename image_tree::keys, keys>);

  explicit generation(const Tree& of)
      : images_(rules_like(of.limits), of.less, {of.allocator, bytes_}, *of.home) {}
  generation(const generation&) = delete;
  generation& operator=(const generation&) = delete;

  // It takes no latch, so the destructors of the values may do anything.
  ~generation() {
    if constexpr (!imaged_in_place<value>) {
      if (const auto* top = images_.root.load(std::memory_order_relaxed)) destroy_values(*top);
    }
  }

  [[nodiscard]] const source_type& source() const noexcept { return images_.allocator.source; }
  [[nodiscard]] const image_tree& images() const noexcept { return images_; }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return bytes_.load(std::memory_order_relaxed);
  }
  // Right about every `save` that happened before.
  [[nodiscard]] bool empty() const noexcept { return bytes() == 0; }

  [[nodiscard]] bool has(const typename Tree::key_cell& key) const {
    return with_target_of(images_, key, place::at,
                          [&](const auto& target) { return contains(images_, target); });
  }

  // Adds an image of `old`, unless the key has one. The key is copied, and shares no box with
  // `key`: a box must go back to the tree that counted it. A key that is kept beside its code is
  // never encoded again, since what it points to may have changed or gone.
  void save(const typename Tree::key_cell& key, const value* old) {
    if constexpr (decoding_layout<keys>) {
      if constexpr (keys::verbatim) {
        if (const split_text code = key.text(); code.shared.empty()) return add(code.own, old);
      }
    }
    if constexpr (keeps_keys<Tree>) {
      add_by_code(key, old);
    } else {
      add(keys::key(key), old);
    }
  }

  // Starts fetching the leaf that a save at `target` would write. The caller's pin is for another
  // tree, so this reads only inner nodes.
  template <target_type Target>
  void expect(const Target& target) const noexcept {
    // Acquire: pairs with the release in `add`, so that the root is seen to be an inner node.
    if (!branched_.load(std::memory_order_acquire)) return;
    with_kernel<Target::worth>(
        images_.instructions, [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA {
          const auto choose = [&](const stamped_node<image_tree>& here,
                                  unsigned level) CRABTREE_INLINE_LAMBDA {
            auto* const below =
                here.child(target.template child_in<Kernel>(here.inner(), here.seen()));
            level == 1 ? image_tree::leaf::prefetch_for_write(below, true)
                       : prefetch_node<image_tree>(below, level - 1);
            return below;
          };
          const stamped_node<image_tree> parent = descend(stamp_root(images_), choose, 1);
          return parent && choose(parent, 1) != nullptr;
        });
  }

  // Saves all that `later` has. Nobody may be saving to that.
  void absorb(const generation& later) {
    const auto take = [&](const auto& key, auto& cell) {
      cell.get().use([&](const value* old) { save(key, old); });
      return true;
    };
    visit_range<hold::shared>(later.images_, edge_target<Tree>(place::start),
                              edge_target<Tree>(place::end), take);
  }

  // The history's part.
  generation* older = nullptr;
  generation* newer = nullptr;
  seam::atomic<std::size_t> views{0};  // those that start here, and are neither lost nor closed
  bool folding = false;                // it is being absorbed by `older`

 private:
  // Converts to an image by copying the value, which happens only if the key is added.
  struct copy_on_demand {
    operator image() const {
      auto memory = tree.heap_at(tree.current_stripe());
      return {old != nullptr ? boxed_values<value>::make(memory, *old) : nullptr};
    }

    const image_tree& tree;
    const value* old;
  };

  // A container with small nodes has generations with small nodes.
  static rules rules_like(const rules& limits) noexcept {
    const unsigned named = std::min<unsigned>(limits.leaf_capacity, image_tree::leaf_slots - 1);
    return image_tree::rules_for({.leaf_capacity = limits.tuned ? 0 : named,
                                  .inner_capacity = limits.inner_capacity,
                                  .overflow = on_overflow::split});
  }

  [[nodiscard]] auto image_of(const value* old) const noexcept {
    if constexpr (imaged_in_place<value>) {
      return image(old);
    } else {
      return copy_on_demand{images_, old};
    }
  }

  template <new_key_for<image_tree> K>
  void add(const K& key, const value* old) {
    emplace(images_, skip_latch_if::found, leave_alone<>{}, key, image_of(old));
    note_branching();
  }

  void add_by_code(const typename Tree::key_cell& key, const value* old)
    requires keeps_keys<Tree>
  {
    kept_place<image_tree> code;  // in one piece, as a new cell needs it
    code.set(key);
    const auto target = code.target(images_, place::at);
    const auto make = [&](operation<image_tree>& op, typename image_tree::leaf& leaf, unsigned at) {
      return make_entry<image_tree>(op.memory(), target, &leaf, at, keys::key(key), image_of(old));
    };
    const leave_alone<> present;
    insert(images_, target, skip_latch_if::found, make, present);
    note_branching();
  }

  void note_branching() {
    if (Tree::optimistic && !branched_.load(std::memory_order_relaxed) && bytes() > few_bytes) {
      const node_guard above(images_, images_.above_root, hold::shared);
      const auto* const top = images_.root.load(std::memory_order_relaxed);
      branched_.store(top->level != 0, std::memory_order_release);
    }
  }

  void destroy_values(const typename image_tree::node& top) noexcept {
    if (top.level != 0) {
      const auto& parent = static_cast<const typename image_tree::inner&>(top);
      for (unsigned i = 0; i <= top.count(); ++i) destroy_values(*parent.children.get(i));
      return;
    }
    auto memory = images_.heap_at(images_.first_stripe);
    for (unsigned i = 0; i < top.count(); ++i) {
      value* const box = static_cast<const typename image_tree::leaf&>(top).value(i).get().box;
      if (box != nullptr) boxed_values<value>::destroy(memory, box);
    }
  }

  // A smaller generation stays in the cache.
  static constexpr std::size_t few_bytes = std::size_t{16} << 10;

  byte_meter bytes_{0};
  seam::atomic<bool> branched_{false};  // the root is known to be an inner node
  image_tree images_;
};

}  // namespace crabtree::detail
