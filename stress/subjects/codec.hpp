// Translates between a workload's numbers and a map's real keys and values.
#pragma once

#include <concepts>
#include <set>
#include <vector>

#include <crabtree/map.hpp>

#include "failure.hpp"
#include "random.hpp"
#include "subject.hpp"
#include "watchdog.hpp"

namespace crabtree::stress {

// `view` is the cheapest type in which a key can be looked up or shown. make_key is called with 0,
// 1, 2... until there are enough distinct keys. unpack fails the run on a torn value.
template <class T>
concept entry_types = requires(random_source& random, std::uint64_t bits, typename T::value value) {
  typename T::compare;
  typename T::view;
  { T::make_key(bits, random) } -> std::same_as<typename T::key>;
  { T::pack(bits) } -> std::same_as<typename T::value>;
  { T::unpack(value) } -> std::same_as<std::uint64_t>;
};

struct integer_values {
  using value = std::uint64_t;
  static value pack(std::uint64_t bits) { return bits; }
  static std::uint64_t unpack(value stored) { return stored; }
};

template <entry_types Types>
class codec {
 public:
  using key_t = typename Types::key;
  using value_t = typename Types::value;

  explicit codec(const round_settings& round) {
    random_source random(round.seed);
    std::set<key_t, typename Types::compare> distinct;
    for (std::uint64_t serial = 0; distinct.size() < round.key_range; ++serial) {
      distinct.insert(Types::make_key(serial, random));
      watchdog::note_progress();
    }
    keys_.assign(distinct.begin(), distinct.end());
  }

  const key_t& key(std::uint64_t rank) const { return keys_[rank]; }

  static value_t value(std::uint64_t rank, std::uint64_t number) {
    return Types::pack(rank << value_bits | number);
  }

  bound<key_t> bound_at(const limit& end) const {
    if (end.kind == edge::inclusive) return inclusive(key(end.key));
    if (end.kind == edge::exclusive) return exclusive(key(end.key));
    return unbounded;
  }

  entry decode(const typename Types::view& shown, const value_t& stored) const {
    const std::uint64_t bits = Types::unpack(stored);
    const entry item{bits >> value_bits, bits & ((std::uint64_t{1} << value_bits) - 1)};
    if (item.key >= keys_.size() || item.value == no_value || keys_[item.key] != shown) {
      fail("the value of ", item, " came with another key, or was never stored");
    }
    return item;
  }

 private:
  std::vector<key_t> keys_;
};

}  // namespace crabtree::stress
