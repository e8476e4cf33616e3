// Checking every invariant of a tree at rest. It must survive the faults that it reports, so it
// reads no slot past a node's end, and enters no node twice or at the wrong level.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/stats.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class verifier {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using key_cell = typename Tree::separator_cell;

 public:
  explicit verifier(const Tree& tree) : tree_(tree) {}

  [[nodiscard]] verify_report run() && {
    if (!tree_.above_root.lock.idle(*tree_.home))
      flag(invariant::accounting, "the root pointer is latched");
    if (const node* const top = tree_.root.load(std::memory_order_acquire)) {
      check(*top, top->level, nullptr, nullptr);
    }
    check_link(nullptr);
    check_total(tally::size, entries_, "entries");
    check_total(tally::leaves, leaves_, "leaves");
    check_total(tally::inner_nodes, inner_nodes_, "inner nodes");
    check_boxes();
    count_outside_the_tree();
    check_pools();
    check_total(tally::bytes, bytes_, "bytes");
    return std::move(report_);
  }

 private:
  void flag(invariant rule, std::string detail) { flag_at(rule, name_, std::move(detail)); }
  void flag_at(invariant rule, const std::string& name, std::string detail) {
    report_.violations.push_back({rule, name, std::move(detail)});
  }

  [[nodiscard]] bool less(const key_cell& a, const key_cell& b) const {
    if constexpr (byte_layout<typename Tree::keys>) {
      return a.text().compare(b.text()) < 0;
    } else {
      return tree_.less(Tree::keys::key(a), Tree::keys::key(b));
    }
  }

  void check(const node& here, unsigned level, const key_cell* low, const key_cell* high) {
    if (!visited_.insert(&here).second) return flag(invariant::structure, "it has two parents");
    if (here.level != level) {
      return flag(invariant::structure, "it is at level " + std::to_string(here.level) +
                                            ", where level " + std::to_string(level) + " belongs");
    }
    if (!here.lock.idle(*tree_.home)) flag(invariant::accounting, "its latch is held");
    if (here.version.is_open()) flag(invariant::accounting, "its version shows an open change");
    if (here.keepers.load(std::memory_order_relaxed) != 0) {
      flag(invariant::accounting, "a call is still keeping it");
    }
    if (here.unlinked) flag(invariant::accounting, "it is reachable but retired");
    count_memory(here);

    const unsigned count = here.count();
    const unsigned minimum = tree_.limits.minimum(level, name_ == "root");
    const bool underfull =
        level == 0 ? static_cast<const leaf&>(here).underfull(minimum) : count < minimum;
    if (underfull || count > tree_.limits.capacity(level)) {
      flag(invariant::occupancy, "it holds " + std::to_string(count) + ", not " +
                                     std::to_string(minimum) + " to " +
                                     std::to_string(tree_.limits.capacity(level)));
    }
    if (count > (level == 0 ? Tree::leaf_slots : Tree::inner_slots)) return;
    if (level == 0) {
      check_leaf(static_cast<const leaf&>(here), low, high);
    } else {
      check_inner(static_cast<const inner&>(here), low, high);
    }
  }

  template <node_type Node>
  void check_keys(const Node& here, const key_cell* low, const key_cell* high) {
    for (unsigned i = 0; i < here.count(); ++i) {
      const auto key = here.key(i);
      const auto complain = [&](invariant rule, const char* problem) {
        flag(rule, "key " + std::to_string(i) + problem);
      };
      if (i != 0 && !less(here.key(i - 1), key)) {
        complain(invariant::key_order, " is not above the one before it");
      }
      if (low != nullptr && less(key, *low)) {
        complain(invariant::key_range, " is below an ancestor's separator on its left");
      }
      if (high != nullptr && !less(key, *high)) {
        complain(invariant::key_range, " is not below an ancestor's separator on its right");
      }
      const key_box* held[2] = {};  // noted first, as the visitor may not throw
      each_box<typename Tree::keys>(key,
                                    [&](const key_box& box) { held[held[0] != nullptr] = &box; });
      for (const key_box* const box : held) {
        if (box != nullptr) ++boxes_[box];
      }
    }
    if (!here.cache_agrees()) {
      flag(invariant::key_cache, "its prefix, heads or padding disagree with its keys");
    }
  }

  void check_leaf(const leaf& here, const key_cell* low, const key_cell* high) {
    if (here.readable()) {
      check_keys(here, low, high);
    } else {
      flag(invariant::key_cache, "its records do not lie in its page");
    }
    if constexpr (Tree::keys::separators_are_keys) {
      if (low != nullptr && here.count() != 0 && less(*low, here.key(0))) {
        flag(invariant::key_range, "the separator on its left is a key that has been erased");
      }
      if (low != nullptr && here.leftmost) flag(invariant::structure, "it is not the first leaf");
    }
    check_link(&here);
    ++leaves_;
    entries_ += here.count();
    if constexpr (Tree::values::boxed) bytes_ += here.count() * sizeof(typename Tree::mapped_type);
  }

  // Every separator is checked against the bounds, so the nearest two stand for all ancestors.
  void check_inner(const inner& here, const key_cell* low, const key_cell* high) {
    check_keys(here, low, high);
    ++inner_nodes_;
    const std::size_t own_name = name_.size();
    for (unsigned i = 0; i <= here.count(); ++i) {
      name_ += '/';
      name_ += std::to_string(i);
      if (const node* const child = here.children.get(i)) {
        check(*child, here.level - 1U, i == 0 ? low : here.keys.data() + i - 1,
              i == here.count() ? high : here.keys.data() + i);
      } else {
        flag(invariant::structure, "it is missing");
      }
      name_.resize(own_name);
    }
  }

  void check_link(const leaf* next) {
    if (previous_ != nullptr && previous_->next.get() != next) {
      flag_at(invariant::leaf_chain, previous_name_,
              next != nullptr ? "it does not link to " + name_ : "it is the last but has a link");
    }
    previous_ = next;
    previous_name_ = name_;
  }

  void check_total(tally which, std::uint64_t recount, const char* what) {
    if (tree_.total(which) == recount) return;
    flag(invariant::accounting, "the counters give " + std::to_string(tree_.total(which)) + " " +
                                    what + ", a recount " + std::to_string(recount));
  }

  void count_memory(const retirable& item) {
    if (item.what != retirable::kind::node) {
      bytes_ += Tree::bytes_of(item);
    } else if (static_cast<const node&>(item).skipped == line_block::from_pool) {
      ++pooled_nodes_;
    } else {
      bytes_ += Tree::heap_type::bytes_for_lines(Tree::bytes_of(item));
    }
  }

  void check_boxes() {
    for (const auto& [box, holders] : boxes_) {
      bytes_ += Tree::bytes_of(*box);
      if (box->references.load(std::memory_order_relaxed) == holders) continue;
      flag(invariant::accounting, "a key's count of references is not " + std::to_string(holders));
    }
  }

  void check_pools() {
    std::size_t given = 0;
    if (const node_pools* const pools = tree_.heap_at(tree_.first_stripe).pools()) {
      bytes_ += Tree::heap_type::bytes_for_lines(sizeof(node_pools));
      if (pools->reserve.load(std::memory_order_relaxed) != nullptr) {
        bytes_ += Tree::heap_type::bytes_for_lines(sizeof(leaf));
      }
      given = pools->leaves.nodes_at_rest() + pools->inner_nodes.nodes_at_rest();
    }
    if (given == pooled_nodes_) return;
    flag(invariant::accounting, "the pools have given " + std::to_string(given) +
                                    " nodes, a recount " + std::to_string(pooled_nodes_));
  }

  void count_outside_the_tree() {
    const auto add_list = [&](const retirable* item) {
      for (; item != nullptr; item = item->next_retired) count_memory(*item);
    };
    for (const retirable* batch : tree_.garbage.batches()) add_list(batch);
    tree_.for_each_stripe([&](const stripe& part) { add_list(part.retired.peek_at_rest()); });
    if (tree_.stripes.load(std::memory_order_relaxed) == nullptr) return;
    bytes_ += Tree::heap_type::bytes_for_lines(tree_.home->stripes * sizeof(padded_stripe));
  }

  const Tree& tree_;
  verify_report report_;
  std::string name_ = "root";
  std::unordered_set<const void*> visited_;
  std::unordered_map<const key_box*, std::uint32_t> boxes_;  // with how many cells hold each
  const leaf* previous_ = nullptr;
  std::string previous_name_;
  std::size_t entries_ = 0;
  std::size_t leaves_ = 0;
  std::size_t inner_nodes_ = 0;
  std::size_t bytes_ = 0;  // from the allocator
  std::size_t pooled_nodes_ = 0;
};

}  // namespace crabtree::detail
