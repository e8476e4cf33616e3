// Trees as text. A leaf is its keys in brackets; an inner node is its children, with the separators
// between them, in parentheses: "([1 2] 3 [3 4])". A separator that is left out is the one that a
// split would make. The empty text is a map that has never held an entry.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace crabtree::test {

struct drawn_key {
  std::string text;
  std::uint64_t number = 0;  // what the text says, if it is digits
};

// A leaf has keys. An inner node has children, and each but the first may have a separator.
struct drawn_node {
  std::optional<drawn_key> separator;  // on its left
  std::vector<drawn_key> keys;
  std::vector<drawn_node> children;
};

struct drawing {
  // Throws std::invalid_argument on text that it does not understand.
  explicit drawing(std::string_view text);

  std::optional<drawn_node> root;
  std::vector<std::uint64_t> numbers;  // of all the leaves' keys, from left to right
};

}  // namespace crabtree::test
