// Going down a level at a time with a *row* of nodes: the two that hold the ends of a range, and
// all or an even sample of those between them. Latches are shared, and are taken top-down and then
// from left to right.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include <crabtree/detail/btree/latched_descent.hpp>

namespace crabtree::detail {

template <tree_type Tree, target_type From, target_type To, unsigned MostSamples>
class row_descent {
  using node = typename Tree::node;

 public:
  row_descent(const Tree& tree, const From& from, const To& to)
      : tree_(tree), from_(from), to_(to), op_(tree) {}
  row_descent(const row_descent&) = delete;
  row_descent& operator=(const row_descent&) = delete;
  ~row_descent() { release(); }

  // Calls `walk` with the root as the row, unless there is none. It must return as soon as a step
  // fails, and is called again if that was for a busy node, as latched_descent.hpp describes.
  template <std::invocable Walk>
  void run(Walk walk) {
    for (attempt_ = 0;; ++attempt_) {
      node_guard<node> above(tree_, tree_.above_root, hold::shared);
      node* const root = tree_.root.load(std::memory_order_relaxed);  // ordered by that latch
      if (root == nullptr) return;
      next().assign(*root);
      const bool started = advance();
      above.release();
      if (started) walk();
      release();
      if (busy_ == nullptr) return;
      seam::note(event::waited_aside);
      node_guard(tree_, *busy_, hold::shared).release();
      tree_.unkeep(*std::exchange(busy_, nullptr));
    }
  }

  [[nodiscard]] const operation<Tree>& op() const noexcept { return op_; }
  [[nodiscard]] unsigned level() const noexcept { return now().nodes[0]->level; }
  [[nodiscard]] unsigned size() const noexcept { return now().size; }
  [[nodiscard]] const auto& inner(unsigned i) const noexcept {
    return static_cast<const typename Tree::inner&>(*now().nodes[i]);
  }
  [[nodiscard]] const auto& leaf(unsigned i) const noexcept {
    return static_cast<const typename Tree::leaf&>(*now().nodes[i]);
  }
  // How many nodes of its level this one stands for.
  [[nodiscard]] std::size_t weight(unsigned i) const noexcept {
    return i == 0 || i + 1 == size() ? 1 : now().stride;
  }

  // How many entries of this leaf are in the range.
  [[nodiscard]] unsigned entries_in(unsigned i) const {
    const auto gap = [&](const auto& end) { return end.gap(find_slot(end, leaf(i))); };
    const unsigned last = i + 1 == size() ? gap(to_) : leaf(i).count();
    return last - std::min(last, i == 0 ? gap(from_) : 0);
  }

  // Goes to the level below. False if the ends of the range cross, or a node is busy.
  [[nodiscard]] bool step_down() {
    const unsigned last = size() - 1;
    const unsigned low = find_child(from_, inner(0));
    const unsigned high = find_child(to_, inner(last));
    if (last == 0 && low > high) return false;
    row& below = next();
    below.assign(*inner(0).children.get(low));
    if (last == 0 && low == high) return advance();

    const auto first_between = [&](unsigned i) { return i == 0 ? low + 1 : 0; };
    const auto weight_between = [&](unsigned i) {
      return weight(i) * ((i == last ? high : inner(i).count() + 1) - first_between(i));
    };
    std::size_t total = 0;
    for (unsigned each = 0; each <= last; ++each) total += weight_between(each);
    below.stride = std::max(now().stride, (total + MostSamples - 1) / MostSamples);
    // One sample from each stride, at a scattered offset, so that a pattern in the keys cannot keep
    // in step with the samples.
    std::size_t passed = 0;
    unsigned i = 0;
    for (std::size_t start = 0; start < total; start += below.stride) {
      const std::size_t chosen = start + scatter(start) % below.stride;
      if (chosen >= total) break;
      for (; chosen - passed >= weight_between(i); ++i) passed += weight_between(i);
      const auto offset = static_cast<unsigned>((chosen - passed) / weight(i));
      below.add(*inner(i).children.get(first_between(i) + offset));
    }
    below.add(*inner(last).children.get(high));
    return advance();
  }

  // Makes the first child of one node the whole row. False if it is busy.
  [[nodiscard]] bool step_to_first_child(unsigned i) noexcept {
    next().assign(*inner(i).children.get(0));
    return advance();
  }

 private:
  struct row {
    void assign(node& only) noexcept {
      size = 0;
      stride = 1;
      add(only);
    }
    void add(node& more) noexcept {
      prefetch<1>(&more);
      nodes[size++] = &more;
    }
    // Two samples may fall on one node, which is latched once.
    [[nodiscard]] bool repeats(unsigned i) const noexcept {
      return i != 0 && nodes[i] == nodes[i - 1];
    }

    node* nodes[MostSamples + 2];
    unsigned size;
    std::size_t stride;
  };

  static std::size_t scatter(std::uint64_t n) noexcept {
    n = (n + 1) * 0x9e3779b97f4a7c15;
    return static_cast<std::size_t>((n ^ n >> 32) * 0x9e3779b97f4a7c15 >> 32);
  }

  [[nodiscard]] const row& now() const noexcept { return rows_[turn_]; }
  [[nodiscard]] row& next() noexcept { return rows_[turn_ ^ 1]; }

  // Latches the next row, and lets go of this one.
  bool advance() noexcept {
    const row& below = next();
    unsigned taken = 0;
    for (; taken < below.size; ++taken) {
      node& wanted = *below.nodes[taken];
      if (below.repeats(taken) || wanted.lock.try_briefly(*tree_.home, hold::shared, tree_.waits()))
        continue;
      if (!is_patient(attempt_)) {
        (busy_ = &wanted)->keep();
        break;
      }
      wanted.lock.acquire(*tree_.home, hold::shared, tree_.waits());
    }
    release();
    turn_ ^= 1;
    latched_ = taken;
    return busy_ == nullptr;
  }

  void release() noexcept {
    for (; latched_ != 0; --latched_) {
      if (!now().repeats(latched_ - 1)) now().nodes[latched_ - 1]->let_go(hold::shared);
    }
  }

  const Tree& tree_;
  const From& from_;
  const To& to_;
  operation<Tree> op_;
  row rows_[2];
  unsigned turn_ = 0;
  unsigned latched_ = 0;  // of the present row
  unsigned attempt_ = 0;
  node* busy_ = nullptr;
};

}  // namespace crabtree::detail
