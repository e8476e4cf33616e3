// A map under test, behind an interface that names no key or value type. So each check is compiled
// once, and serves every type of map. map_subject.hpp implements it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <crabtree/options.hpp>
#include <crabtree/stats.hpp>

#include "support/entry_access.hpp"
#include "support/failure.hpp"

namespace crabtree::test {

// Which instructions search a node. `narrower` is AVX2 where the best is AVX-512, else the best.
enum class instructions : std::uint8_t { best, portable, narrower };

// What a subject takes at run time. Capacities go up to those of its type.
struct map_setup {
  options rules{};
  instructions search = instructions::best;
  bool tiny_pools = false;  // nodes come from small chunks almost at once, if the map can pool
};

// The calls that any thread may make at any time.
class subject : public entry_access {
 public:
  // One run of a transaction. It gets a handle for each map.
  using transaction_body = std::function<void(std::span<entry_access* const> handles)>;

  // Each move of these two returns where it then stands. Both must go before the map does.
  class cursor {
   public:
    virtual ~cursor() = default;
    // Seeks for `first`, `last`, `ceiling` and `floor`. For `higher` and `lower` it steps from its
    // own key, and `key` is ignored.
    virtual std::optional<entry> move(call kind, std::uint64_t key) = 0;
  };
  class iterator {
   public:
    virtual ~iterator() = default;
    // Starts at `begin()`, and does so again after the end.
    virtual std::optional<entry> next() = 0;
  };

  // Keys have the ranks from 0 to one less than this.
  [[nodiscard]] virtual std::uint64_t ranks() const = 0;

  // A value for each key, which is `no_value` if it is absent.
  virtual std::vector<std::uint64_t> get_many(std::span<const std::uint64_t> keys) = 0;
  virtual std::unique_ptr<cursor> make_cursor() = 0;
  virtual std::unique_ptr<iterator> make_iterator() = 0;
  virtual std::size_t erase_range(const key_bounds& bounds) = 0;
  virtual std::vector<entry> extract_range(const key_bounds& bounds, std::size_t most) = 0;
  virtual void clear() = 0;
  virtual void shrink_to_fit() = 0;
  virtual std::size_t count_range(const key_bounds& bounds) = 0;
  virtual std::size_t estimate_range(const key_bounds& bounds) = 0;

  virtual std::size_t size() = 0;
  virtual tree_stats stats() = 0;
  // Needs the map at rest.
  virtual verify_report verify() = 0;

  // Whether the following can be called. See `with_transactions` in map_type.hpp.
  [[nodiscard]] virtual bool has_transactions() const { return false; }
  // `second` is null, or another map of this type and on these keys.
  virtual void atomically(subject* /*second*/, const transaction_body& /*body*/) {
    fail("this type of map was compiled without transactions");
  }

  // Likewise; see `with_views`. A view must go before its map does.
  using view_list = std::vector<std::unique_ptr<entry_access>>;
  [[nodiscard]] virtual bool has_views() const { return false; }
  // Returns a view of this map, and one of `second` unless that is null.
  virtual view_list freeze(subject* /*second*/, std::size_t /*most_bytes*/) {
    fail("this type of map was compiled without frozen views");
  }
};

enum class transfer : std::uint8_t { copy, copy_assign, move, swap };

// Adds the calls that need the map at rest. They are apart so that the schedules need not compile
// them. whole_map_subject.hpp implements it.
class whole_subject : public subject {
 public:
  virtual std::unique_ptr<whole_subject> copy() = 0;
  // Another map of this type and on these keys, made with `sorted_unique` if `sorted`.
  virtual std::unique_ptr<whole_subject> construct(std::span<const entry> input, bool sorted) = 0;
  // `other` came from `copy` or `construct`.
  virtual void swap_with(whole_subject& other) = 0;
  // Passes the contents through another map and back.
  virtual void round_trip(transfer how) = 0;
  virtual void write_dot(std::ostream& out) = 0;

  // These are safe beside other calls, but are not atomic.
  virtual std::size_t insert_range(std::span<const entry> input) = 0;
  // The non-member, whose predicate runs under a latch.
  virtual std::size_t erase_each_if(const entry_visitor& predicate) = 0;
  virtual std::optional<entry> nth(std::size_t others) = 0;
  virtual bool equals(whole_subject& other) = 0;
};

}  // namespace crabtree::test
