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
// shares a key's box. The suffix makes heads long, so that searches read the boxes.
struct long_strings {
  using type = std::string;
  static constexpr std::string_view prefix = "common prefix ";
  static constexpr std::string_view suffix = " and more";

  static type encode(std::uint64_t number) {
    type text;
    text.reserve(prefix.size() + 3 + suffix.size());
    text += prefix;
    for (const unsigned unit : {100U, 10U, 1U}) text += static_cast<char>('0' + number / unit % 10);
    text += suffix;
    return text;
  }

  static std::uint64_t decode(std::string_view text) {
    if (text.size() != prefix.size() + 3 + suffix.size() || !text.starts_with(prefix) ||
        !text.ends_with(suffix)) {
      fail("garbled key", "the map gave a key that was never inserted");
    }
    std::uint64_t number = 0;
    for (const char digit : text.substr(prefix.size(), 3)) {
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
