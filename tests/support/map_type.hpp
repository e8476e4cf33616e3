// A type of map under test, and the translation between its entries and plain numbers.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>

#include "support/calls.hpp"
#include "support/failure.hpp"
#include "support/values.hpp"

namespace crabtree::test {

// `Keys::type` is the key type; what else `Keys` offers is between it and whoever lists the keys.
// A `Capacity` other than 0 sets the physical size of the nodes.
template <class Keys, value_codec Values, class Compare = std::less<typename Keys::type>,
          std::size_t Capacity = 0, std::size_t InnerCapacity = Capacity>
  requires std::equality_comparable<typename Keys::type>
struct map_type {
  using keys = Keys;
  using values = Values;
  using compare = Compare;
  using key = typename Keys::type;
  using value = typename Values::type;
  // Something must own the bytes of a view.
  using owned_key = std::conditional_t<std::same_as<key, std::string_view>, std::string, key>;

  template <latching Mode, class Allocator = std::allocator<std::pair<const key, value>>>
  using map = crabtree::map<key, value, Compare, Allocator, options{Mode, Capacity, InnerCapacity}>;
};

// The same maps, with transactions. Those take long to compile, so only some types have them.
template <class Type>
struct with_transactions : Type {
  static constexpr bool transacts = true;
};

// The same with frozen views.
template <class Type>
struct with_views : Type {
  static constexpr bool freezes = true;
};

template <class Type>
concept tested_type = value_codec<typename Type::values> && requires { typename Type::owned_key; };

template <class Type>
concept transacting_type = tested_type<Type> && Type::transacts;
template <class Type>
concept freezing_type = tested_type<Type> && Type::freezes;

// The keys of a test, in the comparator's order. Copies share them.
template <tested_type Type>
class key_table {
  using key_type = typename Type::key;
  using owned_key = typename Type::owned_key;
  using values = typename Type::values;

 public:
  // The keys may come in any order, and may repeat.
  explicit key_table(std::vector<owned_key> keys) {
    if (!std::is_sorted(keys.begin(), keys.end(), order)) {
      std::sort(keys.begin(), keys.end(), order);
    }
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    keys_ = std::make_shared<const std::vector<owned_key>>(std::move(keys));
  }

  [[nodiscard]] std::uint64_t size() const { return keys_->size(); }

  [[nodiscard]] std::conditional_t<std::same_as<key_type, owned_key>, const key_type&, key_type>
  operator[](std::uint64_t rank) const {
    return (*keys_)[rank];
  }

  [[nodiscard, gnu::noinline]] bound<key_type> bound_at(const limit& end) const {
    if (end.kind == edge::unbounded) return unbounded;
    return {(*this)[end.key], end.kind == edge::inclusive};
  }

  // `shown` is a key or a view of one.
  template <class Shown>
  [[nodiscard, gnu::noinline]] entry decode(const Shown& shown,
                                            const typename Type::value& stored) const {
    const std::uint64_t bits = values::decode(stored);
    entry item{bits >> number_bits, bits & ((std::uint64_t{1} << number_bits) - 1)};
    if constexpr (!holds_rank<values>) {
      const auto at = std::lower_bound(keys_->begin(), keys_->end(), key_type(shown), order);
      item.key = static_cast<std::uint64_t>(at - keys_->begin());
    }
    if (item.key >= size() || item.value == no_value || (*keys_)[item.key] != shown) {
      fail("the value of ", item, " came with another key, or was never stored");
    }
    return item;
  }

 private:
  static bool order(const key_type& a, const key_type& b) { return typename Type::compare()(a, b); }

  std::shared_ptr<const std::vector<owned_key>> keys_;
};

}  // namespace crabtree::test
