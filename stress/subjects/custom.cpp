// Trivially copyable keys and values of two words that vouch for each other, under a descending
// comparator. A speculative copy that reaches user code unvalidated shows as a mismatch.
#include "subjects/map_subject.hpp"

namespace crabtree::stress {
namespace {

struct sealed {
  std::uint64_t bits;
  std::uint64_t complement;

  bool operator==(const sealed&) const = default;

  std::uint64_t open() const {
    if (complement != ~bits) fail("user code was shown a torn key or value");
    return bits;
  }
};

struct custom_types {
  using key = sealed;
  using view = sealed;
  using value = sealed;

  struct compare {
    bool operator()(const key& left, const key& right) const { return left.open() > right.open(); }
  };

  static key make_key(std::uint64_t /*serial*/, random_source& random) {
    return pack(random.next());
  }
  static value pack(std::uint64_t bits) { return {bits, ~bits}; }
  static std::uint64_t unpack(const value& stored) { return stored.open(); }
};

}  // namespace

constinit const subject_family custom_subjects = family_for<custom_types>();

}  // namespace crabtree::stress
