// The key and value types under test, each standing for a number.
#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>

#include "schedules/arena.hpp"
#include "schedules/failure.hpp"
#include "schedules/scheduler.hpp"

namespace crabtree::schedules {

template <class Codec>
concept codec = requires(std::uint64_t number) {
  { Codec::decode(Codec::encode(number)) } -> std::same_as<std::uint64_t>;
};

struct integers {
  using type = std::uint64_t;

  static type encode(std::uint64_t number) { return number; }
  static std::uint64_t decode(type number) { return number; }
};

// Every key is too long for its cell. A separator fits one if the hundreds differ, and otherwise
// shares a key's box. The filler makes heads long, so that searches read the boxes, and makes them
// equal for keys in the same score, so that searches use digests.
struct long_strings {
  using type = std::string;
  static constexpr std::string_view prefix = "common prefix ";
  static constexpr std::string_view filler = " and more ";
  static constexpr std::size_t size = prefix.size() + filler.size() + 4;

  static type encode(std::uint64_t number) {
    const auto digit = [](std::uint64_t value) { return static_cast<char>('0' + value % 10); };
    type text;
    text.reserve(size);
    text.append(prefix).append({digit(number / 100), digit(number % 100 / 20)});
    text.append(filler).append({digit(number / 10), digit(number)});
    return text;
  }

  static std::uint64_t decode(std::string_view text) {
    if (text.size() != size || !text.starts_with(prefix) ||
        text.substr(prefix.size() + 2, filler.size()) != filler) {
      fail("garbled key", "the map gave a key that was never inserted");
    }
    std::uint64_t number = 0;
    for (const char digit : {text[prefix.size()], text[size - 2], text[size - 1]}) {
      number = number * 10 + static_cast<std::uint64_t>(digit - '0');
    }
    return number;
  }
};

// The map keeps this type out of line. Each use of the map's own copy is a step, so threads also
// switch inside comparators, copies and callbacks, and a use after it is freed is caught.
class watched {
 public:
  explicit watched(std::uint64_t number) noexcept : number_(number) {}
  watched(const watched& other) noexcept : number_(other.get()) {}
  watched& operator=(const watched& other) noexcept {
    if (this == &other) return *this;
    touch(action::write);
    number_ = other.get();
    return *this;
  }
  ~watched() = default;

  [[nodiscard]] std::uint64_t get() const noexcept {
    touch(action::read);
    return number_;
  }

  friend bool operator<(const watched& a, const watched& b) noexcept {
    const std::uint64_t left = a.get();
    return left < b.get();
  }

 private:
  void touch(action what) const noexcept {
    if (arena::offset_of(this) < arena::total_bytes) step(what, this, sizeof *this);
  }

  std::uint64_t number_;
};

struct boxes {
  using type = watched;

  static type encode(std::uint64_t number) { return watched(number); }
  static std::uint64_t decode(const type& boxed) { return boxed.get(); }
};

}  // namespace crabtree::schedules
