// What `stats()`, `contention()` and `verify()` return. All are plain values.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include <crabtree/detail/base/config.hpp>

namespace crabtree {

/// A map's shape, and running totals of its structure changes. Exact when the map is at rest.
struct tree_stats {
  std::size_t size = 0;              ///< Entries.
  std::size_t height = 0;            ///< Levels: 1 for a lone leaf, 0 before the first insert.
  std::size_t leaves = 0;            ///< Leaves in the tree.
  std::size_t inner_nodes = 0;       ///< Inner nodes in the tree.
  std::size_t bytes = 0;             ///< All held, with unlinked nodes and room in chunks.
  std::uint64_t splits = 0;          ///< Nodes divided in two.
  std::uint64_t sibling_shifts = 0;  ///< Shifts between nodes with one parent.
  std::uint64_t cousin_shifts = 0;   ///< Shifts between nodes with different parents.
  std::uint64_t merges = 0;          ///< Nodes merged away, or freed because they were empty.
  std::uint64_t root_collapses = 0;  ///< Levels lost at the top.

  friend bool operator==(const tree_stats&, const tree_stats&) = default;
};

/// How often threads have got in each other's way in a map. All but the last are running totals,
/// which start again from zero at 2^32.
struct contention_stats {
  std::uint64_t waits = 0;               ///< Times that a thread waited for a node's latch.
  std::uint64_t sleeps = 0;              ///< Times that it went to sleep to do so.
  std::uint64_t restarts = 0;            ///< Optimistic attempts that a writer spoiled.
  std::uint64_t fallbacks = 0;           ///< Times that a call gave those up, and crabbed.
  std::uint64_t transaction_reruns = 0;  ///< Further runs of transactions that named the map.
  std::size_t garbage_bytes = 0;         ///< Removed nodes and keys that now wait to be freed.

  friend bool operator==(const contention_stats&, const contention_stats&) = default;
};

/// The rules that `verify()` checks.
enum class invariant {
  structure,   ///< All leaves are at one depth, and each node has one parent.
  occupancy,   ///< Each node holds between its minimum and its capacity.
  key_order,   ///< Keys ascend strictly within a node.
  key_range,   ///< A node's keys lie between the separators of all its ancestors.
  leaf_chain,  ///< The chain links exactly the leaves, in order.
  accounting,  ///< The counters equal a recount, no latch is held, and no node is retired.
  key_cache,   ///< Key heads, prefixes, hashes and padding agree with the keys.
};

/// The enumerator's name, such as "key_order".
[[nodiscard]] CRABTREE_API std::string_view to_string(invariant rule) noexcept;

/// One broken rule.
struct violation {
  invariant rule;      ///< Which rule.
  std::string node;    ///< Where, as child positions from the root: "root/2/0".
  std::string detail;  ///< What was found there.
};

/// The outcome of `verify()`.
struct verify_report {
  std::vector<violation> violations;  ///< Empty for a sound tree.

  /// True if no rule is broken.
  [[nodiscard]] bool ok() const noexcept { return violations.empty(); }
};

/// Prints "rule at node: detail".
CRABTREE_API std::ostream& operator<<(std::ostream& out, const violation& broken);
/// Prints "ok", or one violation to a line.
CRABTREE_API std::ostream& operator<<(std::ostream& out, const verify_report& report);

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
