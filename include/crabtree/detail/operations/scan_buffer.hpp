// What a scan copies a run into, so that its callbacks need no latch or pin.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <type_traits>

#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/base/short_vector.hpp>
#include <crabtree/detail/operations/reader.hpp>

namespace crabtree::detail {

// Copies of those codes of a run that start in a box.
template <unsigned Most>
class long_codes {
 public:
  long_codes() {}  // NOLINT(modernize-use-equals-default): the offsets must not be zeroed

  template <std::invocable<unsigned> Code>
  CRABTREE_OUTLINE void assign(unsigned n, Code code) {
    bytes_.clear();
    for (unsigned i = 0; i < n; ++i) {
      start_[i] = bytes_.size();
      const split_text text = code(i);
      if (!text.shared.empty()) bytes_.append(text.shared).append(text.own);
    }
    start_[n] = bytes_.size();
  }

  [[nodiscard]] split_text operator[](unsigned i) const noexcept {
    return {{}, {bytes_.data() + start_[i], start_[i + 1] - start_[i]}};
  }

 private:
  std::string bytes_;
  std::size_t start_[Most + 1];
};

// A run, with copies of whatever its cells point to, so that it outlives its reader.
template <tree_type Tree>
class scan_buffer {
  using keys = typename Tree::keys;
  using key_type = typename Tree::key_type;
  using value_type = std::remove_const_t<result_of<Tree>>;

  static constexpr bool has_codes = byte_layout<keys>;
  static constexpr bool copies_keys =
      keys::has_boxes && !decoding_layout<keys> && !fits_in_node<key_type>;
  static constexpr bool copies_values = Tree::values::boxed;
  static constexpr unsigned most =
      std::min(Tree::leaf_slots, sizeof(typename Tree::key_cell) > 64 || copies_values ? 32U : 64U);

 public:
  scan_buffer() {}  // NOLINT(modernize-use-equals-default): the cells must not be zeroed

  template <direction Way, target_type From, target_type To>
  CRABTREE_OUTLINE void fill(const Tree& tree, const From& from, const To& to,
                             bookmark<Tree>& mark) {
    if constexpr (Way == direction::forward && plain_access<Tree, From> && To::vectorized &&
                  most == Tree::leaf_slots) {
      const auto quickly = [&](auto chosen) CRABTREE_INLINE_LAMBDA {
        return read_rest_of_leaf<decltype(chosen)>(tree, from, to, cells, mark);
      };
      if (with_kernel<kernels::narrow, shortcut>(tree.instructions, quickly)) return;
    }
    // Before any latch is taken, as their destructors may call the map.
    if constexpr (copies_keys) key_copies_.clear();
    if constexpr (copies_values) value_copies_.clear();
    reader<Tree, Way> source(tree, cells, mark);
    source.read(from, to);
    const unsigned n = cells.size;
    cells.room = std::min(2 * cells.room, most);
    if constexpr (has_codes) copy_long_codes(n);
    if constexpr (copies_keys) {
      for (unsigned i = 0; i < n; ++i) key_copies_.push_back(keys::key(keys_[i]));
    }
    if constexpr (copies_values) {
      static_assert(std::copy_constructible<value_type>,
                    "crabtree: a scan copies values, and T is not copyable; use cvisit_range");
      if constexpr (byte_string<value_type>) {
        for (unsigned i = 0; i < n; ++i) prefetch<1>(values_[i]->data());
      }
      if constexpr (std::copy_constructible<value_type>) {
        for (unsigned i = 0; i < n; ++i) value_copies_.push_back(*values_[i]);
      }
    }
  }

  // The key, or the code that it is to be decoded from.
  [[nodiscard]] CRABTREE_INLINE decltype(auto) key(unsigned i) noexcept {
    if constexpr (decoding_layout<keys>) {
      return code(i);
    } else if constexpr (copies_keys) {
      return std::as_const(key_copies_[i]);
    } else {
      return keys::key(keys_[i]);
    }
  }

  [[nodiscard]] CRABTREE_INLINE auto& value(unsigned i) noexcept {
    if constexpr (copies_values) {
      return value_copies_[i];
    } else {
      return Tree::values::view(values_[i]);
    }
  }

  void keep(unsigned i, kept_place<Tree>& last) {
    if constexpr (has_codes) {
      last.set_code(code(i));
    } else {
      last.set_key(key(i));
    }
  }

  // Copying objects is dear, so those runs start short, and grow while the caller wants more.
  run<Tree> cells{keys_, values_, copies_keys || copies_values ? std::min(8U, most) : most};

 private:
  void copy_long_codes(unsigned n) {
    const auto is_long = [](const auto& cell) { return cell.stem.box != nullptr; };
    if (std::none_of(keys_, keys_ + n, is_long)) return;
    long_.assign(n, [&](unsigned i) { return keys_[i].text(); });
  }

  [[nodiscard]] CRABTREE_INLINE split_text code(unsigned i) const noexcept {
    if (keys_[i].stem.box == nullptr) [[likely]] {
      return {{}, {keys_[i].bytes, keys_[i].stem.own_size()}};
    }
    return long_[i];
  }

  alignas(32) typename Tree::key_cell keys_[most];
  typename Tree::value_cell values_[most];
  std::conditional_t<has_codes, long_codes<most>, nothing> long_;
  std::conditional_t<copies_keys, short_vector<key_type, most>, nothing> key_copies_;
  std::conditional_t<copies_values, short_vector<value_type, most>, nothing> value_copies_;
};

template <tree_type Tree>
  requires copies_pages<Tree>
class scan_buffer<Tree> {
  using leaf = typename Tree::leaf;

 public:
  scan_buffer() {}  // NOLINT(modernize-use-equals-default): the page must not be zeroed

  template <direction Way, target_type From, target_type To>
  CRABTREE_OUTLINE void fill(const Tree& tree, const From& from, const To& to,
                             bookmark<Tree>& mark) {
    reader<Tree, Way> source(tree, cells, mark);
    source.read(from, to);
    fetched_ = cells.next_leaf != nullptr ? leaf::searched_bytes : sizeof(leaf);
    if (cells.size != 0 && !page_.all_short()) [[unlikely]] {
      long_.assign(cells.size, [&](unsigned i) { return page_.record(i).text({}); });
    }
  }

  [[nodiscard]] CRABTREE_INLINE split_text key(unsigned i) noexcept {
    // A line for each entry, so that a short scan does not pay for a leaf that it never reaches.
    if (fetched_ < sizeof(leaf)) prefetch<1>(cells.next_leaf, fetched_);
    fetched_ += cache_line;
    const auto record = page_.record(i);
    if (record.is_long) [[unlikely]] {
      return long_[i];
    }
    return {{}, page_.join(record)};
  }

  [[nodiscard]] CRABTREE_INLINE auto& value(unsigned i) noexcept {
    value_ = leaf::page_type::value_in(page_.record(i).start, under_latch{});
    return Tree::values::view(value_);
  }

  void keep(unsigned i, kept_place<Tree>& last) { last.set_code(key(i)); }

  run<Tree> cells{nullptr, nullptr, leaf::slots, 0, true, &page_};

 private:
  page_copy_for<Tree> page_;
  long_codes<leaf::slots> long_;
  typename Tree::value_cell value_;
  std::size_t fetched_;  // of the next leaf
};

}  // namespace crabtree::detail
