#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace bench {

template <class Key>
concept bench_key = std::same_as<Key, std::uint64_t> || std::same_as<Key, std::string>;

// A list of keys of one type: the other vector stays empty. A data set is a list that is sorted and
// has no repeats, so that a key's position is its rank.
struct key_set {
  std::vector<std::uint64_t> integers;
  std::vector<std::string> strings;

  bool has_strings() const { return !strings.empty(); }
  std::size_t size() const { return integers.size() + strings.size(); }

  template <bench_key Key>
  const Key* data() const {
    if constexpr (std::same_as<Key, std::string>) {
      return strings.data();
    } else {
      return integers.data();
    }
  }
};

// What a key adds to the checksum of a scan. A string's bytes are left unread, which spares the
// maps that keep them out of line a cache miss.
inline std::uint64_t weight(std::uint64_t key) { return key; }
inline std::uint64_t weight(std::string_view key) { return key.size(); }

}  // namespace bench
