#include "two_maps.hpp"

#include <algorithm>
#include <charconv>
#include <concepts>
#include <string>
#include <utility>

#include <crabtree/frozen.hpp>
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

template <class Stored>
std::optional<std::uint64_t> number_if_any(const std::optional<Stored>& value) {
  return value ? std::optional(number_in(*value)) : std::nullopt;
}

// `Target` is a map or a handle.
template <class Target>
class table_on final : public table {
  using stored = typename Target::key_type;

 public:
  explicit table_on(Target& target) : target_(target) {}

  std::optional<std::uint64_t> get(std::uint64_t key) override {
    return number_if_any(target_.get(stored_as<stored>(key)));
  }
  void put(std::uint64_t key, std::uint64_t value) override {
    target_.insert_or_assign(stored_as<stored>(key), stored_as<stored>(value));
  }
  std::optional<std::uint64_t> take(std::uint64_t key) override {
    return number_if_any(target_.extract(stored_as<stored>(key)));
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
  Target& target_;
};

template <class Map>
class frozen_table_on final : public frozen_table {
  using stored = typename Map::key_type;

 public:
  explicit frozen_table_on(frozen<Map> view) : view_(std::move(view)) {}

  std::optional<std::uint64_t> get(std::uint64_t key) const override {
    return number_if_any(view_.get(stored_as<stored>(key)));
  }
  std::optional<table::row> floor(std::uint64_t key) const override {
    const auto found = view_.floor(stored_as<stored>(key));
    if (!found) return std::nullopt;
    return table::row{number_in(found->first), number_in(found->second)};
  }
  std::size_t count(std::uint64_t begin, std::uint64_t end) const override {
    return view_.count_range(inclusive(stored_as<stored>(begin)),
                             exclusive(stored_as<stored>(end)));
  }

  std::vector<table::row> rows(std::uint64_t begin, std::uint64_t end, walk how) const override {
    const stored low = stored_as<stored>(begin);
    const stored high = stored_as<stored>(end);
    std::vector<table::row> found;
    const auto add = [&](const stored& key, const stored& value) {
      found.push_back({number_in(key), number_in(value)});
    };
    if (how == walk::scan) {
      view_.scan(inclusive(low), exclusive(high), add);
    } else if (how == walk::range) {
      for (const auto& [key, value] : view_.range(inclusive(low), exclusive(high))) add(key, value);
    } else if (how == walk::scan_reverse) {
      view_.scan_reverse(inclusive(low), exclusive(high), add);
    } else {
      auto at = view_.cursor();
      for (at.seek_floor(high); at.valid() && at.key() >= low; at.prev()) {
        if (at.key() != high) add(at.key(), at.value());
      }
    }
    if (how == walk::scan_reverse || how == walk::cursor_backward) std::ranges::reverse(found);
    return found;
  }

 private:
  frozen<Map> view_;
};

template <class Map>
void write_to(Map& map, const write_request& asked) {
  using stored = typename Map::key_type;
  const stored key = stored_as<stored>(asked.begin);
  const stored end = stored_as<stored>(asked.end);
  const stored value = stored_as<stored>(asked.value);
  const auto low = inclusive(key);
  const auto high = exclusive(end);
  const auto store = [&](const stored& /*key*/, stored& held) { held = value; };
  // The results are left to the other workloads.
  const auto call = [](const auto& /*result*/) {};
  switch (asked.call) {
    case write_call::insert:
      return call(map.insert(key, value));
    case write_call::insert_or_assign:
      return call(map.insert_or_assign(key, value));
    case write_call::exchange:
      return call(map.exchange(key, value));
    case write_call::insert_or_visit:
      return call(map.insert_or_visit(key, value, store));
    case write_call::visit:
      return call(map.visit(key, store));
    case write_call::erase:
      return call(map.erase(key));
    case write_call::extract:
      return call(map.extract(key));
    case write_call::erase_if:
    case write_call::erase_if_keeping:
      return call(map.erase_if(key, [&](const stored& /*key*/, stored& held) {
        held = value;
        return asked.call == write_call::erase_if;
      }));
    case write_call::pop_first_in:
      return call(map.pop_first_in(low, high));
    case write_call::pop_last_in:
      return call(map.pop_last_in(low, high));
    case write_call::insert_range: {
      std::vector<typename Map::entry> entries;
      for (std::uint64_t each = asked.begin; each < asked.end; ++each) {
        entries.emplace_back(stored_as<stored>(each), value);
      }
      return call(map.insert_range(entries));
    }
    case write_call::visit_range:
      return call(map.visit_range(low, high, store));
    case write_call::visit_range_reverse:
      return call(map.visit_range_reverse(low, high, store));
    case write_call::erase_range:
      return call(map.erase_range(low, high));
    case write_call::extract_range:
      return call(map.extract_range(low, high, asked.end - asked.begin));
    case write_call::erase_each_if:
      return call(
          erase_if(map, [&](const auto& each) { return each.first >= key && each.first < end; }));
    case write_call::shrink_to_fit:
      return map.shrink_to_fit();
    case write_call::pop_first:
      return call(map.pop_first());
    case write_call::pop_last:
      return call(map.pop_last());
    case write_call::clear:
      return map.clear();
  }
}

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

  void write(const write_request& asked) override {
    asked.side == 0 ? write_to(numbers_, asked) : write_to(texts_, asked);
  }

  frozen_pair freeze(bool swapped, std::size_t most_bytes) override {
    const auto wrap = []<class Map>(frozen<Map>& view) {
      return std::make_unique<frozen_table_on<Map>>(std::move(view));
    };
    if (swapped) {
      auto [texts, numbers] = crabtree::freeze(texts_, numbers_, at_most_bytes{most_bytes});
      return {wrap(numbers), wrap(texts)};
    }
    auto [numbers, texts] = crabtree::freeze(numbers_, texts_, at_most_bytes{most_bytes});
    return {wrap(numbers), wrap(texts)};
  }

  std::array<tree_stats, 2> verified_stats() override {
    for (const verify_report& report : {numbers_.verify(), texts_.verify()}) {
      if (!report.ok()) fail("verify() rejects one of the two maps:\n", report);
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
