// From `prefix(...)` to the gaps before and after the keys that have it.
//
// No key need stand for either gap, so the prefix itself is the probe: it equals all those keys.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/less_by.hpp>

namespace crabtree::detail {

template <class T>
using view_of = std::basic_string_view<typename T::value_type, typename T::traits_type>;

template <class T>
concept any_string =
    std::same_as<T, view_of<T>> ||
    std::same_as<T, std::basic_string<typename T::value_type, typename T::traits_type,
                                      typename T::allocator_type>>;

template <std::size_t I, tuple_like Whole>
using part_of = std::remove_cvref_t<std::tuple_element_t<I, Whole>>;

// A prefix in the types of the key: the start of a string or of a vector of bytes, the first parts
// of a tuple, or one of those for what a `descending` holds.
template <class View>
struct text_start {
  View text;
};
template <class... Part>
struct first_parts {
  std::tuple<Part...> parts;
};
template <class Fitted>
struct reversed_prefix {
  Fitted inner;
};
struct mismatch {};

// What `given` asks of a `Whole`, or else `mismatch`. Text is not copied.
template <class Whole, class Given>
auto fit_prefix(const Given& given) {
  if constexpr (any_string<Whole>) {
    if constexpr (std::convertible_to<const Given&, view_of<Whole>>) {
      return view_of<Whole>(given);
    } else {
      return mismatch{};
    }
  } else if constexpr (std::convertible_to<const Given&, Whole>) {
    auto converted = convert_key<Whole>(given);
    refuse_nan(converted);
    return converted;
  } else if constexpr (requires { given.capacity(), std::span(given); }) {
    return fit_prefix<Whole>(std::span(given));  // `prefix` keeps a span as a vector
  } else {
    return mismatch{};
  }
}

template <class Whole, class... Given>
auto fit_prefix(const leading<Given...>& given) {
  const auto unless_mismatched = []<class... Part>(Part... part) {
    if constexpr ((std::same_as<Part, mismatch> || ...)) {
      return mismatch{};
    } else if constexpr (any_string<Whole>) {
      return text_start<Part...>{part...};
    } else if constexpr (is_descending<Whole>) {
      return reversed_prefix<Part...>{std::move(part)...};
    } else {
      return first_parts<Part...>{{std::move(part)...}};
    }
  };
  if constexpr (any_string<Whole> && sizeof...(Given) == 1) {
    return unless_mismatched(fit_prefix<Whole>(std::get<0>(given.parts)));
  } else if constexpr (byte_vector<Whole> && sizeof...(Given) == 1) {
    using bytes = std::span<const typename Whole::value_type>;
    if constexpr ((std::convertible_to<const Given&, bytes> && ...)) {
      return text_start<bytes>{std::get<0>(given.parts)};
    } else {
      return mismatch{};
    }
  } else if constexpr (is_descending<Whole>) {
    return unless_mismatched(fit_prefix<decltype(Whole::value)>(given));
  } else if constexpr (requires { requires std::tuple_size<Whole>::value >= sizeof...(Given); }) {
    return [&]<std::size_t... I>(std::index_sequence<I...>) {
      return unless_mismatched(fit_prefix<part_of<I, Whole>>(std::get<I>(given.parts))...);
    }(std::index_sequence_for<Given...>{});
  } else {
    return mismatch{};
  }
}

// Below, at or above zero as `whole` lies below, among or above the keys that have the prefix.
template <class Whole, class Part>
[[nodiscard]] int order_against(const Whole& whole, const Part& wanted) {
  return whole < wanted ? -1 : int{wanted < whole};
}
template <class Whole, class View>
[[nodiscard]] int order_against(const Whole& whole, const text_start<View>& wanted) {
  if constexpr (any_string<View>) {
    return View(whole).substr(0, wanted.text.size()).compare(wanted.text);
  } else {
    return chars_of(whole).substr(0, wanted.text.size()).compare(chars_of(wanted.text));
  }
}
template <class Whole, class Fitted>
[[nodiscard]] int order_against(const Whole& whole, const reversed_prefix<Fitted>& wanted) {
  const int ascending = order_against(whole.value, wanted.inner);
  return int{ascending < 0} - int{ascending > 0};
}
template <class Whole, class... Part>
[[nodiscard]] int order_against(const Whole& whole, const first_parts<Part...>& wanted) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    int order = 0;
    ((order = order != 0 ? order : order_against(std::get<I>(whole), std::get<I>(wanted.parts))),
     ...);
    return order;
  }(std::index_sequence_for<Part...>{});
}

// What a prefix is the start of, and which way that runs. Empty where the comparator hides it.
template <class Key, class Compare>
struct prefix_rule {};

template <class Key, class Compare>
  requires(standard_less<Compare, Key> || standard_greater<Compare, Key>) &&
          (!specialized<Compare, Key>)
struct prefix_rule<Key, Compare> {
  using whole = Key;
  static constexpr bool descending = standard_greater<Compare, Key>;
  static constexpr std::identity project{};
};

template <class Key, std::invocable<const Key&> Projection>
struct prefix_rule<Key, less_by<Projection>> {
  using whole = std::remove_cvref_t<std::invoke_result_t<Projection, const Key&>>;
  static constexpr bool descending = false;
  static decltype(auto) project(const Key& key) { return Projection{}(key); }
};

template <class Rule, class Fitted>
struct prefix_order {
  static int order(const auto& key, const Fitted& wanted) {
    const int ascending = order_against(Rule::project(key), wanted);
    return Rule::descending ? int{ascending < 0} - int{ascending > 0} : ascending;
  }
  bool operator()(const auto& key, const Fitted& wanted) const { return order(key, wanted) < 0; }
  bool operator()(const Fitted& wanted, const auto& key) const { return order(key, wanted) > 0; }
};

// The same for a layout that holds codes, where a prefix of the key is a prefix of its code. These
// return true if they have written a whole key. `Last` says that `Whole` ends the key.
template <class Whole, bool Descending, bool Last, class Part>
bool encode_prefix(const Part& wanted, code_comparison& sink) {
  encode<Descending, Last>(wanted, std::ref(sink));
  return Last;
}
template <class Whole, bool Descending, bool Last, class View>
bool encode_prefix(const text_start<View>& wanted, code_comparison& sink) {
  if constexpr (Last && !Descending) {
    sink(chars_of(wanted.text));
  } else {
    encode_string<Descending>(chars_of(wanted.text), sink, false);
  }
  return false;
}
template <class Whole, bool Descending, bool Last, class Fitted>
bool encode_prefix(const reversed_prefix<Fitted>& wanted, code_comparison& sink) {
  return encode_prefix<decltype(Whole::value), !Descending, Last>(wanted.inner, sink);
}
template <class Whole, bool Descending, bool Last, class... Part>
bool encode_prefix(const first_parts<Part...>& wanted, code_comparison& sink) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    constexpr std::size_t last = std::tuple_size_v<Whole> - 1;
    return (encode_prefix<part_of<I, Whole>, Descending, (Last && I == last)>(
                std::get<I>(wanted.parts), sink) ||
            ...);
  }(std::index_sequence_for<Part...>{});
}

template <class Rule, class Fitted>
struct code_prefix_order {
  static constexpr bool reads_codes = true;

  static int order(const split_text& code, const Fitted& wanted) {
    code_comparison against{code};
    const bool whole = encode_prefix<typename Rule::whole, Rule::descending, true>(wanted, against);
    return whole ? against.with_whole() : against.with_start;
  }
  bool operator()(const split_text& code, const Fitted& wanted) const {
    return order(code, wanted) < 0;
  }
  bool operator()(const Fitted& wanted, const split_text& code) const {
    return order(code, wanted) > 0;
  }
};

template <tree_type Tree>
using prefix_rule_of = prefix_rule<typename Tree::key_type, typename Tree::compare_type>;

template <tree_type Tree, class Leading>
using fitted_prefix =
    decltype(fit_prefix<typename prefix_rule_of<Tree>::whole>(std::declval<const Leading&>()));

template <class Leading, class Tree>
concept prefix_for = requires { requires !std::same_as<fitted_prefix<Tree, Leading>, mismatch>; };

template <tree_type Tree, class... Given>
  requires prefix_for<leading<Given...>, Tree>
class bound_target<Tree, key_prefix<Given...>> {
  using fitted = fitted_prefix<Tree, leading<Given...>>;
  using rule = prefix_rule_of<Tree>;
  static constexpr std::conditional_t<byte_layout<typename Tree::keys>,
                                      code_prefix_order<rule, fitted>, prefix_order<rule, fitted>>
      order{};

 public:
  bound_target(const Tree& /*tree*/, const key_prefix<Given...>& limit, range_end end)
      : wanted_(fit_prefix<typename rule::whole>(limit.key())) {
    target = {{&wanted_, &order}, gap_at(limit, end)};
  }
  bound_target(const bound_target&) = delete;
  bound_target& operator=(const bound_target&) = delete;
  ~bound_target() = default;

  search_target<compared_probe<typename Tree::keys, fitted, decltype(order)>> target;

 private:
  fitted wanted_;
};

template <tree_type Tree, class... Given>
  requires(!prefix_for<leading<Given...>, Tree>)
class bound_target<Tree, key_prefix<Given...>> : public bound_target<Tree, unbounded_t> {
 public:
  bound_target(const Tree& tree, const key_prefix<Given...>& /*limit*/, range_end end)
      : bound_target<Tree, unbounded_t>(tree, unbounded, end) {
    static_assert(
        sizeof...(Given) == 0,
        "crabtree: prefix() takes the start of a string key or of a vector of bytes, or "
        "the first parts of a pair or tuple key, under std::less, std::greater or less_by");
  }
};

}  // namespace crabtree::detail
