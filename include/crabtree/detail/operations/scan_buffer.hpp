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
    start_[0] = 0;
    for (unsigned i = 0; i < n; ++i) {
      const split_text text = code(i);
      prefetch<5 * cache_line>(text.shared.data());  // the boxes are scattered
      start_[i + 1] = start_[i] + (text.shared.empty() ? 0 : text.size());
    }
    if (bytes_.size() < start_[n]) bytes_.resize(start_[n]);
    for (unsigned i = 0; i < n; ++i) {
      if (start_[i + 1] != start_[i]) code(i).copy_to(bytes_.data() + start_[i]);
    }
  }

  [[nodiscard]] split_text operator[](unsigned i) const noexcept {
    return {{}, {bytes_.data() + start_[i], start_[i + 1] - start_[i]}};
  }

 private:
  std::string bytes_;
  std::size_t start_[Most + 1];
};

// A leaf's run, with copies of whatever its cells point to, so that it outlives its reader.
// Without `Values`, only its keys may be read.
template <tree_type Tree, bool Values = true>
class scan_buffer {
  using keys = typename Tree::keys;
  using key_type = typename Tree::key_type;
  using value_type = std::remove_const_t<result_of<Tree>>;
  using run = typename Tree::leaf::run;

  static constexpr bool has_codes = byte_layout<keys>;
  static constexpr bool copies_keys =
      keys::has_boxes && !decoding_layout<keys> && !fits_in_node<key_type>;
  static constexpr bool copies_values = Values && Tree::values::boxed;
  static constexpr bool copies_objects = copies_keys || copies_values;
  static constexpr unsigned most = copies_objects ? std::min(run::most, 32U) : run::most;

 public:
  scan_buffer() {}  // NOLINT(modernize-use-equals-default): the run must not be zeroed
  // For a caller that expects to need only so many entries. An array of plain entries is still
  // read to its end, where `read_whole_leaf` expects the bookmark.
  explicit scan_buffer(unsigned expected)
      : wanted_(copies_objects || Tree::leaf::is_page ? std::min(expected, most) : most) {}

  template <direction Way, target_type From, target_type To>
  CRABTREE_OUTLINE void fill(const Tree& tree, const From& from, const To& to,
                             bookmark<Tree>& mark) {
    if constexpr (Way == direction::forward && copies_whole_leaves<Tree, From, To>) {
      const auto quickly = [&](auto chosen) CRABTREE_INLINE_LAMBDA {
        return read_whole_leaf<decltype(chosen)>(tree, from, to, run_, extent, mark);
      };
      if (with_kernel<kernels::narrow, shortcut>(tree.instructions, quickly)) return;
    }
    // No copy may be destroyed or moved under a latch, as its destructor may call the map.
    if constexpr (copies_keys) make_room(key_copies_);
    if constexpr (copies_values) make_room(value_copies_);
    reader<Tree, Way> source(tree, {.many = &run_, .most = wanted_}, mark);
    extent = source.read(from, to);
    wanted_ = std::min(2 * wanted_, most);
    const unsigned n = extent.size;
    if constexpr (has_codes) {
      if (n != 0 && run_.has_long_code(n)) [[unlikely]] {
        long_.assign(n, [&](unsigned i) { return run_.key(i).text(); });
      }
    }
    if constexpr (copies_keys) {
      for (unsigned i = 0; i < n; ++i) key_copies_.push_back(stored_key(i));
    }
    if constexpr (copies_values) {
      static_assert(std::copy_constructible<value_type>,
                    "crabtree: a scan copies values, and T is not copyable; use cvisit_range");
      if constexpr (byte_string<value_type>) {
        for (unsigned i = 0; i < n; ++i) prefetch<1>(run_.value(i)->data());
      }
      if constexpr (std::copy_constructible<value_type>) {
        for (unsigned i = 0; i < n; ++i) value_copies_.push_back(*run_.value(i));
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
      return stored_key(i);
    }
  }

  [[nodiscard]] CRABTREE_INLINE auto& value(unsigned i) noexcept {
    if constexpr (copies_values) {
      return value_copies_[i];
    } else {
      return Tree::values::view(run_.value(i));
    }
  }

  // Its `shared` part is empty. It is good until the next key or code is asked for.
  [[nodiscard]] CRABTREE_INLINE split_text code(unsigned i) noexcept {
    const split_text text = run_.key(i).text();
    if (!text.shared.empty()) [[unlikely]] {
      return long_[i];
    }
    return {{}, text.own};
  }

  // `last` may be for any tree with the same keys.
  template <tree_type Alike>
  void keep(unsigned i, kept_place<Alike>& last) {
    if constexpr (has_codes) {
      last.set_code(code(i));
    } else {
      last.set_key(key(i));
    }
  }

  run_extent extent;

 private:
  void make_room(auto& copies) {
    copies.clear();
    if constexpr (requires { copies.reserve(wanted_); }) copies.reserve(wanted_);
  }

  [[nodiscard]] CRABTREE_INLINE decltype(auto) stored_key(unsigned i) noexcept {
    if constexpr (!has_codes) {
      return keys::key(run_.key(i));
    } else if constexpr (copies_keys) {
      return keys::kept_keys::key(run_.key(i).original());  // in its box
    } else {
      return key_type(keys::kept_keys::key(run_.key(i).original()));
    }
  }

  // Copying objects is dear, so those runs start short, and grow while the caller wants more.
  unsigned wanted_ = copies_objects ? std::min(8U, most) : most;
  run run_;
  std::conditional_t<has_codes, long_codes<most>, nothing> long_;
  std::conditional_t<copies_keys, short_vector<key_type, most>, nothing> key_copies_;
  std::conditional_t<copies_values, short_vector<value_type, most>, nothing> value_copies_;
};

}  // namespace crabtree::detail
