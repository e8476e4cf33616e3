// Describing a tree at rest to the Graphviz writer. Only what depends on the tree's type is here;
// src/dot.cpp decides what to show, and escapes it.
#pragma once

#include <concepts>
#include <cstddef>
#include <ostream>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/numbers.hpp>
#include <crabtree/detail/inspect/statistics.hpp>
#include <crabtree/stats.hpp>

namespace crabtree::detail {

// A tree without its types. The writer asks only about the nodes and keys that it draws.
struct dot_source {
  struct node {
    unsigned level;
    unsigned count;
    const void* next_leaf;
  };

  tree_stats totals;
  const void* root;  // null if the tree has never held an entry
  node (*describe)(const void* address);
  const void* (*child)(const void* address, unsigned index);
  void (*print_key)(std::ostream& out, const void* address, unsigned index);
};

CRABTREE_API void draw(std::ostream& out, const dot_source& source);

// The fewest digits that tell the number from every other of its type.
CRABTREE_API void print_exactly(std::ostream& out, float number);
CRABTREE_API void print_exactly(std::ostream& out, double number);
CRABTREE_API void print_exactly(std::ostream& out, long double number);

// Streams cannot print integers wider than `long long`, and take the narrowest for characters.
template <std::integral Number>
void print_integer(std::ostream& out, Number number) {
  if constexpr (sizeof(Number) <= sizeof(long long)) {
    out << +number;
  } else if (number / 10 == 0) {
    out << static_cast<int>(number);
  } else {
    print_integer(out, number / 10);
    const int digit = static_cast<int>(number % 10);
    out << (digit < 0 ? -digit : digit);
  }
}

// `ByAddress` says that the map orders pointers as addresses. They may then dangle, or point to
// characters with no end, so they are not followed.
template <bool ByAddress, class K>
void print_key(std::ostream& out, const K& key) {
  if constexpr (std::is_pointer_v<K>) {
    if constexpr (!ByAddress && std::convertible_to<K, const char*>) {
      out << (key != nullptr ? key : "null");
    } else {
      out << const_cast<const void*>(reinterpret_cast<const volatile void*>(key));
    }
  } else if constexpr (std::convertible_to<const K&, std::string_view>) {
    out << std::string_view(key);
  } else if constexpr (std::integral<K> && !std::same_as<K, char>) {
    print_integer(out, key);
  } else if constexpr (std::floating_point<K> && requires { detail::print_exactly(out, key); }) {
    detail::print_exactly(out, key);
  } else if constexpr (requires { out << key; }) {
    out << key;
  } else if constexpr (std::is_enum_v<K>) {
    print_integer(out, static_cast<std::underlying_type_t<K>>(key));
  } else if constexpr (is_descending<K>) {
    detail::print_key<ByAddress>(out, key.value);
  } else if constexpr (utf8_string<K> || std::same_as<K, std::u8string_view>) {
    out << chars_of(key);
  } else if constexpr (array_like<K> || byte_vector<K>) {
    if constexpr (byte_vector<K>) out << (key.empty() ? "(" : "");
    const char* before = "(";
    for (const auto& part : key) print_key<ByAddress>(out << std::exchange(before, ", "), part);
    out << ')';
  } else if constexpr (tuple_like<K>) {
    const char* before = "(";
    const auto print_part = [&](const auto& part) {
      out << before;
      detail::print_key<ByAddress>(out, part);
      before = ", ";
    };
    std::apply([&](const auto&... part) { (print_part(part), ...); }, key);
    out << ')';
  } else {
    out << '?';
  }
}

template <tree_type Tree>
void write_dot(std::ostream& out, const Tree& tree) {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using compare = typename Tree::compare_type;
  using key = typename Tree::key_type;

  const auto describe = [](const void* address) -> dot_source::node {
    const auto* const here = static_cast<const node*>(address);
    const node* const next =
        here->level == 0 ? static_cast<const leaf*>(here)->next.get() : nullptr;
    return {here->level, here->count(), next};
  };
  const auto child = [](const void* address, unsigned index) -> const void* {
    return static_cast<const inner*>(static_cast<const node*>(address))->children.get(index);
  };
  const auto print = [](std::ostream& text, const void* address, unsigned index) {
    const auto* here = static_cast<const node*>(address);
    using keys = typename Tree::keys;
    constexpr bool by_address = standard_less<compare, key> || standard_greater<compare, key>;
    if (here->level != 0) {
      const auto& parent = *static_cast<const inner*>(here);
      if constexpr (!byte_layout<keys>) {
        return detail::print_key<by_address>(text, keys::key(parent.key(index)));
      } else if constexpr (keys::verbatim) {
        return detail::print_key<by_address>(text, keys::decoded(parent.key(index)));
      }
      // Part of a code is no key, so the first key on its right stands for it.
      here = parent.children.get(std::exchange(index, 0) + 1);
      while (here->level != 0) here = static_cast<const inner*>(here)->children.get(0);
    }
    detail::print_key<by_address>(text, keys::key(static_cast<const leaf*>(here)->key(index)));
  };
  draw(out,
       {gather_stats(tree), tree.root.load(std::memory_order_acquire), describe, child, print});
}

}  // namespace crabtree::detail
