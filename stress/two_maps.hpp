// Two maps of different types behind one plain interface, for transactions and frozen views.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <crabtree/stats.hpp>

#include "settings.hpp"

namespace crabtree::stress {

// A map of numbers to numbers, reached by ordinary calls or through a transaction's handle.
class table {
 public:
  struct row {
    std::uint64_t key;
    std::uint64_t value;

    friend bool operator==(const row&, const row&) = default;
  };

  virtual std::optional<std::uint64_t> get(std::uint64_t key) = 0;
  virtual void put(std::uint64_t key, std::uint64_t value) = 0;
  virtual std::optional<std::uint64_t> take(std::uint64_t key) = 0;
  // Those from `begin` up to `end`, as they were at one instant. A handle may read them backward.
  virtual std::vector<row> rows(std::uint64_t begin, std::uint64_t end, bool backward) = 0;

 protected:
  ~table() = default;
};

using table_pair = std::array<table*, 2>;

// A frozen view of such a map.
class frozen_table {
 public:
  enum class walk { scan, scan_reverse, range, cursor_backward };

  virtual ~frozen_table() = default;

  virtual std::optional<std::uint64_t> get(std::uint64_t key) const = 0;
  virtual std::optional<table::row> floor(std::uint64_t key) const = 0;
  virtual std::size_t count(std::uint64_t begin, std::uint64_t end) const = 0;
  // In ascending order, whichever way they were read.
  virtual std::vector<table::row> rows(std::uint64_t begin, std::uint64_t end, walk how) const = 0;
};

using frozen_pair = std::array<std::unique_ptr<frozen_table>, 2>;

// Every callback stores the request's value if it can, even in an entry that it then has erased.
enum class write_call {
  // These are for the key `begin`.
  insert,
  insert_or_assign,
  exchange,
  insert_or_visit,
  visit,
  erase,
  extract,
  erase_if,
  erase_if_keeping,
  // These are for the keys from `begin` up to `end`.
  pop_first_in,
  pop_last_in,
  insert_range,
  visit_range,
  visit_range_reverse,
  erase_range,
  extract_range,
  // These go through the whole map, and the first erases only those keys.
  erase_each_if,
  shrink_to_fit,
  pop_first,
  pop_last,
  clear
};

struct write_request {
  write_call call;
  std::size_t side;
  std::uint64_t begin;
  std::uint64_t end;
  std::uint64_t value;
};

// One has integers for keys and values, and the other strings.
class two_maps {
 public:
  static std::unique_ptr<two_maps> make(const round_settings& round);
  virtual ~two_maps() = default;

  virtual table_pair ordinary() = 0;
  // `swapped` changes the order in which the maps are named, and not that in which `f` gets them.
  virtual void transact(bool swapped, const std::function<void(table_pair)>& f) = 0;
  virtual void write(const write_request& asked) = 0;
  // Views of both at one instant. `swapped` is as above.
  virtual frozen_pair freeze(bool swapped, std::size_t most_bytes) = 0;
  // Fails the run unless `verify()` accepts both. They must be at rest.
  virtual std::array<tree_stats, 2> verified_stats() = 0;
};

}  // namespace crabtree::stress
