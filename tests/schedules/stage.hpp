// Sets up maps of one type in the arena. Only the files in maps/ compile the tree.
#pragma once

#include <string_view>
#include <vector>

#include "schedules/scenario.hpp"
#include "support/drawing.hpp"
#include "support/subject.hpp"

namespace crabtree::schedules {

struct garbage_left {
  bool sealed;
  bool unsealed;
};

template <class Tree>
garbage_left garbage_in(const Tree& tree) {
  const auto batches = tree.garbage.batches();
  garbage_left left{.sealed = batches != decltype(batches){}, .unsealed = false};
  tree.for_each_stripe([&](const auto& part) {
    left.unsealed = left.unsealed || part.retired.peek_at_rest() != nullptr;
  });
  return left;
}

class stage {
 public:
  // Adds itself to `all`, so a program has the maps whose files were linked into it.
  stage(std::string_view map_name, latching mode, cast which)
      : name(map_name), latches(mode), role(which) {
    all().push_back(this);
  }

  static std::vector<stage*>& all() {
    static std::vector<stage*> linked;
    return linked;
  }

  // The caller runs its destructor; the arena has its memory.
  virtual subject& create(const options& rules, const drawing& tree) = 0;
  // Of a map from `create`.
  [[nodiscard]] virtual garbage_left garbage(subject& map) const = 0;
  // Its root, if that is a small leaf.
  [[nodiscard]] virtual const void* small_root(subject& /*map*/) const { return nullptr; }
  [[nodiscard]] virtual bool has_views() const { return false; }
  // Whether a range erase takes its last entry before the others, as it does with boxed keys under
  // a user's comparator.
  [[nodiscard]] virtual bool erases_last_first() const { return false; }
  // Fails the schedule if a map breaks a rule which only its type has.
  virtual void check_at_rest() const {}

  const std::string_view name;
  const latching latches;
  const cast role;

 protected:
  ~stage() = default;
};

}  // namespace crabtree::schedules
