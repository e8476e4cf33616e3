// The two workloads. Each is a fixed sequence of operations, so every map gets the same ones.
#pragma once

#include <cstdint>
#include <random>

namespace paper {

struct operation {
  std::uint64_t key;
  bool insert;  // or else erase
};

// Section 5 of the paper: timestamps ascend, and each is erased when `window` newer ones have come,
// except that one in every `kept_one_in` stays for good.
class timestamps {
 public:
  timestamps(std::uint64_t window, std::uint64_t kept_one_in)
      : window_(window), kept_one_in_(kept_one_in) {}

  operation next() {
    if (now_ - expired_ > window_) {
      const std::uint64_t old = expired_++;
      if (old % kept_one_in_ != 0) return {old, false};
    }
    return {now_++, true};
  }

 private:
  std::uint64_t window_;
  std::uint64_t kept_one_in_;
  std::uint64_t now_ = 0;
  std::uint64_t expired_ = 0;
};

// Inserts and erases in equal shares, on keys drawn evenly. The map settles at half of `keys`.
class uniform_mix {
 public:
  explicit uniform_mix(std::uint64_t keys) : keys_(keys) {}

  operation next() {
    const std::uint64_t bits = random_();
    return {(bits >> 1) % keys_, (bits & 1) != 0};
  }

 private:
  std::uint64_t keys_;
  std::mt19937_64 random_;
};

}  // namespace paper
