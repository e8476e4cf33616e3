// The order-preserving encoding: codes compare as unsigned bytes as their keys compare with `<`.
//
// A pair, tuple or array is its parts one after another, and a number is its big-endian word. A
// string ends in a zero byte, with 00 in it written as 01 01, and 01 as 01 02. No code is then the
// start of another, so inverting every byte reverses the order. In ascending order a string that
// ends the key needs neither the end mark nor the escapes. A part in `descending` is inverted by
// itself, and a vector of bytes counts as a string.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/descending.hpp>
#include <crabtree/detail/base/numbers.hpp>
#include <crabtree/detail/keys/number_code.hpp>

namespace crabtree::detail {

template <class T>
concept byte_string =
    std::same_as<T, std::basic_string<char, std::char_traits<char>, typename T::allocator_type>> &&
    std::default_initializable<typename T::allocator_type>;

template <class T>
concept byte_text = byte_string<T> || std::same_as<T, std::string_view>;

template <class T>
concept plain_byte = std::same_as<T, unsigned char> || std::same_as<T, std::byte>;

template <class T>
concept byte_vector =
    std::same_as<T, std::vector<typename T::value_type, typename T::allocator_type>> &&
    plain_byte<typename T::value_type>;

template <class T>
concept utf8_string =
    std::same_as<T,
                 std::basic_string<char8_t, std::char_traits<char8_t>, typename T::allocator_type>>;

// A string in the sense of the code that owns its bytes, so that it can be decoded into.
template <class T>
concept owning_string = byte_string<T> || ((byte_vector<T> || utf8_string<T>) &&
                                           std::default_initializable<typename T::allocator_type>);

template <class T>
concept coded_string =
    owning_string<T> || std::same_as<T, std::string_view> || std::same_as<T, std::u8string_view>;

template <class Text>
  requires(sizeof(typename Text::value_type) == 1)
[[nodiscard]] CRABTREE_INLINE std::string_view chars_of(const Text& text) noexcept {
  // An empty vector may have no address, which functions on bytes do not allow.
  if (!byte_text<Text> && text.empty()) return "";
  return {reinterpret_cast<const char*>(text.data()), text.size()};
}

// Only an operator that somebody has declared can be called by name. C++20 declares none of these
// for pairs, tuples and arrays.
template <class T>
concept has_own_less =
    requires(const T& a) { operator<(a, a); } || requires(const T& a) { operator>(a, a); };

template <class T>
concept has_own_order = has_own_less<T> || requires(const T& a) { operator<=>(a, a); };

// The standard's operators for its templates deduce nothing from a stand-in, so this finds only one
// that is declared for T itself. Answers are remembered, so asking anew takes another `When`.
template <class T, class When>
struct beside_type {};
template <class T, class When>
struct stand_in {
  operator const T&() const;  // NOLINT(google-explicit-constructor)
};
template <class T, class When = void>
concept has_order_for_it = has_own_order<stand_in<T, When>> && !has_own_order<beside_type<T, When>>;

struct code_facts {
  bool known = true;      // the type has a code
  std::size_t width = 0;  // the bytes of its numbers
  std::size_t strings = 0;
  bool floats = false;    // the code drops the sign of a zero
  bool borrowed = false;  // a view, a reference or a constant, which decoding cannot fill in
  bool enums = false;     // users may specialize the standard comparators for it

  constexpr code_facts operator+(const code_facts& more) const noexcept {
    return {known && more.known,   width + more.width,        strings + more.strings,
            floats || more.floats, borrowed || more.borrowed, enums || more.enums};
  }
};

template <class T>
inline constexpr code_facts facts_of{.known = false};

template <class Part>
inline constexpr code_facts facts_of_part =
    facts_of<std::remove_cvref_t<Part>> +
    code_facts{.borrowed = !std::same_as<Part, std::remove_cvref_t<Part>>};

template <coded_number T>
inline constexpr code_facts facts_of<T>{.known = !(std::is_enum_v<T> && has_own_order<T>) &&
                                                 !(std::is_class_v<T> && has_order_for_it<T>),
                                        .width = sizeof(typename number_code<T>::word),
                                        .floats = number_code<T>::floating,
                                        .enums = std::is_enum_v<T>};

template <coded_string T>
inline constexpr code_facts facts_of<T>{
    .known = byte_text<T> || !has_order_for_it<T>, .strings = 1, .borrowed = !owning_string<T>};

template <class Whole, class... Part>
consteval code_facts facts_of_parts() {
  code_facts all = (code_facts{} + ... + facts_of_part<Part>);
  if constexpr ((code_facts{} + ... + facts_of_part<Part>).known) {
    all.known = !has_own_less<Whole> && !has_order_for_it<Whole>;
  }
  return all;
}

template <class A, class B>
inline constexpr code_facts facts_of<std::pair<A, B>> = facts_of_parts<std::pair<A, B>, A, B>();

template <class... Part>
inline constexpr code_facts facts_of<std::tuple<Part...>> =
    facts_of_parts<std::tuple<Part...>, Part...>();

template <class Part>
inline constexpr code_facts facts_of<descending<Part>> = facts_of_parts<descending<Part>, Part>();

// A key with an empty tuple or array in it has no code, and is left to its comparator.
template <>
inline constexpr code_facts facts_of<std::tuple<>>{.known = false};

template <class Part, std::size_t N>
inline constexpr code_facts facts_of<std::array<Part, N>> = [] {
  code_facts all = facts_of_parts<std::array<Part, N>, Part>();
  all.known = all.known && N != 0;
  all.width *= N;
  all.strings *= N;
  return all;
}();

template <class T>
concept encodable = facts_of<T>.known;

// True if T, or a part of it, has been given an operator since `facts_of` was asked.
template <encodable T>
consteval bool has_late_order() {
  if constexpr (coded_string<T> || !(std::is_class_v<T> || std::is_enum_v<T>)) {
    return false;
  } else if constexpr (coded_number<T> || has_order_for_it<T, T>) {
    return has_order_for_it<T, T>;
  } else if constexpr (is_descending<T>) {
    return has_late_order<std::remove_cv_t<decltype(T::value)>>();
  } else if constexpr (requires { typename T::value_type; }) {
    return has_late_order<std::remove_cv_t<typename T::value_type>>();
  } else {
    return []<std::size_t... At>(std::index_sequence<At...>) {
      return (has_late_order<std::remove_cvref_t<std::tuple_element_t<At, T>>>() || ...);
    }(std::make_index_sequence<std::tuple_size_v<T>>{});
  }
}

// Whether a part ends the key, and whether its code is inverted.
template <bool Last, bool Inverted>
struct part_place {
  static constexpr bool last = Last;
  static constexpr bool inverted = Inverted;

  template <unsigned_word Word>
  static constexpr Word turn(Word bits) noexcept {
    return Inverted ? static_cast<Word>(~bits) : bits;
  }
};

// Calls `each(part, part_place)` on the numbers and strings of `whole`, which it may assign to
// unless they are const. An array of bytes goes eight at a time.
template <bool Last = true, bool Inverted = false, class T, class Each>
CRABTREE_INLINE void each_part(T& whole, Each each) {
  using plain = std::remove_const_t<T>;
  if constexpr (coded_number<plain> || coded_string<plain>) {
    each(whole, part_place<Last, Inverted>{});
  } else if constexpr (is_descending<plain>) {
    each_part<Last, !Inverted>(whole.value, each);
  } else if constexpr (requires { whole.data(); }) {
    constexpr std::size_t n = std::tuple_size_v<plain>;
    constexpr bool bytes = plain_byte<typename plain::value_type>;
    std::size_t at = 0;
    for (; bytes && at + 8 <= n; at += 8) {
      auto word = load_big_endian<std::uint64_t>(whole.data() + at);
      each(word, part_place<false, Inverted>{});
      if constexpr (bytes && !std::is_const_v<T>) store_big_endian(whole.data() + at, word);
    }
    for (; at + 1 < n; ++at) each_part<false, Inverted>(whole[at], each);
    if (at < n) each_part<Last, Inverted>(whole[at], each);
  } else {
    [&]<std::size_t... At>(std::index_sequence<At...>) CRABTREE_INLINE_LAMBDA {
      const auto visit = [&]<class Part>(Part& part, auto last) CRABTREE_INLINE_LAMBDA {
        using seen = std::conditional_t<std::is_const_v<T>, const Part, Part>;
        each_part<Last && last, Inverted>(static_cast<seen&>(part), each);
      };
      (visit(std::get<At>(whole), std::bool_constant < At + 1 == sizeof...(At) > {}), ...);
    }(std::make_index_sequence<std::tuple_size_v<plain>>{});
  }
}

// A short code as a number, in the low bytes of a word.
template <unsigned_word Word, encodable T>
[[nodiscard]] CRABTREE_INLINE Word pack(const T& key) noexcept {
  Word code = 0;
  std::size_t left = facts_of<T>.width;
  each_part(key, [&]<class Part, class Place>(const Part& part, Place) CRABTREE_INLINE_LAMBDA {
    left -= facts_of<Part>.width;
    code |= static_cast<Word>(Place::turn(number_code<Part>::encode(part))) << (8 * left);
  });
  return code;
}

template <encodable T, unsigned_word Word>
[[nodiscard]] CRABTREE_INLINE T unpack_code(Word code) noexcept {
  T key{};
  std::size_t left = facts_of<T>.width;
  each_part(key, [&]<class Part, class Place>(Part& part, Place) CRABTREE_INLINE_LAMBDA {
    left -= facts_of<Part>.width;
    part = number_code<Part>::decode(
        Place::turn(static_cast<typename number_code<Part>::word>(code >> (8 * left))));
  });
  return key;
}

template <class Sink>
concept byte_sink = std::invocable<Sink&, std::string_view>;

// Whether any byte is below 2, or in a code is above 253 if `Descending`.
template <bool Descending = false>
[[nodiscard]] CRABTREE_INLINE bool has_low_byte(std::string_view text) noexcept {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t low = 0;
  const auto look = [&](std::uint64_t word) CRABTREE_INLINE_LAMBDA {
    word = Descending ? ~word : word;
    low |= (word - 2 * ones) & ~word;
  };
  if (text.size() < 8) {
    for (const char byte : text) look(static_cast<unsigned char>(byte) * ones);
  } else {
    const char* const last = text.data() + text.size() - 8;
    for (const char* at = text.data(); at < last; at += 8) look(load_big_endian<std::uint64_t>(at));
    look(load_big_endian<std::uint64_t>(last));
  }
  return (low & 0x80 * ones) != 0;
}

template <bool Descending, byte_sink Sink>
CRABTREE_OUTLINE void rewrite_string(std::string_view text, Sink& sink) {
  constexpr char flip = Descending ? '\xff' : '\0';
  char chunk[128];
  while (!text.empty()) {
    const std::string_view piece = text.substr(0, sizeof chunk / 2);
    text.remove_prefix(piece.size());
    char* end = chunk;
    if (has_low_byte(piece)) {
      for (const char byte : piece) {
        const bool escaped = static_cast<unsigned char>(byte) < 2;
        if (escaped) *end++ = 1 ^ flip;
        *end++ = static_cast<char>((byte + int{escaped}) ^ flip);
      }
    } else {
      end = std::ranges::transform(piece, chunk, [](char byte) { return byte ^ flip; }).out;
    }
    sink(std::string_view(chunk, end));
  }
}

// A string with its escapes, and with its end mark if it is `whole`.
template <bool Descending, byte_sink Sink>
CRABTREE_INLINE void encode_string(std::string_view text, Sink& sink, bool whole = true) {
  if (Descending || has_low_byte(text)) {
    rewrite_string<Descending>(text, sink);
  } else {
    sink(text);
  }
  if (whole) sink(std::string_view(Descending ? "\xff" : "\0", 1));
}

// Passes the code to `sink` in pieces. `Last` is false for a part of a key that others follow.
template <bool Descending, bool Last = true, encodable T, byte_sink Sink>
CRABTREE_INLINE void encode(const T& key, Sink sink) {
  const auto write = [&]<class Part, class Place>(const Part& part, Place) CRABTREE_INLINE_LAMBDA {
    if constexpr (coded_number<Part>) {
      const auto bits = Place::turn(order_bits(part));
      char bytes[sizeof bits];
      store_big_endian(bytes, bits);
      sink(std::string_view(bytes, sizeof bytes));
    } else if constexpr (Place::last && !Place::inverted) {
      sink(chars_of(part));
    } else {
      encode_string<Place::inverted>(chars_of(part), sink);
    }
  };
  each_part<Last, Descending>(key, write);
}

template <owning_string String>
[[nodiscard]] CRABTREE_INLINE char* chars_in(String& text) noexcept {
  return reinterpret_cast<char*>(text.data());
}

// Resizing and copying is inline, where `assign` is a call that checks for overlap.
template <owning_string String>
CRABTREE_INLINE void overwrite(String& text, std::string_view bytes) {
  if (text.size() != bytes.size()) text.resize(bytes.size());
  std::char_traits<char>::copy(chars_in(text), bytes.data(), bytes.size());
}

template <owning_string String>
CRABTREE_OUTLINE void drop_escapes(String& text) {
  char* const chars = chars_in(text);
  std::size_t to = 0;
  for (std::size_t from = 0; from < text.size(); ++from) {
    chars[to++] = chars[from] == 1 ? static_cast<char>(chars[++from] - 1) : chars[from];
  }
  text.resize(to);
}

// `code` has no end mark.
template <bool Descending, owning_string String>
CRABTREE_INLINE void decode_string(std::string_view code, String& text) {
  overwrite(text, code);
  if constexpr (Descending) {
    for (auto& byte : text) byte = static_cast<typename String::value_type>(~byte);
  }
  if (has_low_byte<Descending>(code)) drop_escapes(text);
}

// Strings in `key` keep their capacity. Its parts may be references, but no views or constants.
template <bool Descending, encodable T>
CRABTREE_INLINE void decode(std::string_view code, T& key) {
  std::size_t number_bytes = facts_of<T>.width;  // that are still to come
  std::size_t strings = facts_of<T>.strings;
  const auto read = [&]<class Part, class Place>(Part& part, Place) CRABTREE_INLINE_LAMBDA {
    if constexpr (coded_number<Part>) {
      using word = typename number_code<Part>::word;
      part = number_code<Part>::decode(Place::turn(load_big_endian<word>(code.data())));
      code.remove_prefix(sizeof(word));
      number_bytes -= sizeof(word);
    } else if constexpr (Place::last && !Place::inverted) {
      overwrite(part, code);
    } else {
      // The last string ends where the numbers after it begin.
      const std::size_t end = --strings == 0 ? code.size() - number_bytes - 1
                                             : code.find(Place::inverted ? '\xff' : '\0');
      decode_string<Place::inverted>(code.substr(0, end), part);
      code.remove_prefix(end + 1);
    }
  };
  each_part<true, Descending>(key, read);
}

}  // namespace crabtree::detail
