// String keys of every awkward shape.
#include <string>
#include <string_view>

#include "subjects/map_subject.hpp"

namespace crabtree::stress {
namespace {

struct string_types : integer_values {
  using key = std::string;
  using view = std::string_view;
  using compare = std::less<key>;

  static key make_key(std::uint64_t serial, random_source& random) {
    if (serial < 3) return key(serial, '\0');
    // Very long keys that differ only in their last bytes.
    if (serial < 6 && random.one_in(2)) return key(70'000, 'p') + static_cast<char>(serial);
    key text(random.one_of<std::size_t>({0, 0, 0, 3, 7, 8, 15, 40, 300}), 'p');
    for (std::uint64_t left = 1 + random.below(12); left > 0; --left) {
      text += random.one_of({'\0', '\x01', 'a', 'b', 'p', '\x7f', '\x80', '\xff'});
    }
    return text;
  }
};

}  // namespace

constinit const subject_family string_subjects = family_for<string_types>();

}  // namespace crabtree::stress
