// The containers that the sweep of members runs on, and values that watch for latches.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "interface/objects/fragile.hpp"

namespace interface_test {

// Runs in the destructor of every watchful value, also of a temporary or of one that was moved
// from.
inline std::function<void()> on_value_end;

// Its copy can be made to fail. Unless it `Moves`, it is copied where it would be moved.
template <std::size_t Bytes, bool Moves>
class watchful {
 public:
  static constexpr int moved_from = -1;

  watchful(int id) noexcept : id_(id) { ++fragile::alive; }
  watchful(const watchful& other) : id_(other.id_) {
    fuse::pass(fault::copy);
    if (fragile::on_next_copy) std::exchange(fragile::on_next_copy, nullptr)();
    ++fragile::alive;
  }
  watchful(watchful&& other) noexcept
    requires Moves
      : id_(std::exchange(other.id_, moved_from)) {
    ++fragile::alive;
  }
  watchful& operator=(const watchful&) = delete;
  ~watchful() {  // NOLINT(bugprone-exception-escape): only a failure allocates
    --fragile::alive;
    const fuse::pause unseen;
    if (on_value_end) on_value_end();
  }

  [[nodiscard]] int id() const noexcept { return id_; }
  friend bool operator==(const watchful& a, const watchful& b) { return a.id_ == b.id_; }

 private:
  int id_;
  [[maybe_unused]] char bulk_[Bytes - sizeof(int)]{};
};

template <std::size_t Bytes, bool Moves>
int id_of(const watchful<Bytes, Moves>& value) {
  return value.id();
}

inline bool operator==(const fragile& a, const fragile& b) { return a.id() == b.id(); }

// Stays with its container, so that a move between two ledgers takes each entry in turn.
template <class T>
struct staying_allocator : ledger_allocator<T> {
  using propagate_on_container_copy_assignment = std::false_type;
  using propagate_on_container_move_assignment = std::false_type;
  using propagate_on_container_swap = std::false_type;

  staying_allocator(ledger* to) noexcept : ledger_allocator<T>(to) {}
  template <class U>
  staying_allocator(const staying_allocator<U>& other) noexcept : ledger_allocator<T>(other.book) {}
};

template <class Map>
concept has_values = requires { typename Map::mapped_type; };
template <class Map>
concept has_equal_keys = requires(Map& map, typename Map::key_type key) { map.equal_range(key); };

// Each entry's key and value as numbers; a set's value is 0.
using entry_list = std::vector<std::pair<int, int>>;

// All that a call in the sweep works on, built before any fault is armed.
template <class Map>
struct subject {
  using key_type = typename Map::key_type;
  using entry = typename Map::entry;

  static key_type key_for(int id) {
    if constexpr (std::same_as<key_type, std::string>) {
      return std::to_string(100 + id) + std::string(40, '.');  // too long for a string or a cell
    } else {
      return 100 + id;
    }
  }
  static entry entry_for(int id, [[maybe_unused]] int value) {
    if constexpr (has_values<Map>) {
      return entry(std::piecewise_construct, std::tuple(key_for(id)), std::tuple(value));
    } else {
      return key_for(id);
    }
  }

  static entry_list listed(const Map& from) {
    entry_list all;
    from.cvisit_range(unbounded, unbounded, [&](const key_type& key, const auto&... value) {
      all.emplace_back(id_of(key), (id_of(value) + ... + 0));
    });
    return all;
  }

  // The map is built with full nodes, so that an insert splits them. It has the even keys to 22.
  subject() {
    for (int i = 0; i < 12; ++i) sorted.push_back(entry_for(2 * i, i));
    Map loose(sorted.begin(), sorted.end(), &book);
    if constexpr (has_equal_keys<Map>) {
      for (int i = 20; i < 24; ++i) loose.insert(entry_for(8, i));
    }
    map = loose;
    other.insert(entry_for(8, 30));
    stranger.insert(entry_for(8, 31));
    for (int id : {5, 8, 13}) few.push_back(entry_for(id, 40));
  }

  ledger book;
  ledger other_book;
  Map map{&book};
  Map other{&book};
  Map stranger{&other_book};  // its allocator differs from the map's
  std::optional<Map> made;    // what a constructor has built

  const key_type present = key_for(8);
  const key_type absent = key_for(9);
  const crabtree::bound<key_type> low = inclusive(key_for(2));
  const crabtree::bound<key_type> high = exclusive(key_for(22));
  entry fresh = entry_for(9, 50);  // these two may be moved from
  entry again = entry_for(8, 51);
  std::vector<entry> sorted;
  std::vector<entry> few;
};

}  // namespace interface_test
