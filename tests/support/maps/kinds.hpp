// The kinds of map that the stress program and the comparison with std::map both run. They are
// compiled once for the two.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/subject.hpp"

namespace crabtree::test {

struct key_request {
  std::uint64_t count = 0;
  // With a seed, exactly `count` random keys. Without, about that many, beginning with those that
  // a layout is most likely to get wrong.
  std::optional<std::uint64_t> seed{};
  // Called for each random key, as millions take a while.
  void (*note_progress)() = nullptr;
};

// One key type in both modes of latching.
struct map_kind {
  std::string_view name;
  std::unique_ptr<whole_subject> (*make)(const map_setup& setup, const key_request& keys);
  std::size_t (*max_capacity)(latching mode);
};

std::span<const map_kind> map_kinds();

// Three of those, which can also be had on given keys, in any order and with repeats.
extern const map_kind integer_kind;
extern const map_kind string_kind;
extern const map_kind counted_kind;  // strings, with a named capacity
std::unique_ptr<whole_subject> integer_subject(const map_setup& setup,
                                               std::vector<std::int64_t> keys);
std::unique_ptr<whole_subject> string_subject(const map_setup& setup,
                                              std::vector<std::string> keys);
std::unique_ptr<whole_subject> counted_subject(const map_setup& setup,
                                               std::vector<std::string> keys);

}  // namespace crabtree::test
