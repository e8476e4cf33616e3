// Inserts and erases that can be taken back, for a commit that must split, shift or merge.
//
// They run the tree's own paths and rebalancing, with three differences:
//   - Every latch is only tried, and is then held until the commit ends. New nodes are latched too.
//     So the changes stay open, and no other thread sees any of them.
//   - A node is copied before it is changed. Nodes hold only bytes, so copying it back undoes that.
//   - What cannot be undone is only listed: retiring nodes, dropping boxes, and counting.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include <crabtree/detail/btree/entries.hpp>
#include <crabtree/detail/btree/rebalance.hpp>
#include <crabtree/detail/transactions/indexed_list.hpp>
#include <crabtree/detail/transactions/trying_latcher.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class journal final : public trying_latcher<Tree> {
  using base = trying_latcher<Tree>;
  using node = typename Tree::node;
  using word [[gnu::may_alias]] = std::uint64_t;

 public:
  // `op` gets the garbage.
  journal(Tree& tree, operation<Tree>& op) noexcept : base(tree), changed_(tree), op_(op) {}

  // For a leaf that the caller has latched exclusively, and will release itself.
  void borrow(node& leaf, bool will_change) {
    held_.make_room(1);
    held& added = held_.add({&leaf, origin::borrowed});
    if (will_change) copy(added);
  }

  // These return null, or else a busy node that the caller must `unkeep`. After that or an
  // exception, only `take_back` may follow. The leaves that the keys were found in must be open.

  template <target_type Target>
  [[nodiscard]] node* erase(const Target& target) {
    path<Tree> way(changed_, goal::erase, *this);
    if (node* const busy = this->try_descend(way, target)) return busy;
    if (!way.found_at().found) refuse_disorder();
    prepare(way);
    way.leaf().begin(change::contents);
    remove_entries<Tree>(*this, way.leaf(), way.found_at().index, 1);
    rebalancer(changed_, *this, way).after_erase();
    if (way.leaf().count() == 0 && changed_.is_root(way.leaf())) flush();
    return nullptr;
  }

  template <target_type Target>
  [[nodiscard]] node* insert(const Target& target, const new_entry<Tree>& entry) {
    spare_nodes<Tree> spares(op_.memory());
    path<Tree> way(changed_, goal::insert, *this);
    if (node* const busy = this->try_descend(way, target)) return busy;
    if (way.found_at().found) refuse_disorder();
    prepare(way);
    if (!changed_.is_safe(goal::insert, way.leaf(), target, way.found_at())) {
      spares.allocate(changed_, way, target);
    }
    way.leaf().begin(change::contents);
    rebalancer(changed_, *this, way).insert(entry, spares);
    return nullptr;
  }

  void confirm() noexcept {
    for (const held& each : held_) {
      if (each.from == origin::made) op_.enlist(*each.which);
      if (each.which->unlinked) op_.retire(*each.which);
    }
    for (key_box* const box : dropped_) op_.drop_box(*box);
    for (unsigned which = 0; which < tally_count; ++which) {
      if (counts_[which] != 0) op_.count(static_cast<tally>(which), counts_[which]);
    }
    if (flushes_) op_.flush();
  }

  // Versions are not put back, or a reader that copied from a node meanwhile would trust its copy.
  void take_back() noexcept {
    for (const held& each : held_) {
      if (each.from == origin::made) {
        op_.enlist(*each.which);
        op_.retire(*each.which);  // a reader may have found it as the root
      } else if (each.copy_at != no_copy && each.which->version.is_open()) {
        restore(each);
      }
      each.which->leftmost = false;
    }
    if (old_root_ != nullptr) changed_.root.store(old_root_, std::memory_order_release);
    for (key_box* const box : shared_) op_.drop_box(*box);
  }

  void release_all() noexcept {
    for (const held& each : held_) {
      if (each.from != origin::borrowed) each.which->let_go(hold::exclusive);
    }
  }

  // As the latcher of its paths.

  [[nodiscard]] bool try_take(node& wanted, hold mode) override {
    if (this->has_given_up()) return false;
    if (holds(wanted)) return true;
    held_.make_room(1);
    if (!base::try_take(wanted, mode)) return false;
    held_.add({&wanted, origin::latched});
    // Relaxed: ordered by that latch.
    if (&wanted == &changed_.above_root) old_root_ = changed_.root.load(std::memory_order_relaxed);
    return true;
  }
  void release(node& /*held*/, hold /*mode*/) noexcept override {}

  // As the change log of its rebalancing. `prepare` has made room for all that is added here.

  void count(tally which, std::int64_t amount) noexcept {
    counts_[static_cast<unsigned>(which)] += amount;
  }
  void enlist(node& fresh) noexcept {
    fresh.lock.acquire(*changed_.home, hold::exclusive);  // nobody else can reach it yet
    fresh.begin(change::range);
    held_.add({&fresh, origin::made});
  }
  void retire(node& gone) noexcept {
    gone.begin(change::range);
    gone.unlinked = true;
  }
  void share_box(key_box& box) noexcept { shared_.add(&box); }
  void drop_box(key_box& box) noexcept { dropped_.add(&box); }
  void flush() noexcept { flushes_ = true; }

 private:
  static constexpr std::size_t no_copy = ~std::size_t{0};

  enum class origin : std::uint8_t { borrowed, latched, made };

  struct held {
    [[nodiscard]] std::uint64_t id() const noexcept { return id_of(*which); }

    node* which;
    origin from;
    unsigned count = 0;             // before the first change
    std::size_t copy_at = no_copy;  // in `copies_`
  };

  static std::uint64_t id_of(const node& which) noexcept {
    return reinterpret_cast<std::uintptr_t>(&which);
  }
  [[nodiscard]] bool holds(const node& which) const noexcept override {
    return held_.find(id_of(which)) != nullptr;
  }

  [[noreturn]] static void refuse_disorder() {
    fail<std::logic_error>("crabtree: the comparator gave two different answers for the same keys");
  }

  // Copies the nodes that the path may change, and makes room for what its rebalancing may list.
  void prepare(const path<Tree>& way) {
    for (unsigned level = 0; level < way.levels(); ++level) {
      for (node* const each :
           {way[level].neighbor[left], way[level].self, way[level].neighbor[right]}) {
        if (each != nullptr) copy(*held_.find(id_of(*each)));
      }
    }
    held_.make_room(way.levels() + 1);
    // An entry has up to two boxes. At most three separators go, and as many are made.
    dropped_.make_room(5);
    shared_.make_room(3);
  }

  // All of a node but its header.
  static word* body_of(node& which) noexcept { return reinterpret_cast<word*>(&which + 1); }
  static std::size_t words_in(const node& which) noexcept {
    return (Tree::bytes_of(which) - sizeof(node)) / sizeof(word);
  }

  void copy(held& one) {
    if (one.from == origin::made || one.copy_at != no_copy) return;
    const std::size_t at = copies_.size();
    const std::size_t words = words_in(*one.which);
    std::memcpy(copies_.extend(words), body_of(*one.which), words * sizeof(word));
    one.copy_at = at;
    one.count = one.which->count();
  }

  void restore(const held& one) noexcept {
    one.which->begin(change::range);
    one.which->unlinked = false;
    one.which->set_count(one.count);
    store_words<Tree::optimistic>(body_of(*one.which), &copies_[one.copy_at], words_in(*one.which));
  }

  Tree& changed_;
  operation<Tree>& op_;
  indexed_list<held, 16> held_;
  small_list<std::uint64_t, 1> copies_;
  small_list<key_box*, 8> dropped_;
  small_list<key_box*, 8> shared_;
  std::int64_t counts_[tally_count]{};
  node* old_root_ = nullptr;  // set once the latch above the root is held
  bool flushes_ = false;
};

}  // namespace crabtree::detail
