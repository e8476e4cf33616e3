// Waiting for another thread in a test.
#pragma once

#include <chrono>
#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <thread>

namespace crabtree::test {

// Returns once `happened` does. The deadline measures nothing: it turns a hang into a failure with
// a name, and it aborts because a stuck thread could not be joined.
template <std::predicate Condition>
void await(const char* what, Condition happened) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  while (!happened()) {
    if (std::chrono::steady_clock::now() > deadline) {
      std::fprintf(stderr, "gave up waiting until %s\n", what);
      std::abort();
    }
    std::this_thread::yield();
  }
}

}  // namespace crabtree::test
