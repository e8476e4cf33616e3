// Latching a path without ever waiting, as a transaction must while it holds anything.
#pragma once

#include <utility>

#include <crabtree/detail/btree/path.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class trying_latcher : public path_core<Tree::optimistic>::latcher {
 protected:
  using node = typename Tree::node;

 public:
  explicit trying_latcher(const Tree& tree) noexcept : tree_(tree) {}
  trying_latcher(const trying_latcher&) = delete;
  trying_latcher& operator=(const trying_latcher&) = delete;
  virtual ~trying_latcher() = default;

  // Returns null if the path is latched; or else a busy node, which the caller must `unkeep`.
  template <target_type Target>
  [[nodiscard]] node* try_descend(path<Tree>& way, const Target& target) {
    node* const busy = way.try_descend(target);
    if (busy_in_descent_ == nullptr) return busy;
    tree_.unkeep(*busy);  // the path went on to the latch above the root, and was refused
    return std::exchange(busy_in_descent_, nullptr);
  }

  [[nodiscard]] bool try_take(node& wanted, hold mode) override {
    return busy_in_descent_ == nullptr && wanted.lock.try_briefly(*tree_.home, mode, tree_.waits());
  }
  void release(node& held, hold mode) noexcept override { held.unlatch(mode); }

  [[nodiscard]] node* crab_to(unsigned level, hold mode,
                              function_ref<node*, const node&, unsigned> choose) final {
    seat* spare = current_slot(*tree_.home).seats;
    seat* other = spare + 1;
    node_guard<node> held;
    node* next = &tree_.above_root;
    for (; next->level != level; std::swap(spare, other)) {
      if (holds(*next)) {
        held.release();
      } else if (!held.try_move(tree_.home, *next, hold::shared, *spare)) {
        if (!next->lock.try_briefly(*tree_.home, hold::shared, tree_.waits()))
          return give_up(*next);
        held = node_guard<node>(next, hold::shared, already_latched{});
      }
      // Relaxed: ordered by the latch above the root.
      next = next == &tree_.above_root ? tree_.root.load(std::memory_order_relaxed)
                                       : choose(*next, next->level);
      if (next->level < level) return nullptr;
    }
    return try_take(*next, mode) ? next : give_up(*next);
  }

 protected:
  // Whether the transaction has this node's exclusive latch already.
  [[nodiscard]] virtual bool holds(const node& /*which*/) const noexcept { return false; }
  [[nodiscard]] bool has_given_up() const noexcept { return busy_in_descent_ != nullptr; }

  const Tree& tree_;

 private:
  node* give_up(node& busy) noexcept {
    busy.keep();
    busy_in_descent_ = &busy;
    return nullptr;
  }

  node* busy_in_descent_ = nullptr;
};

}  // namespace crabtree::detail
