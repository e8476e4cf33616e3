// Two maps of different types behind one plain interface, for the workloads of transactions.
#pragma once

#include <array>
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

// One has integers for keys and values, and the other strings.
class two_maps {
 public:
  static std::unique_ptr<two_maps> make(const round_settings& round);
  virtual ~two_maps() = default;

  virtual table_pair ordinary() = 0;
  // `swapped` changes the order in which the maps are named, and not that in which `f` gets them.
  virtual void transact(bool swapped, const std::function<void(table_pair)>& f) = 0;
  // Fails the run unless `verify()` accepts both. They must be at rest.
  virtual std::array<tree_stats, 2> verified_stats() = 0;
};

}  // namespace crabtree::stress
