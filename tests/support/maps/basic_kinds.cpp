// Maps from integers and from strings. The fuzzer compiles only these.
#include <utility>

#include "support/maps/keys.hpp"
#include "support/maps/kind_of.hpp"

namespace crabtree::test {
namespace {

using integers = with_views<with_transactions<map_type<int64_keys, word_values>>>;
// The optimistic map has values that it can read without a latch.
using optimistic_strings = with_transactions<map_type<text_keys, word_values>>;
using crabbing_strings = with_transactions<map_type<text_keys, heap_values>>;
// With a named capacity, a leaf is an array of cells and not a page.
using counted_strings = map_type<text_keys, word_values, std::less<std::string>, 31>;

template <tested_type Optimistic, tested_type Crabbing>
std::unique_ptr<whole_subject> in_either_mode(const map_setup& setup,
                                              std::vector<typename Optimistic::key> keys) {
  if (setup.rules.latches == latching::crabbing) {
    return subject_on<Crabbing, latching::crabbing>(setup, std::move(keys));
  }
  return subject_on<Optimistic, latching::optimistic>(setup, std::move(keys));
}

}  // namespace

constinit const map_kind integer_kind = kind_of<integers>("integer");
constinit const map_kind string_kind = kind_of<optimistic_strings, crabbing_strings>("string");
// A cell is the same in both modes, and the other map is compiled already.
constinit const map_kind counted_kind = kind_of<counted_strings, crabbing_strings>("counted");

std::unique_ptr<whole_subject> integer_subject(const map_setup& setup,
                                               std::vector<std::int64_t> keys) {
  return in_either_mode<integers, integers>(setup, std::move(keys));
}

std::unique_ptr<whole_subject> string_subject(const map_setup& setup,
                                              std::vector<std::string> keys) {
  return in_either_mode<optimistic_strings, crabbing_strings>(setup, std::move(keys));
}

std::unique_ptr<whole_subject> counted_subject(const map_setup& setup,
                                               std::vector<std::string> keys) {
  return in_either_mode<counted_strings, crabbing_strings>(setup, std::move(keys));
}

}  // namespace crabtree::test
