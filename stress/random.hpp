// Seeded choices that are the same with every standard library, unlike <random>'s distributions.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>

#include "linearizability/model.hpp"

namespace crabtree::stress {

class random_source {
 public:
  explicit random_source(std::uint64_t seed) : state_(linearizability::scramble(seed)) {}

  std::uint64_t next() { return linearizability::scramble(state_++); }
  std::uint64_t below(std::uint64_t limit) { return next() % limit; }
  bool one_in(std::uint64_t odds) { return below(odds) == 0; }

  template <std::copyable T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }

 private:
  std::uint64_t state_;
};

}  // namespace crabtree::stress
