#include "two_maps.hpp"

#include <algorithm>
#include <charconv>
#include <concepts>
#include <string>

#include <crabtree/transaction.hpp>

#include "failure.hpp"
#include "support/internals.hpp"
#include "support/random.hpp"

namespace crabtree::stress {
namespace {

// The text keeps the order of the numbers, and is too long for a string's own buffer.
template <class Stored>
Stored stored_as(std::uint64_t number) {
  if constexpr (std::same_as<Stored, std::string>) {
    const std::string digits = std::to_string(number);
    return std::string(20 - digits.size(), '0') + digits;
  } else {
    return number;
  }
}

std::uint64_t number_in(std::uint64_t stored) { return stored; }
std::uint64_t number_in(const std::string& stored) {
  std::uint64_t number = 0;
  std::from_chars(stored.data(), stored.data() + stored.size(), number);
  return number;
}

// `Target` is a map or a handle.
template <class Target>
class table_on final : public table {
  using stored = typename Target::key_type;

 public:
  explicit table_on(Target& target) : target_(target) {}

  std::optional<std::uint64_t> get(std::uint64_t key) override {
    return shown(target_.get(stored_as<stored>(key)));
  }
  void put(std::uint64_t key, std::uint64_t value) override {
    target_.insert_or_assign(stored_as<stored>(key), stored_as<stored>(value));
  }
  std::optional<std::uint64_t> take(std::uint64_t key) override {
    return shown(target_.extract(stored_as<stored>(key)));
  }

  std::vector<row> rows(std::uint64_t begin, std::uint64_t end,
                        [[maybe_unused]] bool backward) override {
    const auto low = inclusive(stored_as<stored>(begin));
    const auto high = exclusive(stored_as<stored>(end));
    std::vector<row> found;
    const auto add = [&](const stored& key, const stored& value) {
      found.push_back({number_in(key), number_in(value)});
    };
    if constexpr (requires { target_.verify(); }) {
      for (const auto& [key, value] : target_.snapshot(low, high)) add(key, value);
    } else {
      backward ? target_.scan_reverse(low, high, add) : target_.scan(low, high, add);
    }
    return found;
  }

 private:
  static std::optional<std::uint64_t> shown(const std::optional<stored>& value) {
    return value ? std::optional(number_in(*value)) : std::nullopt;
  }

  Target& target_;
};

template <latching Mode>
class two_maps_in final : public two_maps {
  template <class T>
  using map_of = map<T, T, std::less<T>, std::allocator<std::pair<const T, T>>, options{Mode}>;

 public:
  explicit two_maps_in(const round_settings& round) {
    prepare(numbers_, round);
    prepare(texts_, round);
  }

  table_pair ordinary() override { return {&plain_numbers_, &plain_texts_}; }

  void transact(bool swapped, const std::function<void(table_pair)>& f) override {
    const auto call = [&](auto& numbers, auto& texts) {
      table_on first(numbers);
      table_on second(texts);
      f({&first, &second});
    };
    if (swapped) {
      atomically(texts_, numbers_, [&](auto& texts, auto& numbers) { call(numbers, texts); });
    } else {
      atomically(numbers_, texts_, call);
    }
  }

  std::array<tree_stats, 2> verified_stats() override {
    for (const verify_report& report : {numbers_.verify(), texts_.verify()}) {
      if (!report.ok()) fail("verify() rejects a map after transactions:\n", report);
    }
    return {numbers_.stats(), texts_.stats()};
  }

 private:
  template <class Map>
  static void prepare(Map& fresh, const round_settings& round) {
    options rules = round.tree;
    rules.leaf_capacity = std::min(rules.leaf_capacity, largest_capacity<Map>);
    rules.inner_capacity = std::min(rules.inner_capacity, largest_capacity<Map>);
    set_up(fresh, {.rules = rules, .tiny_pools = random_source(round.seed).one_in(2)});
  }

  map_of<std::uint64_t> numbers_;
  map_of<std::string> texts_;
  table_on<map_of<std::uint64_t>> plain_numbers_{numbers_};
  table_on<map_of<std::string>> plain_texts_{texts_};
};

}  // namespace

std::unique_ptr<two_maps> two_maps::make(const round_settings& round) {
  if (round.tree.latches == latching::crabbing) {
    return std::make_unique<two_maps_in<latching::crabbing>>(round);
  }
  return std::make_unique<two_maps_in<latching::optimistic>>(round);
}

}  // namespace crabtree::stress
