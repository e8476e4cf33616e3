// The part of the adapter for the calls that need the map at rest.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "support/map_subject.hpp"

namespace crabtree::test {

template <tested_type Type, latching Mode>
class whole_map_subject final
    : public map_subject<Type, typename Type::template map<Mode>, whole_subject> {
  using Map = typename Type::template map<Mode>;
  using base = map_subject<Type, Map, whole_subject>;

 public:
  using base::base;
  using base::keys;
  using base::map;

  std::unique_ptr<whole_subject> copy() override { return another(std::as_const(map())); }

  std::unique_ptr<whole_subject> construct(std::span<const entry> input, bool sorted) override {
    const auto pairs = pairs_of(input);
    return sorted ? another(sorted_unique, pairs.cbegin(), pairs.cend())
                  : another(pairs.cbegin(), pairs.cend());
  }

  void swap_with(whole_subject& other) override {
    map().swap(dynamic_cast<whole_map_subject&>(other).map());
  }

  void round_trip(transfer how) override {
    Map other = how == transfer::copy ? Map(map()) : Map();
    if (how == transfer::copy_assign) other = map();
    if (how == transfer::move) other = Map(std::move(map()));
    if (how == transfer::swap) other.swap(map());
    map() = std::move(other);
  }

  void write_dot(std::ostream& out) override { map().write_dot(out); }

  std::size_t insert_range(std::span<const entry> input) override {
    return map().insert_range(pairs_of(input));
  }

  std::size_t erase_each_if(const subject::entry_visitor& predicate) override {
    return erase_if(map(), [&](const auto& pair) {
      entry item = keys().decode(pair.first, pair.second);
      return predicate(item);
    });
  }

  std::optional<entry> nth(std::size_t others) override {
    const auto found = map().nth(others);
    if (!found) return std::nullopt;
    return keys().decode(found->first, found->second);
  }

  bool equals(whole_subject& other) override {
    return map() == dynamic_cast<whole_map_subject&>(other).map();
  }

 private:
  // Const, so that every use has the same iterator type.
  // NOLINTNEXTLINE(readability-const-return-type)
  const std::vector<typename Map::entry> pairs_of(std::span<const entry> input) const {
    std::vector<typename Map::entry> pairs;
    pairs.reserve(input.size());
    for (const entry& item : input) {
      pairs.emplace_back(keys()[item.key], stored_value<typename Type::values>(item));
    }
    return pairs;
  }

  template <class... Args>
  std::unique_ptr<whole_subject> another(const Args&... args) {
    return std::unique_ptr<whole_subject>(new whole_map_subject(keys(), args...));
  }
};

}  // namespace crabtree::test
