// One tree's part of a commit. coordinator.hpp has the protocol.
//
// Most commits find every leaf safe, and then write in place once nothing can fail any more. Any
// other goes through a journal, which can take its writes back.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/transactions/journal.hpp>
#include <crabtree/detail/transactions/write_buffer.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class tree_in_transaction final : public write_buffer<Tree> {
  using base = write_buffer<Tree>;
  using base::additions_, base::edits_, base::notes_, base::op_, base::tree_;
  using typename base::addition;
  using typename base::edit;
  using typename base::leaf_node;
  using typename base::node;
  using typename base::note;

 public:
  explicit tree_in_transaction(Tree& tree) : base(tree) {}
  tree_in_transaction(const tree_in_transaction&) = delete;
  tree_in_transaction& operator=(const tree_in_transaction&) = delete;
  ~tree_in_transaction() { forget_busy(); }

 private:
  void start_again() override {
    this->tree_.add_to(tally::transaction_reruns, 1);
    this->forget_writes();
    this->forget_leaves();
    forget_busy();
  }

  // Finds which leaves are written, and whether any of them gains or loses more than one entry.
  void prepare() override {
    for (note& each : notes_) each.resized = false;
    resizes_ = crowded_ = false;
    const auto touch = [&](noted_place at, bool resizes) {
      note& touched = notes_[at.note];
      touched.written = true;
      resizes_ = resizes_ || resizes;
      crowded_ = crowded_ || (resizes && std::exchange(touched.resized, true));
    };
    for (const edit& each : edits_) touch(each.at, each.hides);
    for (const addition& each : additions_) touch(each.at, true);
    if (!additions_.empty()) top_up_pools(tree_, op_.memory());
  }

  // A leaf that was only read may be the neighbor that a shift has to write.
  [[nodiscard]] hold mode_for(const note& which) const noexcept {
    return which.written || resizes_ ? hold::exclusive : hold::shared;
  }

  // That is the one that was busy last time, or else any.
  void wait_for_first_latch() override {
    note* first = notes_.empty() ? nullptr : notes_.begin();
    if (busy_ != nullptr) {
      first = notes_.find(reinterpret_cast<std::uintptr_t>(busy_));
      if (first == nullptr) static_cast<void>(this->latch(*busy_, hold::exclusive));
      forget_busy();
    }
    if (first == nullptr) return;
    static_cast<void>(this->latch(*first->leaf, mode_for(*first)).detach());
    first->latched = true;
  }

  [[nodiscard]] bool try_latch() noexcept override {
    for (note& each : notes_) {
      each.latched =
          each.latched || each.leaf->lock.try_briefly(*tree_.home, mode_for(each), tree_.waits());
      if (each.latched) continue;
      each.leaf->keep();
      return blocked_by(each.leaf);
    }
    return true;
  }

  void open_changes() noexcept override {
    for (const note& each : notes_) {
      if (each.written) each.leaf->begin(change::contents);
    }
    for (edit& each : edits_) each.old = leaf_of(each.at).value(each.at.index);
    opened_ = true;
  }

  void report_to(watcher& listening) noexcept override {
    for (const edit& each : edits_) listening.before({&leaf_of(each.at), each.at.index, 1});
    for (const addition& each : additions_) listening.before({.new_key = &each.cells.key});
  }

  [[nodiscard]] bool write_tentatively() override {
    return !resizes_ || (!crowded_ && all_safe()) || write_through_journal();
  }

  void confirm() noexcept override {
    journal_ != nullptr ? journal_->confirm() : write_in_place();
    auto gained = static_cast<std::int64_t>(additions_.size());
    for (edit& each : edits_) {
      each.value = each.old;  // which the buffer now owns, and will destroy
      gained -= std::int64_t{each.hides};
    }
    additions_.clear();
    if (gained != 0) tree_.add_to_size(gained);
    opened_ = false;
  }

  // The entries are as they were, so the run stays good with the versions that this advances.
  void take_back() noexcept override {
    if (journal_ != nullptr) journal_->take_back();
    if (!std::exchange(opened_, false)) return;
    for (note& each : notes_) {
      if (mode_for(each) == hold::exclusive) each.stamp = each.leaf->version.after_close();
    }
  }

  void release() noexcept override {
    if (journal_ != nullptr) {
      if (tree_.notice.is_claimed())
        tree_.notice.breach();  // taking back has advanced versions too
      journal_->release_all();
    }
    for (note& each : notes_) {
      if (std::exchange(each.latched, false)) each.leaf->unlatch(mode_for(each));
    }
    journal_.reset();
  }

  [[nodiscard]] leaf_node& leaf_of(noted_place at) const noexcept { return *notes_[at.note].leaf; }

  [[nodiscard]] bool all_safe() const {
    for (const edit& each : edits_) {
      if (each.hides && tree_.removable(leaf_of(each.at), each.at.index, 1) == 0) return false;
    }
    for (const addition& each : additions_) {
      const auto fits = [&](const auto& target) {
        return tree_.is_safe(goal::insert, leaf_of(each.at), target, {each.at.index, false});
      };
      if (!with_target_of(tree_, each.cells.key, place::at, fits)) return false;
    }
    return true;
  }

  // Values come first, while every index still holds.
  void store_values() noexcept {
    for (const edit& each : edits_) {
      if (!each.hides) leaf_of(each.at).set_value(each.at.index, each.value);
    }
  }

  void write_in_place() noexcept {
    store_values();
    if (!resizes_) return;
    for (const edit& each : edits_) {
      if (!each.hides) continue;
      remove_entries<Tree>(op_, leaf_of(each.at), each.at.index, 1);
      flush_if_emptied(op_, leaf_of(each.at));
    }
    for (const addition& each : additions_) {
      leaf_of(each.at).insert(each.at.index, each.cells.key, each.cells.value);
    }
  }

  // Entries move as the writes go in, so each is looked for by its key. The journal drops no box
  // before the end, so the copied cells stay good.
  CRABTREE_OUTLINE bool write_through_journal() {
    journal_ = std::make_unique<journal<Tree>>(tree_, op_);
    for (const note& each : notes_) journal_->borrow(*each.leaf, each.written);
    small_list<typename Tree::separator_cell, 2> erased;
    for (const edit& each : edits_) {
      if (!each.hides) continue;
      erased.make_room(1);
      erased.add(leaf_of(each.at).key(each.at.index));
    }
    store_values();
    for (const auto& key : erased) {
      const auto erase = [&](const auto& target) { return journal_->erase(target); };
      if (node* const busy = with_target_of(tree_, key, place::at, erase)) return blocked_by(busy);
    }
    for (const addition& each : additions_) {
      const auto insert = [&](const auto& target) { return journal_->insert(target, each.cells); };
      if (node* const busy = with_target_of(tree_, each.cells.key, place::at, insert)) {
        return blocked_by(busy);
      }
    }
    return true;
  }

  // For a node that is kept. Returns false.
  bool blocked_by(node* busy) noexcept {
    CRABTREE_CHECK(busy_ == nullptr);
    seam::note(event::commit_blocked);
    busy_ = busy;
    return false;
  }
  void forget_busy() noexcept {
    if (busy_ != nullptr) tree_.unkeep(*std::exchange(busy_, nullptr));
  }

  std::unique_ptr<journal<Tree>> journal_;
  node* busy_ = nullptr;  // what stopped the last attempt
  bool resizes_ = false;  // some leaf gains or loses an entry
  bool crowded_ = false;  // and some leaf more than one
  bool opened_ = false;   // this attempt has checked the versions, and opened its changes
};

}  // namespace crabtree::detail
