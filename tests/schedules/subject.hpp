// A map under test, behind an interface of plain numbers. Only the files in maps/ compile the tree.
#pragma once

#include <string_view>
#include <vector>

#include <crabtree/stats.hpp>

#include "linearizability/history.hpp"
#include "schedules/scenario.hpp"

namespace crabtree::schedules {

using linearizability::entry;

struct answer {
  // What the call returned, if that is a count or a truth value.
  std::uint64_t count = 0;
  // The entries that it returned or showed to its callback, in that order.
  std::vector<entry> entries;
};

struct garbage_left {
  bool sealed;
  bool unsealed;
};

class subject {
 public:
  // Adds itself to `all`, so a program has the maps whose files were linked into it.
  subject(std::string_view map_name, latching mode) : name(map_name), latches(mode) {
    all().push_back(this);
  }

  static std::vector<subject*>& all() {
    static std::vector<subject*> linked;
    return linked;
  }

  virtual void create(const options& rules, const shape& tree) = 0;
  virtual void perform(const request& call, answer& out) = 0;
  [[nodiscard]] virtual verify_report verify() const = 0;
  [[nodiscard]] virtual tree_stats stats() const = 0;
  [[nodiscard]] virtual garbage_left garbage() const = 0;
  virtual void destroy() = 0;

  const std::string_view name;
  const latching latches;

 protected:
  ~subject() = default;
};

}  // namespace crabtree::schedules
