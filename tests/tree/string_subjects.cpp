// Maps from strings. The optimistic one has values that it can read without a latch.
#include <array>
#include <cstddef>
#include <string>

#include "tree/map_subject.hpp"
#include "tree/subjects.hpp"

namespace crabtree::test {

std::unique_ptr<subject> string_subject(const options& chosen, const std::vector<std::string>& keys,
                                        detail::instruction_set instructions) {
  return either_subject<map<std::string, int>, map_with<std::string, std::string, crabbing>>(
      chosen, keys, instructions);
}

// Each key is a stem and a short tail. The stems end around the sizes of a head (7 bytes), a word,
// a cell (15) and a node's longest prefix (80). The tails count through the extreme bytes, so many
// keys start with another, or differ from it only by NULs at the end.
std::vector<std::string> awkward_strings(int count) {
  static constexpr std::array<char, 5> digits{'\0', '\xff', 'k', '\x80', '\x7f'};
  static constexpr std::array<std::pair<std::size_t, char>, 10> stems{{{0, 'k'},
                                                                       {6, '\0'},
                                                                       {7, 'k'},
                                                                       {7, '\xff'},
                                                                       {13, 'm'},
                                                                       {15, 'k'},
                                                                       {78, 'p'},
                                                                       {80, '\xff'},
                                                                       {86, 'k'},
                                                                       {200, 'k'}}};
  std::vector<std::string> keys;
  for (std::size_t i = 0; std::ssize(keys) < count; ++i) {
    std::string tail;
    for (std::size_t rest = i; rest != 0; rest = (rest - 1) / digits.size()) {
      tail += digits[(rest - 1) % digits.size()];
    }
    for (const auto& [length, byte] : stems) keys.push_back(std::string(length, byte) + tail);
  }
  return keys;
}

void add_huge_strings(std::vector<std::string>& keys) {
  for (const char* tail : {"", "k", "kk", "\xff"}) keys.push_back(std::string(70'000, 'k') + tail);
}

}  // namespace crabtree::test
