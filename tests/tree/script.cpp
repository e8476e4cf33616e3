// From a script's bytes to operations.
//
// Inserts and erases in equal measure would hold a tree at one size. So a run grows the map until
// it has most of the keys, then shrinks it until it is empty, and so on.
#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "tree/comparison.hpp"

namespace crabtree::test {
namespace {

constexpr call removing_calls[] = {call::erase, call::extract, call::erase_if};
constexpr call cursor_moves[] = {call::first,  call::last,  call::ceiling,
                                 call::higher, call::floor, call::lower};

}  // namespace

std::uint64_t script::pick(std::uint64_t count) {
  std::uint64_t number = 0;
  for (std::uint64_t reach = 1; reach < count && !rest_.empty(); reach *= 256) {
    number += rest_.front() * reach;
    rest_ = rest_.subspan(1);
  }
  return number % count;
}

void comparison::run(script& choices, std::uint64_t check_every) {
  std::uint64_t steps = 0;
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

std::uint64_t comparison::pick_key(script& choices) const { return choices.pick(tested_.ranks()); }

std::uint64_t comparison::moved(std::uint64_t key, std::uint64_t up, std::uint64_t down) const {
  return std::min(std::max(key + up, down) - down, tested_.ranks() - 1);
}

void comparison::step(script& choices) {
  if (model_.size() == 0) growing_ = true;
  if (model_.size() > tested_.ranks() * 3 / 4) growing_ = false;
  const std::uint64_t kind = choices.pick(256);
  if (kind < 96) {
    change_one(choices);
  } else if (kind < 144) {
    change_run(choices);
  } else if (kind < 150 && tested_.has_transactions()) {
    transact(choices);
  } else if (kind < 168) {
    look_up(pick_key(choices));
  } else if (kind < 172) {
    get_many(choices);
  } else if (kind < 180) {
    const call which = cursor_moves[choices.pick(6)];
    move_cursor(which, pick_key(choices));
  } else if (kind < 204) {
    move_cursor(kind % 2 == 0 ? call::higher : call::lower, 0);
  } else if (kind < 216) {
    move_iterator();
  } else if (kind < 252) {
    use_range(choices);
  } else if (kind < 253) {
    shrink_to_fit();
  } else {
    use_whole_map(choices);
  }
}

void comparison::step_in_transaction(script& choices) {
  const std::uint64_t kind = choices.pick(16);
  if (kind < 6) {
    change_one(choices);
  } else if (kind < 9) {
    change_run(choices);
  } else if (kind < 12) {
    look_up(pick_key(choices));
  } else {
    const walk how = kind == 12             ? walk::visit_range
                     : choices.pick(2) == 0 ? walk::scan
                                            : walk::scan_reverse;
    const key_bounds bounds = pick_bounds(choices);
    kind == 13 && !growing_ ? erase_while_walking(how, bounds)
                            : traverse(how, bounds, choices.pick(256) + 1);
  }
}

// Gives `erase_if` the value that makes it agree.
void comparison::remove(std::uint64_t member, std::uint64_t key) {
  perform(removing_calls[member], key, model_.find(call::get, key).value_or(entry{}).value);
}

// Half of the changes fall beside the cursor, whose memory of its leaf must then not mislead it.
void comparison::change_one(script& choices) {
  const std::uint64_t member = choices.pick(12);
  std::uint64_t key = pick_key(choices);
  if (at_cursor_ && key % 2 == 0) key = moved(at_cursor_->key, key % 7, 3);
  if (member < 4) {
    perform(static_cast<call>(choices.pick(adding_calls)), key);
  } else if (member < 7) {
    remove(member - 4, key);
  } else if (member >= 10) {
    pop_in(member == 10 ? call::pop_first_in : call::pop_last_in, key,
           moved(key, choices.pick(16), 1));
  } else {
    perform(member == 7 ? call::erase_if : member == 8 ? call::pop_first : call::pop_last, key);
  }
}

// Goes up or down from a key. Erases go from entry to entry, so that they can empty the map.
void comparison::change_run(script& choices) {
  const std::uint64_t ranks = tested_.ranks();
  const bool in_transaction = entries_ != &tested_;
  const bool adding = growing_ != (choices.pick(8) == 7);
  const std::uint64_t member = choices.pick(adding ? adding_calls + (in_transaction ? 0 : 1) : 3);
  std::vector<std::uint64_t> as_range;
  const bool upward = choices.pick(2) == 0;
  const std::uint64_t stride = 1 + choices.pick(4);
  std::uint64_t key = pick_key(choices);
  for (std::uint64_t left = 1 + choices.pick(2 + ranks / 6); left > 0; --left) {
    if (adding && member == adding_calls) {
      as_range.push_back(key);
    } else if (adding) {
      perform(static_cast<call>(member), key);
    } else if (const auto next = model_.find(upward ? call::ceiling : call::floor, key)) {
      key = next->key;
      remove(member, key);
    }
    key = (key + (upward ? stride : 4 * ranks - stride)) % ranks;
  }
  if (!in_transaction) insert_range(as_range);
}

// Most ranges are short, and a few are reversed or open.
key_bounds comparison::pick_bounds(script& choices) const {
  const auto pick_limit = [&](std::uint64_t key) {
    const std::uint64_t kind = choices.pick(17);
    return kind == 16 ? limit{} : limit{kind % 2 == 0 ? edge::inclusive : edge::exclusive, key};
  };
  const std::uint64_t from = pick_key(choices);
  const std::uint64_t to = moved(from, choices.pick(8 + tested_.ranks() / 8), 2);
  return {pick_limit(from), pick_limit(to)};
}

void comparison::use_range(script& choices) {
  const key_bounds bounds = pick_bounds(choices);
  const std::uint64_t use = choices.pick(16);
  // A range erase that is open, or any while growing, would keep the tree small.
  const bool closed = bounds.low.kind != edge::unbounded && bounds.high.kind != edge::unbounded;
  const bool may_erase = !growing_ || (closed && use == 12);
  if (use < 10) {
    const auto how = static_cast<walk>(choices.pick(static_cast<std::uint64_t>(walk::snapshot)));
    traverse(how, bounds, choices.pick(256) + 1);
  } else if (use < 12 || !may_erase) {
    check_range(bounds);
  } else if (use < 14) {
    choices.pick(2) == 0 ? erase_range(bounds) : extract_range(bounds, choices.pick(256));
  } else {
    constexpr walk unlatched[] = {walk::scan, walk::scan_reverse, walk::range};
    erase_while_walking(unlatched[choices.pick(3)], bounds);
  }
}

void comparison::use_whole_map(script& choices) {
  const std::uint64_t use = choices.pick(8);
  if (use < 4) {
    round_trip(static_cast<transfer>(use));
  } else if (use < 6 || growing_) {
    construct(choices);
  } else if (use == 6) {
    erase_each_if(2 + choices.pick(4));
  } else {
    tested_.clear();
    model_ = model();
  }
  check_whole();
}

}  // namespace crabtree::test
