// Makes the calls of one thread.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "schedules/record.hpp"
#include "support/subject.hpp"

namespace crabtree::schedules {

// It must go before the maps do.
class performer {
 public:
  // All threads share the one or two maps, and the clock.
  performer(std::span<subject* const> maps, std::uint64_t& clock) : maps_(maps), clock_(clock) {}

  void perform(record& made);
  // Scans each view that is still open.
  void read_views_at_rest();

 private:
  struct open_view {
    record* freeze;  // which gets the readings as its parts
    subject::view_list of_each_map;
  };

  void make_call(record& made);
  void transact(record& made);
  void use_views(record& made);
  static void read(open_view& view, std::span<const record> calls);

  std::span<subject* const> maps_;
  std::uint64_t& clock_;
  std::unique_ptr<subject::cursor> cursor_;
  std::vector<open_view> views_;  // the oldest first
};

}  // namespace crabtree::schedules
