// Keys and values that own heap memory, where a sanitizer sees any use after an erase.
#include <charconv>
#include <string>
#include <utility>

#include "subjects/map_subject.hpp"

namespace crabtree::stress {
namespace {

struct pair_types {
  using key = std::pair<std::string, int>;
  using view = key;
  using value = std::string;
  using compare = std::less<key>;

  // Too long for a string's own buffer.
  static constexpr std::string_view padding = " and enough text for the heap";

  static key make_key(std::uint64_t /*serial*/, random_source& random) {
    std::string text = std::to_string(random.below(100));
    if (!random.one_in(4)) text += padding;
    return {std::move(text), static_cast<int>(random.next())};
  }

  static value pack(std::uint64_t bits) { return std::to_string(bits).append(padding); }

  static std::uint64_t unpack(const value& stored) {
    std::uint64_t bits = 0;
    const char* const end = stored.data() + stored.size();
    const char* const rest = std::from_chars(stored.data(), end, bits).ptr;
    if (std::string_view(rest, end) != padding) fail("a value is torn or moved from");
    return bits;
  }
};

}  // namespace

constinit const subject_family pair_subjects = family_for<pair_types>();

}  // namespace crabtree::stress
