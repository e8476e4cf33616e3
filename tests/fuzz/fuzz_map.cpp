// A libFuzzer target: operation sequences on integer and string keys, against std::map.
//
// An input chooses the options, the search instructions and the keys, and the rest of it is a
// script for tree/comparison.hpp. A difference, or a report from `verify()`, is an uncaught
// exception. To repeat a failure, pass the file that libFuzzer wrote as the only argument.
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#include "tree/comparison.hpp"
#include "tree/subjects.hpp"

namespace crabtree::test {
namespace {

using detail::instruction_set;

std::size_t pick_index(script& choices, std::size_t count) {
  return static_cast<std::size_t>(choices.pick(static_cast<int>(count)));
}

options pick_options(script& choices) {
  constexpr std::size_t capacities[] = {2, 3, 4, 5, 6, 7, 16, 0};
  return {choices.pick(2) == 0 ? latching::optimistic : latching::crabbing,
          capacities[pick_index(choices, std::size(capacities))],
          capacities[pick_index(choices, std::size(capacities))],
          choices.pick(2) == 0 ? on_underflow::rebalance : on_underflow::free_at_empty,
          choices.pick(2) == 0 ? on_overflow::shift_first : on_overflow::split};
}

instruction_set pick_instructions(script& choices) {
  const instruction_set best = detail::best_instruction_set();
  const int choice = choices.pick(3);
  if (choice == 1) return instruction_set::portable;
  return choice == 2 && best == instruction_set::avx512 ? instruction_set::avx2 : best;
}

// The awkward keys, and some that the input spells out.
std::vector<std::int64_t> pick_integers(script& choices, int count) {
  std::vector<std::int64_t> keys = awkward_integers(count);
  for (int more = choices.pick(4); more > 0; --more) {
    std::uint64_t bits = 0;
    for (int i = 0; i < 8; ++i) bits = bits << 8 | pick_index(choices, 256);
    keys.push_back(static_cast<std::int64_t>(bits));
  }
  return keys;
}

// The awkward keys, and some that branch off from another where the input says.
std::vector<std::string> pick_strings(script& choices, int count) {
  std::vector<std::string> keys = awkward_strings(count);
  if (choices.pick(64) == 63) add_huge_strings(keys);
  for (int more = choices.pick(16); more > 0; --more) {
    const std::string& stem = keys[pick_index(choices, keys.size())];
    std::string key = stem.substr(0, pick_index(choices, 128));
    for (int tail = choices.pick(4); tail > 0; --tail) key += static_cast<char>(choices.pick(256));
    keys.push_back(key);
  }
  return keys;
}

std::unique_ptr<subject> pick_subject(script& choices) {
  const options chosen = pick_options(choices);
  const instruction_set instructions = pick_instructions(choices);
  const int count = 8 + choices.pick(256);
  if (choices.pick(2) == 0) {
    return integer_subject(chosen, pick_integers(choices, count), instructions);
  }
  return string_subject(chosen, pick_strings(choices, count), instructions);
}

}  // namespace
}  // namespace crabtree::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  crabtree::test::script choices({data, size});
  const auto tested = crabtree::test::pick_subject(choices);
  crabtree::test::comparison(*tested).run(choices, 16);
  return 0;
}
