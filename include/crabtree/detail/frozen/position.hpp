// A place in a frozen view, for its cursors and iterators.
//
// A view never changes, so a position copies entries ahead of itself, in batches that grow while
// the steps go one way. Copies of a position share a batch, which is never written again.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/range_ends.hpp>
#include <crabtree/detail/frozen/walk.hpp>

namespace crabtree::detail {

template <tree_type Tree, face_type Face>
class frozen_position {
  using given = typename Face::given;
  using entry_type = entry_of<given>;

 public:
  using view_pointer = std::shared_ptr<const view_record<Tree>>;

  frozen_position() = default;
  explicit frozen_position(view_pointer view) noexcept : view_(std::move(view)) {}
  // There is no move, which would leave a position that points into a batch and does not share it.
  frozen_position(const frozen_position&) = default;
  frozen_position& operator=(const frozen_position&) = default;
  ~frozen_position() = default;

  // Throws unless the view is readable, since the container may be gone by now.
  [[nodiscard]] const Tree& tree() const {
    view_->status.require_readable();
    return view_->tree;
  }

  [[nodiscard]] bool valid() const noexcept { return at_ != nullptr; }
  [[nodiscard]] CRABTREE_INLINE const entry_type& get() const {
    if (!valid()) fail_off_entry();
    return at_->entry;
  }

  // For two positions of one view.
  [[nodiscard]] bool is_at(const frozen_position& other) const {
    if (!valid() || !other.valid()) return valid() == other.valid();
    if constexpr (std::equality_comparable<typename Face::serial>) {
      return at_->serial == other.at_->serial;
    } else if constexpr (keeps_keys<Tree>) {
      return at_->where.code() == other.at_->where.code();
    } else {
      const auto& less = tree().less;
      const auto& x = key_of<given>(get());
      const auto& y = key_of<given>(other.get());
      return !less(x, y) && !less(y, x);
    }
  }

  // If one of these two throws, the position is as before.

  template <direction Way, target_type From, target_type To>
  CRABTREE_OUTLINE bool seek(const From& from, const To& to, unsigned most = first_batch) {
    const auto made = std::make_shared<batch>(Way, most);
    item* end = made->first;  // a local, so that it stays in a register
    item* const full = end + most;
    const on_exit count([&]() CRABTREE_INLINE_LAMBDA { made->end = end; });
    made->is_last =
        frozen_walk<Tree, Way, true>(*view_, most)
            .run(from, to, [&](auto&& entry) CRABTREE_INLINE_LAMBDA {
              item* const added = end;
              const auto add = [&](auto&&... parts) CRABTREE_INLINE_LAMBDA {
                std::construct_at(added, std::in_place, std::forward<decltype(parts)>(parts)...);
                ++end;
              };
              const auto serial = take_entry<Tree, Face>(entry, add);
              added->serial = serial;
              if constexpr (keeps_keys<Tree>) entry.keep(added->where);
              return end != full;
            });
    at_ = end == made->first ? nullptr : made->first;
    last_ = end == made->first ? nullptr : end - 1;
    batch_ = made;
    return valid();
  }

  // `limit` is the bound on that side.
  template <direction Way, bound_for<given> Bound>
  CRABTREE_INLINE bool step(const Bound& limit) {
    view_->status.require_readable();
    if (CRABTREE_RARELY(at_ == last_ || batch_->way != Way)) return step_by_search<Way>(limit);
    ++at_;
    return true;
  }

 private:
  struct no_code {};
  struct item {
    template <class... Parts>
      requires std::constructible_from<entry_type, Parts...>
    explicit item(std::in_place_t /*tag*/, Parts&&... parts)
        : entry(std::forward<Parts>(parts)...) {}

    entry_type entry;
    [[no_unique_address]] typename Face::serial serial{};
    // The stored code, if the key may no longer give it.
    [[no_unique_address]] std::conditional_t<keeps_keys<Tree>, kept_place<Tree>, no_code> where;
  };
  struct batch {
    batch(direction steps, unsigned most)
        : first(std::allocator<item>().allocate(most)), end(first), room(most), way(steps) {}
    batch(const batch&) = delete;
    batch& operator=(const batch&) = delete;
    ~batch() {
      std::destroy(first, end);
      std::allocator<item>().deallocate(first, room);
    }

    item* first;  // the items are in the order of the steps
    item* end;
    unsigned room;
    direction way;
    bool is_last = false;  // the range is known to hold nothing further
  };

  // Copying objects is dear, and they may own any amount of memory.
  static constexpr bool is_cheap = std::is_trivially_copy_constructible_v<entry_type>;
  static constexpr auto largest_batch = static_cast<unsigned>(std::clamp<std::size_t>(
      (std::size_t{16} << 10) / sizeof(item), 1, Tree::values::boxed ? 64 : 1024));
  static constexpr unsigned first_batch = std::min(is_cheap ? 16U : 2U, largest_batch);

  template <direction Way, bound_for<given> Bound>
  CRABTREE_OUTLINE bool step_by_search(const Bound& limit) {
    if (!valid()) return false;
    const bool onward = batch_->way == Way;
    if (onward && batch_->is_last) {
      at_ = last_ = nullptr;
      batch_.reset();
      return false;
    }
    constexpr bool forward = Way == direction::forward;
    const Tree& in = tree();
    const borrowed_end<Tree, Face, Bound> to(in, limit, forward ? range_end::high : range_end::low);
    constexpr place beyond = forward ? place::after : place::before;
    const auto grown = std::min(4 * batch_->room, largest_batch);
    const unsigned most = onward ? grown : first_batch;
    if constexpr (keeps_keys<Tree>) {
      return seek<Way>(at_->where.target(in, beyond), to.target, most);
    } else {
      decltype(auto) key = Face::joined(key_of<given>(get()), at_->serial);
      return seek<Way>(target_at(in, key, beyond), to.target, most);
    }
  }

  view_pointer view_;
  std::shared_ptr<const batch> batch_;
  const item* at_ = nullptr;  // both null if it is on no entry
  const item* last_ = nullptr;
};

}  // namespace crabtree::detail
