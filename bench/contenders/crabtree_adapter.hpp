#pragma once

#include <concepts>
#include <crabtree/map.hpp>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "contenders/loops.hpp"

namespace bench {

template <class Value>
concept eight_bytes = sizeof(Value) == 8 && requires(Value value) {
  static_cast<Value>(static_cast<std::uint64_t>(value));
};

template <bench_key Key, crabtree::options Options = crabtree::options{},
          eight_bytes Value = std::uint64_t,
          std::copyable Allocator = std::allocator<std::pair<const Key, Value>>>
class crabtree_adapter {
 public:
  using key_type = Key;
  using mapped_type = Value;

  crabtree_adapter() = default;
  explicit crabtree_adapter(const Allocator& allocator) : map_(allocator) {}
  explicit crabtree_adapter(sorted_entries entries)
      : map_(crabtree::sorted_unique, entries.begin(), entries.end()) {}

  bool insert(const Key& key, std::uint64_t value) { return map_.insert(key, Value{value}); }
  bool erase(const Key& key) { return map_.erase(key); }
  std::optional<Value> get(const Key& key) { return map_.get(key); }
  void get_many(std::span<const Key> keys, std::span<std::optional<Value>> found) {
    map_.get_many(keys, found);
  }

  bool update(const Key& key, std::uint64_t value) {
    return !map_.insert_or_assign(key, Value{value});
  }

  bool add_to(const Key& key, std::uint64_t amount) {
    return map_.visit(key, [amount](key_view<Key>, Value& value) {
      value = Value{static_cast<std::uint64_t>(value) + amount};
    });
  }

  // The bound is a view too: one that owned a string would cost an allocation to a scan.
  template <std::predicate<key_view<Key>, std::uint64_t> Each>
  void scan(const Key& from, Each each) {
    map_.scan(crabtree::inclusive(key_view<Key>(from)), crabtree::unbounded,
              [&each](key_view<Key> key, const Value& value) -> bool {
                return each(key, static_cast<std::uint64_t>(value));
              });
  }

  std::size_t bytes() const { return map_.stats().bytes; }

 private:
  crabtree::map<Key, Value, std::less<Key>, Allocator, Options> map_;
};

template <crabtree::options Options, eight_bytes Value = std::uint64_t>
contender_kind crabtree_kind(const char* name, const char* title) {
  return {.name = name,
          .title = title,
          .for_integers = make_contender<crabtree_adapter<std::uint64_t, Options, Value>>,
          .for_strings = make_contender<crabtree_adapter<std::string, Options, Value>>};
}

}  // namespace bench
