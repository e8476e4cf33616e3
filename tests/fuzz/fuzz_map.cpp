// A libFuzzer target: operation sequences on integer and string keys, against std::map.
//
// An input chooses the options, the search instructions and the keys, and the rest of it is a
// script for tree/comparison.hpp. A difference, or a report from `verify()`, is an uncaught
// exception. Every allocation fails inside `erase`, `erase_range` and `clear`. To repeat a failure,
// pass the file that libFuzzer wrote as the only argument.
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <memory>
#include <new>
#include <string>
#include <vector>

#include "support/maps/keys.hpp"
#include "support/maps/kinds.hpp"
#include "support/starvation.hpp"
#include "tree/comparison.hpp"

namespace crabtree::test {
namespace {

options pick_options(script& choices) {
  constexpr std::size_t capacities[] = {2, 3, 4, 5, 6, 7, 16, 0};
  return {choices.pick(2) == 0 ? latching::optimistic : latching::crabbing,
          capacities[choices.pick(std::size(capacities))],
          capacities[choices.pick(std::size(capacities))],
          choices.pick(2) == 0 ? on_underflow::rebalance : on_underflow::free_at_empty,
          choices.pick(2) == 0 ? on_overflow::shift_first : on_overflow::split};
}

// The awkward keys, and some that the input spells out.
std::vector<std::int64_t> pick_integers(script& choices, std::size_t count) {
  std::vector<std::int64_t> keys = int64_keys::awkward(count);
  for (auto more = choices.pick(4); more > 0; --more) {
    std::uint64_t bits = 0;
    for (int i = 0; i < 8; ++i) bits = bits << 8 | choices.pick(256);
    keys.push_back(static_cast<std::int64_t>(bits));
  }
  return keys;
}

// The awkward keys, and some that branch off from another where the input says.
std::vector<std::string> pick_strings(script& choices, std::size_t count) {
  std::vector<std::string> keys = text_keys::awkward(count);
  if (choices.pick(64) == 63) text_keys::add_huge(keys);
  for (auto more = choices.pick(32); more > 0; --more) {
    const std::string& stem = keys[choices.pick(keys.size())];
    std::string key = stem.substr(0, choices.pick(1 + stem.size()));
    const std::uint64_t longest = choices.pick(16) == 15 ? 70'000 : 400;
    if (choices.pick(2) == 1) key.resize(choices.pick(1 + longest), 'f');
    for (auto tail = choices.pick(4); tail > 0; --tail) key += static_cast<char>(choices.pick(256));
    keys.push_back(key);
  }
  return keys;
}

std::unique_ptr<whole_subject> pick_subject(script& choices) {
  const map_setup setup{pick_options(choices), static_cast<instructions>(choices.pick(3))};
  const std::size_t count = 8 + choices.pick(256);
  if (choices.pick(2) == 0) return integer_subject(setup, pick_integers(choices, count));
  const auto make = choices.pick(2) == 0 ? string_subject : counted_subject;
  return make(setup, pick_strings(choices, count));
}

}  // namespace
}  // namespace crabtree::test

// These replace the sanitizer's, which still watches what is below them.
void* operator new(std::size_t bytes) {
  void* const block = crabtree::test::starvation::depth == 0 ? std::malloc(bytes) : nullptr;
  if (block == nullptr) throw std::bad_alloc();
  return block;
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return crabtree::test::starvation::depth == 0 ? std::malloc(bytes) : nullptr;
}
void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  crabtree::test::script choices({data, size});
  const auto tested = crabtree::test::pick_subject(choices);
  crabtree::test::comparison(*tested).run(choices, 16);
  return 0;
}
