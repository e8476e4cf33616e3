// A map under test, behind an interface that names no key or value type.
//
// A subject has a table of keys, sorted by its comparator, and callers name a key by its *rank* in
// that table. So the checks are compiled once, and serve every kind of map.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <crabtree/bounds.hpp>
#include <crabtree/stats.hpp>

namespace crabtree::test {

using rank = int;
using entry = std::pair<rank, int>;
using entries = std::vector<entry>;
using limit = bound<rank>;

// Gets an entry, and may change the value where the member allows it. The result goes to the map.
using callback = std::function<bool(rank, int&)>;

enum class walk { scan, scan_reverse, visit_range, cvisit_range, range };
enum class seek { first, last, ceiling, higher, floor, lower };
enum class transfer { copy, copy_assign, move, swap };

struct contents {
  entries all;
  verify_report report;
};

class subject {
 public:
  subject() = default;
  subject(const subject&) = delete;
  subject& operator=(const subject&) = delete;
  virtual ~subject() = default;

  [[nodiscard]] virtual rank ranks() const = 0;

  virtual bool insert(rank key, int value) = 0;
  virtual bool try_emplace(rank key, int value) = 0;
  virtual bool insert_or_assign(rank key, int value) = 0;
  virtual bool insert_or_visit(rank key, int value, const callback& f) = 0;

  virtual std::optional<int> get(rank key) = 0;
  virtual bool contains(rank key) = 0;
  virtual std::size_t get_many(const std::vector<rank>& keys,
                               std::vector<std::optional<int>>& results) = 0;
  virtual bool visit(rank key, const callback& f) = 0;
  virtual bool cvisit(rank key, const callback& f) = 0;
  virtual std::optional<entry> nearest(seek which, rank key) = 0;

  virtual bool erase(rank key) = 0;
  virtual bool erase_if(rank key, const callback& f) = 0;
  virtual std::optional<int> extract(rank key) = 0;
  virtual std::optional<entry> pop_first() = 0;
  virtual std::optional<entry> pop_last() = 0;
  virtual std::size_t erase_range(const limit& low, const limit& high) = 0;
  virtual void clear() = 0;

  virtual std::size_t traverse(walk how, const limit& low, const limit& high,
                               const callback& f) = 0;
  virtual entries snapshot(const limit& low, const limit& high) = 0;

  // One cursor and one iterator live on between calls. Each call returns where it then stands.
  // For `higher` and `lower` the cursor steps from its own key, and `key` is ignored.
  virtual std::optional<entry> move_cursor(seek which, rank key) = 0;
  virtual std::optional<entry> begin() = 0;
  virtual std::optional<entry> advance() = 0;

  // Passes the contents through another map and back, and drops the cursor and the iterator.
  virtual void round_trip(transfer how) = 0;
  // Makes another map of this type, with `sorted_unique` if `sorted`.
  virtual contents construct(const entries& input, bool sorted) = 0;

  virtual std::size_t size() = 0;
  virtual bool empty() = 0;
  virtual tree_stats stats() = 0;
  virtual verify_report verify() = 0;
};

}  // namespace crabtree::test
