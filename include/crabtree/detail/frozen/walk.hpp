// Reading a frozen view: a run of the container, corrected by the generations.
//
// A *round* takes the keys from where the last one ended to the end of the container's run. It
// gathers the images of those keys, which are its *corrections*, and finds the place of each in the
// run. A generation is also read one run at a time. If that ends first, the round is *cut* there,
// and the next one goes on in the same run of the container. So a round takes bounded memory,
// however many keys have been added or erased since the freeze.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/detail/frozen/history.hpp>
#include <crabtree/detail/operations/scan_buffer.hpp>

namespace crabtree::detail {

// A walk shows its entries as one of two types. Both have `key()` and `value()` as a `scan_buffer`
// has, and `keep(place)`. The value is a copy that may be moved from.

template <class Buffer>
struct unchanged_entry {
  [[nodiscard]] CRABTREE_INLINE decltype(auto) key() const noexcept { return run.key(index); }
  [[nodiscard]] CRABTREE_INLINE auto& value() const noexcept { return run.value(index); }
  void keep(auto& place) const { run.keep(index, place); }

  Buffer& run;
  unsigned index;
};

template <tree_type Tree>
struct correction {
  using keys = typename Tree::keys;

  template <class Buffer>
  correction(Buffer& images, unsigned index) : image(images.value(index)) {
    images.keep(index, where);
    if constexpr (keeps_keys<Tree>) whole_key.emplace(images.key(index));
  }

  // NOLINTBEGIN(bugprone-unchecked-optional-access): an entry that is shown has both
  [[nodiscard]] decltype(auto) key() const noexcept {
    if constexpr (decoding_layout<keys>) {
      return split_text{{}, where.code()};
    } else if constexpr (keeps_keys<Tree>) {
      return *whole_key;
    } else {
      return where.key();
    }
  }
  [[nodiscard]] auto& value() noexcept { return *copy; }
  // NOLINTEND(bugprone-unchecked-optional-access)

  void keep(kept_place<Tree>& place) const {
    if constexpr (byte_layout<keys>) {
      place.set_code({{}, where.code()});
    } else {
      place.set_key(where.key());
    }
  }

  kept_place<Tree> where;
  [[no_unique_address]] std::conditional_t<keeps_keys<Tree>, std::optional<typename Tree::key_type>,
                                           nothing> whole_key;
  typename generation<Tree>::image image;  // its box is good only under the list latch
  std::optional<value_of<Tree>> copy;
  unsigned step = 0;     // how many entries of the container's run come before it
  bool hides = false;    // the next entry of that run has the same key
  bool present = false;  // the view has the key
};

// Entries of a run are counted in *steps*, in the direction of the walk. Without `Values`, only
// keys may be read, and no value is copied.
template <tree_type Tree, direction Way, bool Values>
class frozen_walk {
  using image_tree = typename generation<Tree>::image_tree;
  using buffer = scan_buffer<Tree, Values>;
  using fix = correction<Tree>;

  static constexpr bool forward = Way == direction::forward;
  static constexpr bool coded = byte_layout<typename Tree::keys>;
  static constexpr place beyond = forward ? place::after : place::before;

 public:
  explicit frozen_walk(const view_record<Tree>& view) : view_(view) {}
  // For a caller that expects to need only so many entries.
  frozen_walk(const view_record<Tree>& view, unsigned expected) : view_(view), run_(expected) {}

  // Calls `take(entry)` until it returns false, and returns true if it never did. No latch is held
  // meanwhile. Inlined, so that what the callback captures can stay in registers.
  template <target_type From, target_type To, class Take>
  CRABTREE_INLINE bool run(const From& from, const To& to, Take take) {
    for (read_round(from, to);; next_round(to)) {
      const run_extent extent = run_.extent;
      CRABTREE_ASSUME(extent.first <= Tree::leaf_slots && extent.size <= Tree::leaf_slots);
      unsigned step = begin_;
      for (auto next = order_.begin();; ++next) {
        const unsigned end = next != order_.end() ? (*next)->step : end_;
        for (; step < end; ++step) {
          if (!take(unchanged_entry<buffer>{run_, index_of(extent, step)})) return false;
        }
        if (next == order_.end()) break;
        step += unsigned{(*next)->hides};
        if ((*next)->present && !take(**next)) return false;
      }
      if (!cut_ && extent.is_last) return true;
    }
  }

 private:
  [[nodiscard]] const Tree& tree() const noexcept { return view_.tree; }

  [[nodiscard]] CRABTREE_INLINE static unsigned index_of(const run_extent& extent,
                                                         unsigned step) noexcept {
    return forward ? extent.first + step : extent.size - 1 - step;
  }

  // What keys are compared by: their codes or lanes, wherever the tree calls no comparator.
  [[nodiscard]] CRABTREE_INLINE static decltype(auto) rank(
      const typename Tree::key_type& key) noexcept {
    if constexpr (!searched_by_code<Tree>) {
      return key;
    } else if constexpr (std::integral<typename Tree::key_cell>) {
      return typename Tree::key_cell{typename Tree::keys::probe(key).lane};
    } else {
      return typename Tree::keys::probe(key).lane.whole();
    }
  }
  [[nodiscard]] CRABTREE_INLINE static decltype(auto) rank(const kept_place<Tree>& kept) noexcept {
    if constexpr (coded) {
      return kept.code();
    } else {
      return rank(kept.key());
    }
  }
  [[nodiscard]] CRABTREE_INLINE decltype(auto) rank_at(unsigned step) noexcept {
    const unsigned index = index_of(run_.extent, step);
    if constexpr (coded) {
      return std::string_view(run_.code(index).own);
    } else if constexpr (searched_by_code<Tree>) {
      return rank(run_.key(index));
    } else {
      return run_.key(index);  // which may be a temporary
    }
  }
  template <class Rank>
  [[nodiscard]] CRABTREE_INLINE bool sooner(const Rank& a, const Rank& b) const {
    if constexpr (searched_by_code<Tree>) {
      return forward ? a < b : b < a;
    } else {
      return static_cast<bool>(forward ? tree().less(a, b) : tree().less(b, a));
    }
  }

  // NOLINTBEGIN(bugprone-unchecked-optional-access): a round that is not the last has an end
  template <target_type To>
  CRABTREE_OUTLINE void next_round(const To& to) {
    const kept_place<Tree> reached = std::move(cut_ ? *cut_ : *run_end_);
    read_round(reached.target(tree(), beyond), to);
  }

  template <target_type From, target_type To>
  CRABTREE_OUTLINE void read_round(const From& from, const To& to) {
    view_.status.require_readable();
    begin_ = cut_ ? end_ : 0;
    if (!cut_) {
      run_.template fill<Way>(tree(), from, to, mark_);
      const run_extent& extent = run_.extent;
      if (!extent.is_last) run_.keep(index_of(extent, extent.size - 1), run_end_.emplace());
    }
    cut_.reset();
    order_.clear();
    found_.clear();
    bool sorted = true;
    const auto gather = [&](const generation<Tree>& each) {
      const std::size_t before = found_.size();
      if (cut_ || !run_.extent.is_last) {
        read_images(each.images(), from, (cut_ ? *cut_ : *run_end_).target(tree(), beyond));
      } else {
        read_images(each.images(), from, to);
      }
      sorted = sorted && (before == 0 || found_.size() == before);
      return true;
    };
    view_.past->read(view_, gather, [&] { choose_corrections(sorted); });
    place_corrections();
  }
  // NOLINTEND(bugprone-unchecked-optional-access)

  // `to` may refer to `cut_`.
  template <target_type From, target_type To>
  void read_images(const image_tree& images, const From& from, const To& to) {
    scan_buffer<image_tree> saved;
    bookmark<image_tree> none;
    saved.template fill<Way>(images, from, to, none);
    const run_extent& extent = saved.extent;
    for (unsigned step = 0; step < extent.size; ++step) {
      found_.emplace_back(saved, index_of(extent, step));
    }
    if (!extent.is_last) saved.keep(index_of(extent, extent.size - 1), cut_.emplace());
  }

  // Puts the images in order, with only the oldest of each key, and copies their values. Those are
  // copied last, since `found_` moves its elements as it grows.
  void choose_corrections(bool sorted) {
    for (fix& each : found_) order_.push_back(&each);
    if (!sorted) merge_generations();
    for (fix* const each : order_) {
      each->image.use([&](const value_of<Tree>* old) {
        each->present = old != nullptr;
        if (Values && each->present) each->copy.emplace(*old);
      });
    }
  }

  CRABTREE_OUTLINE void merge_generations() {
    const auto by_key = [&](const fix* a, const fix* b) {
      return sooner(rank(a->where), rank(b->where));
    };
    if (cut_) {
      std::erase_if(order_, [&, &cut = *cut_](const fix* each) {
        return sooner(rank(cut), rank(each->where));
      });
    }
    std::sort(order_.begin(), order_.end(), [&](const fix* a, const fix* b) {
      return a < b ? !by_key(b, a) : by_key(a, b);  // the older of two equals is first in `found_`
    });
    order_.erase(std::unique(order_.begin(), order_.end(), std::not_fn(by_key)), order_.end());
  }

  void place_corrections() {
    const unsigned size = run_.extent.size;
    unsigned step = begin_;
    for (fix* const each : order_) {
      const auto& wanted = rank(each->where);
      // Where most keys have changed, the next entry is the one.
      if (step != size && sooner(rank_at(step), wanted)) {
        for (unsigned left = size - step; left > 1; left -= left / 2) {
          step += sooner(rank_at(step + left / 2), wanted) ? left / 2 : 0;
        }
        ++step;
      }
      each->step = step;
      each->hides = step != size && !sooner(wanted, rank_at(step));
      step += unsigned{each->hides};
    }
    end_ = cut_ ? step : size;  // a cut is at the last correction
  }

  const view_record<Tree>& view_;
  bookmark<Tree> mark_;
  std::optional<kept_place<Tree>> run_end_;
  std::optional<kept_place<Tree>> cut_;
  unsigned begin_ = 0;  // the steps of the run that belong to this round
  unsigned end_ = 0;
  std::vector<fix> found_;   // by generation, and then in order
  std::vector<fix*> order_;  // the corrections of this round
  buffer run_;
};

// Calls `emplace` with the arguments that construct an entry of a walk as `Face` shows it, and
// returns the entry's serial.
template <tree_type Tree, face_type Face, class Entry, class Emplace>
CRABTREE_INLINE typename Face::serial take_entry(Entry&& entry, Emplace emplace) {
  decltype(auto) stored = [&]() CRABTREE_INLINE_LAMBDA -> decltype(auto) {
    if constexpr (decoding_layout<typename Tree::keys>) {
      typename Tree::key_type decoded{};
      Tree::keys::decode_into(entry.key(), decoded);
      return decoded;
    } else {
      return entry.key();
    }
  }();
  const typename Face::serial serial = Face::serial_of(stored);
  if constexpr (set_tree<Tree>) {
    emplace(Face::shown(std::forward<decltype(stored)>(stored)));
  } else {
    emplace(Face::shown(std::forward<decltype(stored)>(stored)), std::move(entry.value()));
  }
  return serial;
}

}  // namespace crabtree::detail
