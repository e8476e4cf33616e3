// Keys whose code is a byte string: strings themselves, and whatever is too long for a lane.
//
// The tree searches its own copy of the code, and decodes it to give a key back. Where the code
// does not hold the whole key (a view, a projection, the sign of a zero), the key is *kept* beside
// it, and only ever copied. Separators never hold one.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>

#include <crabtree/detail/base/numbers.hpp>
#include <crabtree/detail/keys/compared_keys.hpp>
#include <crabtree/detail/keys/key_order.hpp>
#include <crabtree/detail/nodes/byte_probe.hpp>
#include <crabtree/detail/nodes/text_column.hpp>

namespace crabtree::detail {

// Stands for a key that has not been built. Its `coded()` gives what has the same code.
struct key_proxy {};

// `Counted` is for a leaf capacity that the user names. Every slot of such a leaf must have room
// for any key, so its cells are small, and it is a column like an inner node.
template <coded_order Order, bool Counted>
struct byte_keys {
  using key_type = typename Order::key_type;

 private:
  static constexpr code_facts facts = facts_of<typename Order::coded>;

  template <class K>
  CRABTREE_INLINE static decltype(auto) coded_part(const K& key) {
    if constexpr (std::derived_from<K, key_proxy>) {
      return key.coded();
    } else {
      return Order::project(key);
    }
  }

  struct code {
    template <class K>
    CRABTREE_INLINE static void write(const K& key, byte_sink auto sink) {
      decltype(auto) part = coded_part(key);
      if constexpr (Order::projected) refuse_nan(part);
      encode<Order::descending>(part, sink);
    }
  };

 public:
  using kept_keys = whole_keys<key_type>;
  static constexpr bool keeps = Order::projected || facts.borrowed || facts.floats;
  // A string in ascending order is its own code.
  static constexpr bool verbatim = byte_text<key_type> && !Order::projected && !Order::descending;

  using separator_cell = text_cell<Counted ? 32 : 176>;
  struct cell_with_key : separator_cell {
    [[nodiscard]] const auto& original() const noexcept { return kept; }

    typename kept_keys::cell kept;
  };
  using cell = std::conditional_t<keeps, cell_with_key, separator_cell>;
  using probe = std::conditional_t<verbatim, byte_probe, coded_probe<code>>;

  static constexpr std::size_t bytes_per_slot = sizeof(separator_cell) + sizeof(std::int64_t);
  static constexpr std::size_t node_budget = 64 * (bytes_per_slot + sizeof(void*));
  static constexpr bool has_boxes = true;
  static constexpr bool separators_are_keys = false;

  template <unsigned Slots, bool Raced>
  using column = text_column<cell, Slots, Raced>;
  template <unsigned Slots, bool Raced>
  using separator_column = text_column<separator_cell, Slots, Raced>;

  // As making a probe would.
  static void refuse_projected_nan(const key_type& key)
    requires(Order::projected && facts.floats)
  {
    refuse_nan(Order::project(key));
  }

  // Giving keys back.

  template <std::same_as<cell> Cell>
  static decltype(auto) key(const Cell& stored) {
    if constexpr (keeps) {
      return kept_keys::key(stored.kept);
    } else {
      return decoded(stored);
    }
  }

  // What the code says. For a view that is a string, as there is nothing else for it to show.
  template <text_cell_type Cell>
  static auto decoded(const Cell& stored) {
    std::conditional_t<std::same_as<key_type, std::string_view>, std::string, key_type> made{};
    decode_into(stored.text(), made);
    return made;
  }

  template <class Key>
  CRABTREE_INLINE static void decode_into(const split_text& stored, Key& out) {
    if (stored.shared.empty()) [[likely]] {
      decode<Order::descending>(stored.own, out);
    } else if constexpr (verbatim) {
      out.resize(stored.size());
      stored.copy_to(out.data());
    } else {
      decode<Order::descending>(stored.joined(), out);
    }
  }

  // The same, but if it throws, `out` has its old value.
  template <class Key>
  CRABTREE_INLINE static void decode_over(const split_text& stored, Key& out) {
    each_part(out, [&]<class Part>(Part& part, auto /*place*/) CRABTREE_INLINE_LAMBDA {
      if constexpr (owning_string<Part>) {
        const std::size_t most = stored.size() - facts.width;
        if (part.capacity() < most) part.reserve(most);
      }
    });
    decode_into(stored, out);
  }

  // Making cells.

  template <class K>
  static std::string code_for(const K& key) {
    std::string whole;
    code::write(key, [&](std::string_view piece) { whole += piece; });
    return whole;
  }

  // The part of a new cell that holds the code. `wanted` stands for `key`, which belongs at `at`.
  template <class K, class Leaf>
  CRABTREE_INLINE static void make_text(heap_type auto& memory, separator_cell& made,
                                        const byte_probe& wanted, const K& key, const Leaf* near,
                                        unsigned at) {
    if (wanted.fits<cell>()) [[likely]] {
      made.assign(nullptr, 0, {{}, wanted.text()}, wanted.hash());
    } else if (!wanted.streamed()) {
      make_long(memory, made, wanted.text(), near, at);
    } else if constexpr (!verbatim) {
      make_long(memory, made, code_for(key), near, at);
    }
  }

  // The shortest start of `above` that lies above `below`; or all of it, if a transparent
  // comparator may have to be shown a separator as a key.
  static separator_cell separator(const separator_cell& below,
                                  const separator_cell& above) noexcept {
    const bool whole = Order::open_to_probes && !verbatim;
    const std::size_t size =
        whole ? above.text().size() : common_length(below.text(), above.text()) + 1;
    return separator_cell::cut_from(above.text(), above.stem.box, size);
  }

  // Boxes.

  template <text_cell_type Cell, std::invocable<key_box&> Visit>
  CRABTREE_INLINE static void each_box(const Cell& stored, Visit visit) noexcept {
    if (stored.stem.box != nullptr) visit(*stored.stem.box);
    if constexpr (std::same_as<Cell, cell_with_key>)
      detail::each_box<kept_keys>(stored.kept, visit);
  }

  static constexpr bool keeps_in_box = keeps && kept_keys::has_boxes;

  static std::size_t box_bytes(const key_box& boxed) noexcept {
    if constexpr (keeps_in_box) {
      if (!boxed.is_text) return kept_keys::box_bytes(boxed);
    }
    return 8 * text_box::words_for(static_cast<const text_box&>(boxed).size);
  }

  static std::size_t owned_bytes(const key_box& boxed) noexcept {
    if constexpr (keeps_in_box) {
      if (!boxed.is_text) return kept_keys::owned_bytes(boxed);
    }
    return 0;
  }

  static void destroy(heap_type auto& memory, key_box& boxed) noexcept {
    if constexpr (keeps_in_box) {
      if (!boxed.is_text) return kept_keys::destroy(memory, boxed);
    }
    static_cast<text_box&>(boxed).destroy(memory);
  }

 private:
  // A page may know without a cache miss that the box has too little in common with `text`.
  template <class Leaf>
  static text_box* box_to_share(const Leaf& near, unsigned at, std::string_view text) noexcept {
    if constexpr (Leaf::is_page) {
      return near.box_if_alike(at, text, cell::room / 2);
    } else {
      return near.key(at).stem.box;
    }
  }

  // Shares the box of a neighbor if that leaves little enough, and no more than it saves. A box of
  // over twice the key's size is passed by, as the key might come to be all that keeps it.
  template <class Leaf>
  CRABTREE_OUTLINE static void make_long(heap_type auto& memory, separator_cell& made,
                                         std::string_view text, const Leaf* near, unsigned at) {
    text_box* beside[2] = {};
    for (unsigned i = 0; near != nullptr && i < 2; ++i) {
      if (at - 1 + i < near->count()) beside[i] = box_to_share(*near, at - 1 + i, text);
      prefetch<2 * cache_line>(beside[i]);
    }
    const unsigned hash = word_reader(text).hash();
    text_box* best = nullptr;
    std::size_t most = 0;
    for (text_box* const box : beside) {
      const std::size_t same = box != nullptr ? common_length(box->text(), text) : 0;
      if (same > most && box->size <= 2 * text.size() && box->may_share()) {
        best = box;
        most = same;
      }
    }
    if (text.size() - most <= std::min(most, cell::room)) {
      best->share();
      made.assign(best, most, {{}, bytes_from(text, most)}, hash);
    } else {
      text_box* const box = text_box::make(memory, text.size());
      std::copy_n(text.data(), text.size(), box->bytes());
      made.assign(box, text.size(), {}, hash);
    }
  }
};

template <class Keys>
concept byte_layout = key_layout<Keys> && text_cell_type<typename Keys::cell>;

// Its keys are not stored, and are decoded to be shown.
template <class Keys>
concept decoding_layout = byte_layout<Keys> && !Keys::keeps;

}  // namespace crabtree::detail
