#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <utility>

#include "contenders/values.hpp"
#include "harness/contender.hpp"
#include "harness/slice.hpp"

namespace bench {

// How a scan sees a key: no string is built for it.
template <bench_key Key>
using key_view =
    std::conditional_t<std::same_as<Key, std::string>, std::string_view,
                       std::conditional_t<std::same_as<Key, pair_key>, const Key&, Key>>;

// A map behind the calls that the loops make. `erase`, `scan`, `get_many`, `bytes`,
// `prepare_thread` and those of `whole_map_adapter` are optional.
template <class Adapter>
concept map_adapter =
    requires(Adapter map, const typename Adapter::key_type& key, std::uint64_t value) {
      { map.insert(key, value) } -> std::same_as<bool>;
      { map.get(key) } -> std::same_as<std::optional<typename Adapter::mapped_type>>;
      { map.update(key, value) } -> std::same_as<bool>;  // True if the key was there.
      { map.add_to(key, value) } -> std::same_as<bool>;  // Likewise, and one atomic step.
    };

template <class Adapter>
concept scanning_adapter =
    requires(Adapter map, const typename Adapter::key_type& key,
             bool (*each)(key_view<typename Adapter::key_type>, std::uint64_t)) {
      map.scan(key, each);  // From the key on, while `each` is true.
    };

// `cursor`, `insert_range` and `shrink_to_fit` are optional.
template <class Adapter>
concept whole_map_adapter = requires(Adapter map, const typename Adapter::key_type& key) {
  { map.clear() } -> std::same_as<std::size_t>;                // How many entries went.
  { map.erase_range(key, key) } -> std::same_as<std::size_t>;  // Likewise; both are included.
  map.for_each([](const auto& /*key*/, const auto& /*value*/) {});
};

// The timed loops, compiled once for each map so that its calls can be inlined. Each is a function
// of its own, so that no loop's code depends on the size of the others.
template <map_adapter Adapter, purpose Purpose = purpose::speed>
class looping final : public contender {
 public:
  looping() = default;
  explicit looping(entry_list entries) : map_(entries) {}

  tally run(const slice& work, std::size_t first, std::size_t last) override {
    if constexpr (requires { Adapter::prepare_thread(); }) Adapter::prepare_thread();
    const share own{work.keys.data<key_type>(), work.values.data(), first, last};
    if (work.kind == loop::insert) return {insert_each(own)};
    if constexpr (can_erase) {
      if (work.kind == loop::erase) return {erase_each(own)};
    }
    if constexpr (Purpose == purpose::speed) {
      if (work.kind == loop::lookup) return {look_up_each(own)};
      if (work.kind == loop::absent) return {miss_each(own)};
      if (work.kind == loop::lookup_update) return {look_up_and_update(own)};
      if constexpr (scanning_adapter<Adapter>) {
        if (work.kind == loop::scan) return {scan_each(own)};
      }
      if (work.kind == loop::get_many) return {look_up_in_groups(own)};
      if (work.kind == loop::append) return {append(own, work)};
      if (work.kind == loop::mixed) return {mix(own, work)};
      if constexpr (can_erase) {
        if (work.kind == loop::reinsert) return {reinsert_each(own)};
        if (work.kind == loop::racing) return race(own, work);
      }
      if constexpr (whole_map_adapter<Adapter>) return {do_in_one_go(own, work)};
    }
    throw std::logic_error("a contender was given work that it cannot do");
  }

  void list(const key_set& keys, const lister& report) override {
    const key_type* const known = keys.data<key_type>();
    if constexpr (scanning_adapter<Adapter>) {
      map_.scan(key_type{}, [&](key_view<key_type> key, std::uint64_t value) {
        report(value, rank_in(value) < keys.size() && key == known[rank_in(value)]);
        return true;
      });
    } else {
      for (std::size_t rank = 0; rank < keys.size(); ++rank) {
        const answer found = map_.get(known[rank]);
        if (found) report(number_in(*found), rank_in(number_in(*found)) == rank);
      }
    }
  }

  std::size_t bytes() override {
    if constexpr (requires { map_.bytes(); }) {
      return map_.bytes();
    } else {
      return 0;
    }
  }

 private:
  using key_type = typename Adapter::key_type;
  using answer = std::optional<typename Adapter::mapped_type>;
  static constexpr bool can_erase = requires(Adapter map, key_type key) { map.erase(key); };

  // One thread's part of a slice. The loops return how many of its answers were right.
  struct share {
    const key_type* keys;
    const std::uint64_t* values;
    std::size_t first;
    std::size_t last;
  };

  static bool agrees(const answer& found, std::uint64_t expected) {
    return found && rank_in(number_in(*found)) == rank_in(expected);
  }

  [[gnu::noinline]] std::size_t insert_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      right += map_.insert(own.keys[i], own.values[i]);
    }
    return right;
  }

  [[gnu::noinline]] std::size_t erase_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) right += map_.erase(own.keys[i]);
    return right;
  }

  [[gnu::noinline]] std::size_t reinsert_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      right += map_.erase(own.keys[i]) && map_.insert(own.keys[i], own.values[i]);
    }
    return right;
  }

  [[gnu::noinline]] std::size_t look_up_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      right += agrees(map_.get(own.keys[i]), own.values[i]);
    }
    return right;
  }

  [[gnu::noinline]] std::size_t miss_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) right += !map_.get(own.keys[i]);
    return right;
  }

  [[gnu::noinline]] std::size_t look_up_and_update(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      right += i % 2 == 0 ? agrees(map_.get(own.keys[i]), own.values[i])
                          : map_.update(own.keys[i], own.values[i]);
    }
    return right;
  }

  [[gnu::noinline]] std::size_t scan_each(share own) {
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      std::uint64_t sum = 0;
      std::size_t left = scan_length;
      map_.scan(own.keys[i], [&](key_view<key_type> key, std::uint64_t value) {
        sum += weight(key) + value;
        return --left != 0;
      });
      right += sum == own.values[i];
    }
    return right;
  }

  [[gnu::noinline]] std::size_t look_up_in_groups(share own) {
    std::array<answer, get_many_length> found;
    if constexpr (requires { map_.get_many(std::span(own.keys, 1), std::span<answer>(found)); }) {
      std::size_t right = 0;
      for (std::size_t i = own.first; i < own.last; i += get_many_length) {
        const std::size_t count = std::min(get_many_length, own.last - i);
        map_.get_many(std::span(own.keys + i, count), std::span(found.data(), count));
        for (std::size_t j = 0; j < count; ++j) right += agrees(found[j], own.values[i + j]);
      }
      return right;
    } else {
      return look_up_each(own);
    }
  }

  [[gnu::noinline]] std::size_t append(share own, const slice& work) {
    std::size_t right = 0;
    for (std::size_t left = own.last - own.first; left > 0; --left) {
      const std::size_t i = work.ticket.fetch_add(1, std::memory_order_relaxed);
      right += map_.insert(own.keys[i], own.values[i]);
    }
    return right;
  }

  [[gnu::noinline]] std::size_t mix(share own, const slice& work) {
    using clock = std::chrono::steady_clock;
    const request* const requests = work.requests.data();
    std::uint32_t* const nanoseconds = work.nanoseconds;
    std::size_t right = 0;
    for (std::size_t i = own.first; i < own.last; ++i) {
      const auto start = nanoseconds != nullptr ? clock::now() : clock::time_point();
      right += perform(requests[i], own.keys[i], own.values[i]);
      if (nanoseconds != nullptr) {
        nanoseconds[i] = static_cast<std::uint32_t>(
            std::min<std::int64_t>(std::chrono::nanoseconds(clock::now() - start).count(),
                                   std::numeric_limits<std::uint32_t>::max()));
      }
    }
    return right;
  }

  bool perform(request asked, const key_type& key, std::uint64_t value) {
    if (asked.what == step::lookup) return agrees(map_.get(key), value);
    if (asked.what == step::update) return map_.update(key, value);
    if (asked.what == step::modify) return map_.add_to(key, one_stamp);
    if (asked.what == step::insert) return map_.insert(key, value);
    if constexpr (scanning_adapter<Adapter>) {
      return scan_in_order(asked, key, value);
    } else {
      throw std::logic_error("a contender that cannot scan was asked to");
    }
  }

  // Others insert meanwhile, so only the scan's start, order and length are known beforehand.
  bool scan_in_order(request asked, const key_type& key, std::uint64_t value) {
    std::size_t left = asked.length;
    std::uint32_t previous = 0;
    bool in_order = true;
    map_.scan(key, [&](key_view<key_type>, std::uint64_t seen) {
      in_order &= left == asked.length ? seen == value : rank_in(seen) > previous;
      previous = rank_in(seen);
      return --left != 0;
    });
    return in_order && left == 0;
  }

  [[gnu::noinline]] tally race(share own, const slice& work) {
    const request* const requests = work.requests.data();
    tally total{own.last - own.first};
    for (std::size_t i = own.first; i < own.last; ++i) {
      if (requests[i].what == step::insert) {
        total.balance += map_.insert(own.keys[i], own.values[i]) ? own.values[i] : 0;
      } else if (requests[i].what == step::erase) {
        total.balance -= map_.erase(own.keys[i]) ? own.values[i] : 0;
      } else if (const answer found = map_.get(own.keys[i])) {
        total.right -= !agrees(found, own.values[i]);
      }
    }
    return total;
  }

  [[gnu::noinline]] std::size_t do_in_one_go(share own, const slice& work) {
    if (work.kind == loop::clear) return map_.clear();
    if constexpr (requires { map_.shrink_to_fit(); }) {
      if (work.kind == loop::shrink) {
        map_.shrink_to_fit();
        return 0;
      }
    }
    // Only integers are measured so, and other keys would cost compile time.
    if constexpr (std::same_as<key_type, std::uint64_t>) {
      if (work.kind == loop::erase_range) {
        return map_.erase_range(own.keys[own.first], own.keys[own.last - 1]);
      }
      if constexpr (requires { map_.insert_range(work.entries); }) {
        if (work.kind == loop::insert_range) return map_.insert_range(work.entries);
      }
      const std::uint64_t sum = work.kind == loop::cursor ? sum_by_cursor() : sum_by_range_for();
      return sum == work.checksum ? own.last - own.first : 0;
    }
    throw std::logic_error("a contender was given work that is for integers");
  }

  [[gnu::noinline]] std::uint64_t sum_by_range_for() {
    std::uint64_t sum = 0;
    map_.for_each([&](const auto& key, const auto& value) { sum += key + number_in(value); });
    return sum;
  }

  [[gnu::noinline]] std::uint64_t sum_by_cursor() {
    if constexpr (requires { map_.cursor(); }) {
      std::uint64_t sum = 0;
      auto at = map_.cursor();
      for (at.seek_first(); at.valid(); at.next()) sum += at.key() + number_in(at.value());
      return sum;
    } else {
      return sum_by_range_for();
    }
  }

  alignas(sharing_distance) Adapter map_;
};

template <map_adapter Adapter, purpose Purpose = purpose::speed>
contender_ptr make_contender() {
  return std::make_unique<looping<Adapter, Purpose>>();
}

}  // namespace bench
