// From a script's bytes to operations.
//
// Inserts and erases in equal measure would hold a tree at one size. So a run grows the map until
// it has most of the keys, then shrinks it until it is empty, and so on.
#include <algorithm>
#include <stdexcept>
#include <string>

#include "tree/comparison.hpp"

namespace crabtree::test {

int script::pick(int count) {
  int number = 0;
  for (int reach = 1; reach < count && !rest_.empty(); reach *= 256) {
    number += rest_.front() * reach;
    rest_ = rest_.subspan(1);
  }
  return number % count;
}

void comparison::run(script& choices, int check_every) {
  int steps = 0;
  try {
    while (!choices.done()) {
      ++steps;
      step(choices);
      if (steps % check_every == 0) check_whole();
    }
    check_whole();
  } catch (const std::runtime_error& difference) {
    throw std::runtime_error("step " + std::to_string(steps) + ": " + difference.what());
  }
}

rank comparison::pick_key(script& choices) const { return choices.pick(tested_.ranks()); }

void comparison::step(script& choices) {
  if (model_.empty()) growing_ = true;
  if (std::ssize(model_) > tested_.ranks() * 3 / 4) growing_ = false;
  const int kind = choices.pick(256);
  if (kind < 96) {
    change_one(choices);
  } else if (kind < 144) {
    change_run(choices);
  } else if (kind < 168) {
    look_up(pick_key(choices));
  } else if (kind < 172) {
    get_many(choices);
  } else if (kind < 180) {
    const auto which = static_cast<seek>(choices.pick(6));
    move_cursor(which, pick_key(choices));
  } else if (kind < 204) {
    move_cursor(kind % 2 == 0 ? seek::higher : seek::lower, 0);
  } else if (kind < 216) {
    move_iterator();
  } else if (kind < 253) {
    use_range(choices);
  } else {
    use_whole_map(choices);
  }
}

// Half of the changes fall beside the cursor, whose memory of its leaf must then not mislead it.
void comparison::change_one(script& choices) {
  const int member = choices.pick(10);
  rank key = pick_key(choices);
  if (cursor_ && key % 2 == 0) {
    key = std::clamp(cursor_->first + key % 7 - 3, 0, tested_.ranks() - 1);
  }
  if (member < 4) {
    add(member, key);
  } else if (member < 8) {
    remove(member - 4, key);
  } else {
    pop(member == 8 ? seek::first : seek::last);
  }
}

// Goes up or down from a key. Erases go from entry to entry, so that they can empty the map.
void comparison::change_run(script& choices) {
  const bool adding = growing_ != (choices.pick(8) == 7);
  const int member = choices.pick(adding ? 4 : 3);
  const int stride = choices.pick(2) == 0 ? 1 + choices.pick(4) : -1 - choices.pick(4);
  rank key = pick_key(choices);
  for (int left = 1 + choices.pick(2 + tested_.ranks() / 6); left > 0; --left) {
    if (adding) {
      add(member, key);
    } else if (const auto next = nearest(stride > 0 ? seek::ceiling : seek::floor, key)) {
      key = next->first;
      remove(member, key);
    }
    key = (key + stride + 4 * tested_.ranks()) % tested_.ranks();
  }
}

// Most ranges are short, and a few are reversed or open.
void comparison::use_range(script& choices) {
  const auto pick_limit = [&](rank key) {
    const int kind = choices.pick(17);
    return kind == 16 ? limit() : limit(key, kind % 2 == 0);
  };
  const rank from = pick_key(choices);
  const rank to = from - 2 + choices.pick(8 + tested_.ranks() / 8);
  const limit low = pick_limit(from);
  const limit high = pick_limit(std::clamp(to, 0, tested_.ranks() - 1));
  const int use = choices.pick(16);
  // A range erase that is open, or any while growing, would keep the tree small.
  const bool may_erase = !growing_ || (!low.is_unbounded() && !high.is_unbounded() && use == 12);
  if (use < 10) {
    const auto most = static_cast<std::size_t>(choices.pick(256)) + 1;
    traverse(static_cast<walk>(use % 5), low, high, most);
  } else if (use < 12 || !may_erase) {
    check_range(low, high);
  } else if (use < 14) {
    erase_range(low, high);
  } else {
    constexpr walk unlatched[] = {walk::scan, walk::scan_reverse, walk::range};
    erase_while_walking(unlatched[choices.pick(3)], low, high);
  }
}

void comparison::use_whole_map(script& choices) {
  const int use = choices.pick(8);
  if (use < 4) {
    check_whole();  // a copy would hide a broken tree
    tested_.round_trip(static_cast<transfer>(use));
    cursor_.reset();
    iterator_.reset();
  } else if (use < 6 || growing_) {
    construct(choices);
  } else {
    tested_.clear();
    model_.clear();
  }
  check_whole();
}

}  // namespace crabtree::test
