// The map under test, behind one interface, so that the workloads are compiled once.
//
// Workloads name a key by its rank among the round's keys, and a value by a nonzero number. The
// subject translates both, and fails the run if the map shows a key with a value not made for it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <crabtree/stats.hpp>

#include "linearizability/history.hpp"
#include "settings.hpp"

namespace crabtree::stress {

using linearizability::call;
using linearizability::entry;
using linearizability::operation;

// A stored value packs its key's rank above its number.
inline constexpr unsigned value_bits = 40;
inline constexpr std::uint64_t max_key_range = std::uint64_t{1} << (64 - value_bits);
inline constexpr std::uint64_t no_value = 0;

// Numbers that no other thread makes. The last three decimal digits are the thread.
class value_source {
 public:
  explicit value_source(unsigned thread) : last_(thread) {}
  std::uint64_t next() { return last_ += 1000; }

 private:
  std::uint64_t last_;
};

enum class edge { inclusive, exclusive, unbounded };

struct limit {
  edge kind = edge::unbounded;
  std::uint64_t key = 0;
};

struct key_bounds {
  limit low{};
  limit high{};
};

enum class traversal { scan, scan_reverse, visit_range, cvisit_range, range, snapshot };
inline constexpr auto traversal_names = std::to_array<std::string_view>(
    {"scan", "scan_reverse", "visit_range", "cvisit_range", "range", "snapshot"});

class subject {
 public:
  // Returns false to stop. Under visit_range, a change to the value is stored.
  using entry_visitor = std::function<bool(entry&)>;
  // Sees where a cursor stands. Returns call::higher for next(), call::lower for prev(), or
  // nothing.
  using cursor_guide = std::function<std::optional<call>(const std::optional<entry>&)>;

  virtual ~subject() = default;

  // Makes the call and fills in its answer.
  virtual void perform(operation& op) = 0;
  // Adds one through insert_or_visit, starting from zero; returns the new count.
  virtual std::uint64_t increment(std::uint64_t key) = 0;
  virtual std::vector<std::uint64_t> get_many(std::span<const std::uint64_t> keys) = 0;
  virtual void traverse(traversal how, const key_bounds& bounds, const entry_visitor& visitor) = 0;
  // `seek` is first, last, ceiling or floor.
  virtual void move_cursor(call seek, std::uint64_t key, const cursor_guide& guide) = 0;
  virtual std::size_t erase_range(const key_bounds& bounds) = 0;
  virtual void clear() = 0;
  virtual std::size_t size() = 0;
  virtual tree_stats stats() = 0;

  // These two need the map at rest. The first checks verify(), size() and empty().
  virtual std::vector<entry> verified_contents() = 0;
  // Checks copying, moving, swapping, bulk loading and drawing with the present contents.
  virtual void check_copies() = 0;
};

// How to make maps of one key type.
struct subject_family {
  std::unique_ptr<subject> (*make)(const round_settings& round);
  std::size_t (*max_capacity)(latching mode);
};

extern const subject_family integer_subjects;
extern const subject_family string_subjects;
extern const subject_family pair_subjects;
extern const subject_family custom_subjects;

std::size_t max_capacity(key_type keys, latching mode);
std::unique_ptr<subject> make_subject(const round_settings& round, fault planted);

}  // namespace crabtree::stress
