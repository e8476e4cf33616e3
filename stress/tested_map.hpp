// A round's map: the adapter, with the planted faults and the checks at rest around it.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "settings.hpp"
#include "support/subject.hpp"

namespace crabtree::stress {

// Numbers that no other thread makes. The last three decimal digits are the thread.
class value_source {
 public:
  explicit value_source(unsigned thread) : last_(thread) {}
  std::uint64_t next() { return last_ += 1000; }

 private:
  std::uint64_t last_;
};

class tested_map {
 public:
  tested_map(const round_settings& round, fault planted);

  // For the calls that are not below.
  whole_subject* operator->() { return map_.get(); }

  // Makes the call and fills in its answer.
  void perform(operation& op);
  // Adds one through insert_or_visit, starting from zero; returns the new count.
  std::uint64_t increment(std::uint64_t key);

  // These two need the map at rest. The first checks verify(), size(), empty() and nth().
  std::vector<entry> verified_contents();
  // Checks copying, moving, swapping, bulk loading and drawing with the present contents.
  void check_copies();

 private:
  void misbehave(const operation& op);

  std::unique_ptr<whole_subject> map_;
  fault planted_;
  std::atomic<std::uint64_t> inserts_{0};
  std::uint64_t unguarded_ = 0;
};

// The others' nodes have their default size, and are only filled less.
inline constexpr std::size_t small_node_slots = 8;
extern const map_kind small_integer_kind;

}  // namespace crabtree::stress
