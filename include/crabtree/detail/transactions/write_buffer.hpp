// One tree as a run sees it: the noted leaves, with the run's own writes laid over them.
//
// An *edit* hides an entry of a noted leaf, or gives it another value. An *addition* is a new
// entry. A key that is erased and inserted again has one of each. Cells are made as the run asks
// for them, so that the commit constructs nothing.
#pragma once

#include <concepts>
#include <cstdint>
#include <iterator>
#include <set>
#include <utility>

#include <crabtree/detail/arguments/new_entry.hpp>
#include <crabtree/detail/inspect/root.hpp>
#include <crabtree/detail/transactions/cell_order.hpp>
#include <crabtree/detail/transactions/noted_leaves.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class write_buffer : public noted_leaves<Tree> {
  using base = noted_leaves<Tree>;
  using values = typename Tree::values;
  using key_cell = typename Tree::key_cell;
  using value_cell = typename Tree::value_cell;
  using typename base::visit;

 protected:
  using base::tree_, base::unknown, base::whole_;

  struct edit {
    [[nodiscard]] std::uint64_t id() const noexcept { return at.id(); }

    noted_place at;
    value_cell value;  // the buffer's own, and empty for an entry that is hidden
    value_cell old;    // read by the commit
    bool hides;
    // For each direction, another edit: every entry from this one to that one is hidden.
    std::uint32_t hidden_until[2] = {unknown, unknown};
  };

  struct addition {
    mutable new_entry<Tree> cells;
    noted_place at;
  };

  struct addition_order {
    using is_transparent = void;

    bool operator()(const addition& a, const addition& b) const {
      return cell_less(*tree, a.cells.key, b.cells.key);
    }
    template <target_type Target>
    bool operator()(const addition& a, const Target& target) const {
      return lies_before<Tree>(a.cells.key, target);
    }

    const Tree* tree;
  };
  using additions = std::set<addition, addition_order>;

 public:
  // An entry as the run sees it, or the place for one. A change either succeeds or does nothing.
  class entry_ref {
   public:
    [[nodiscard]] bool exists() const noexcept { return exists_; }

    [[nodiscard]] key_cell key() const noexcept {
      if (here_ == nullptr) return added_->cells.key;
      return copy_ != nullptr ? copy_->key : here_->leaf->key(here_->at.index);
    }
    [[nodiscard]] value_cell value() const noexcept {
      if (here_ == nullptr) return added_->cells.value;
      if (edited_ != nullptr) return edited_->value;
      return copy_ != nullptr ? copy_->value : here_->leaf->value(here_->at.index);
    }

    // After this, nothing more may be asked.
    void erase() const {
      if (here_ != nullptr)
        return buffer_.store_edit(*here_, edited_, true, [] { return value_cell{}; });
      buffer_.discarded_.make_room(1);
      buffer_.discard(added_->cells.value);
      drop_key<Tree>(buffer_.op_, added_->cells.key);
      buffer_.additions_.erase(added_);
    }

    template <class... Args>
    void assign(Args&&... args) const {
      const auto make = [&] {
        auto memory = buffer_.op_.memory();
        return values::make(memory, std::forward<Args>(args)...);
      };
      if (here_ != nullptr) return buffer_.store_edit(*here_, edited_, false, make);
      buffer_.discarded_.make_room(1);
      buffer_.discard(std::exchange(added_->cells.value, make()));
    }

    // For the place of an absent key, which `target` stands for.
    template <target_type Target, class K, class... Args>
    void insert(const Target& target, const K& key, Args&&... args) const {
      buffer_.discarded_.make_room(1);
      const auto* const near = copy_ != nullptr ? nullptr : &*here_->leaf;
      const addition made{make_entry<Tree>(buffer_.op_.memory(), target, near, here_->at.index, key,
                                           std::forward<Args>(args)...),
                          here_->at};
      on_exit undo([&] {
        buffer_.discard(made.cells.value);
        drop_key<Tree>(buffer_.op_, made.cells.key);
      });
      buffer_.additions_.insert(added_, made);
      undo.dismiss();
    }

   private:
    friend write_buffer;
    using position = typename additions::const_iterator;

    entry_ref(write_buffer& buffer, position added) noexcept : buffer_(buffer), added_(added) {}
    entry_ref(write_buffer& buffer, const visit& here, bool found, position next,
              const new_entry<Tree>* copy = nullptr) noexcept
        : buffer_(buffer),
          here_(&here),
          copy_(copy),
          edited_(found ? buffer.edits_.find(here.at.id()) : nullptr),
          added_(next),
          exists_(found && (edited_ == nullptr || !edited_->hides)) {}

    write_buffer& buffer_;
    const visit* here_ = nullptr;            // null for an addition
    const new_entry<Tree>* copy_ = nullptr;  // null if the leaf is latched
    edit* edited_ = nullptr;
    position added_;  // the addition itself, or else the first one after this place
    bool exists_ = true;
  };

  [[nodiscard]] const Tree& tree() const noexcept { return tree_; }
  void go_on() const { whole_->go_on(); }

  // Calls `act` on the entry or the place of one key. It may run under a shared latch.
  template <target_type Target, std::invocable<const entry_ref&> Act>
  CRABTREE_INLINE void at_key(const Target& target, Act act) {
    go_on();
    auto next = additions_.end();
    if (!additions_.empty()) {
      next = additions_.lower_bound(target);
      if (next != additions_.end() && probe_is_past<true, Tree>(target.probe, next->cells.key)) {
        return act(entry_ref(*this, next));
      }
    }
    if constexpr (plain_entries<Tree, Target>) {
      visit seen{};
      new_entry<Tree> copy{};
      if (this->glance(target, seen, copy)) {
        return act(entry_ref(*this, seen, seen.found, next, &copy));
      }
    }
    operation<Tree> op(tree_, within_transaction{});
    const visit here = this->reach(op, target);
    act(entry_ref(*this, here, here.found, next));
  }

  // Where a walk stands among the entries of the noted leaves.
  struct walk {
    direction way;
    noted_place gap{unknown, 0};
  };

  // Calls `act` on the first entry from `from` toward `to`, and returns whether there is one. A
  // walk that has begun must be given the place just past its last entry as `from`.
  template <target_type From, target_type To, std::invocable<const entry_ref&> Act>
  bool step(walk& state, const From& from, const To& to, Act act) {
    go_on();
    const bool forward = state.way == direction::forward;
    const auto in_range = [&](const key_cell& key) {
      return lies_before<Tree>(key, to) == forward;
    };
    auto added = additions_.lower_bound(from);
    if (!forward) added = added == additions_.begin() ? additions_.end() : std::prev(added);
    if (added != additions_.end() && !in_range(added->cells.key)) added = additions_.end();

    operation<Tree> op(tree_, within_transaction{});
    visit here = state.gap.note == unknown ? this->reach(op, from) : this->return_to(state.gap);
    state.gap = here.at;
    if (to_next_visible(op, state.way, here)) {
      const key_cell key = here.leaf->key(here.at.index);
      if (in_range(key) &&
          (added == additions_.end() || cell_less(tree_, key, added->cells.key) == forward)) {
        state.gap = {here.at.note, here.at.index + unsigned{forward}};
        act(entry_ref(*this, here, true, added));
        return true;
      }
    }
    here.leaf.release();
    if (added == additions_.end()) return false;
    act(entry_ref(*this, added));
    return true;
  }

  [[nodiscard]] bool has_writes() const noexcept final {
    return !edits_.empty() || !additions_.empty();
  }

 protected:
  explicit write_buffer(Tree& tree)
      : base(tree), op_(tree, within_transaction{}), additions_(addition_order{&tree}) {}

  // It runs after the transaction has ended, so a value's destructor may use the containers.
  ~write_buffer() {
    this->forget_leaves();
    auto memory = op_.memory();
    const auto destroy = [&](const value_cell& value) {
      if (values::needs_destroying(value)) values::destroy(memory, value);
    };
    for (const value_cell& each : discarded_) destroy(each);
    give_up_writes(destroy);
    tree_.notice.tidy_if_asked(*tree_.home);
    // Writes that were given up leave garbage even in an empty map, where no erase will flush it.
    if (Tree::optimistic && op_.has_garbage() && inspect_root(op_).empty) op_.flush();
  }

  // The values are not destroyed yet, since the containers are still in the transaction.
  void forget_writes() {
    if constexpr (values::boxed) discarded_.make_room(edits_.size() + additions_.size());
    give_up_writes([&](const value_cell& value) { discard(value); });
  }

  operation<Tree> op_;  // collects the garbage of the whole transaction, and pins only at its end
  indexed_list<edit, 4> edits_;
  additions additions_;

 private:
  void discard(const value_cell& value) noexcept {
    if (values::needs_destroying(value)) discarded_.add(value);
  }

  template <std::invocable<const value_cell&> Dispose>
  void give_up_writes(Dispose dispose) noexcept {
    for (const edit& each : edits_) dispose(each.value);
    for (const addition& each : additions_) {
      dispose(each.cells.value);
      drop_key<Tree>(op_, each.cells.key);
    }
    edits_.clear();
    additions_.clear();
  }

  template <std::invocable Make>
  CRABTREE_INLINE void store_edit(const visit& here, edit* earlier, bool hides, Make make) {
    if (earlier == nullptr) {
      edits_.make_room(1);
      edits_.add({here.at, make(), {}, hides});
    } else {
      discarded_.make_room(1);
      discard(std::exchange(earlier->value, make()));
      earlier->hides = hides;
    }
  }

  // Moves from a gap to the nearest entry that is not hidden. False if there is none.
  //
  // An entry stays hidden for the rest of the run, so hidden entries remember how far they reach.
  // Without that, popping a whole map would pass all the earlier pops each time.
  bool to_next_visible(operation<Tree>& op, direction way, visit& here) {
    const bool forward = way == direction::forward;
    edit* first_hidden = nullptr;
    for (;;) {
      if (here.at.index == (forward ? here.leaf->count() : 0)) {
        if (!this->cross(op, way, here)) return false;
        continue;
      }
      here.at.index -= unsigned{!forward};
      edit* const hidden = edits_.find(here.at.id());
      if (hidden == nullptr || !hidden->hides) return true;
      const std::uint32_t last =
          last_hidden(static_cast<std::uint32_t>(hidden - edits_.begin()), forward);
      if (first_hidden != nullptr) first_hidden->hidden_until[forward] = last;
      first_hidden = &edits_[last];
      const noted_place past{edits_[last].at.note, edits_[last].at.index + unsigned{forward}};
      if (past.note != here.at.note) {
        here.leaf.release();
        here = this->return_to(past);
      }
      here.at = past;
    }
  }

  // Follows the links from a hidden entry to their end, and makes each that it passed lead there.
  std::uint32_t last_hidden(std::uint32_t from, bool forward) noexcept {
    std::uint32_t last = from;
    while (edits_[last].hidden_until[forward] != unknown) last = edits_[last].hidden_until[forward];
    while (from != last) from = std::exchange(edits_[from].hidden_until[forward], last);
    return last;
  }

  small_list<value_cell, 4> discarded_;  // boxed values that are no longer wanted
};

}  // namespace crabtree::detail
