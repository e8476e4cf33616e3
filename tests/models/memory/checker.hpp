// Relacy, behind an interface that keeps its macros away from the library and the scenarios.
//
// A scenario is built anew for each execution, and its threads run as fibers. They switch only
// inside these functions. Nothing may use the C++ heap during an execution: Relacy owns it then.
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <new>
#include <source_location>
#include <string>
#include <string_view>

namespace crabtree::model {

using where = std::source_location;

inline constexpr unsigned thread_count = 3;

// The state of one execution. Its constructor and `finish` run alone.
class execution {
 public:
  execution() = default;
  execution(const execution&) = delete;
  execution& operator=(const execution&) = delete;
  virtual ~execution() = default;

  virtual void run(unsigned thread) = 0;
  virtual void finish() {}
};

struct scenario {
  std::string_view name;
  std::string_view goal;  // what some execution must reach, or else the scenario shows nothing
  unsigned preemptions;   // the bound of the systematic search
  execution* (*build)(void* memory);
};

inline constexpr std::size_t execution_bytes = 16384;
inline constexpr std::size_t execution_alignment = 128;

template <std::derived_from<execution> Execution, auto... Arguments>
execution* build(void* memory) {
  static_assert(sizeof(Execution) <= execution_bytes && alignof(Execution) <= execution_alignment);
  return ::new (memory) Execution(Arguments...);
}

struct search {
  enum class kind { random, systematic };

  kind how;
  unsigned bound;  // executions if random, preemptions if systematic
};

struct verdict {
  std::string failure;  // empty if there was none
  std::string history;  // of the execution that failed
  std::uint64_t executions = 0;
  std::uint64_t goals = 0;
};

[[nodiscard]] verdict explore(const scenario& what, search plan);

// For scenarios.

[[nodiscard]] unsigned this_thread();
void require(bool condition, const char* otherwise, where from = where::current());
void reach_goal();

// An ordinary variable. Accesses that happens-before does not order are a failure.
class plain {
 public:
  explicit plain(int value = 0);
  plain(const plain&) = delete;
  plain& operator=(const plain&) = delete;
  ~plain();

  [[nodiscard]] int get(where from = where::current()) const;
  void set(int value, where from = where::current());

 private:
  unsigned id_;
};

// For the seam.

// An atomic variable. To use it after its destructor is a failure.
class word {
 public:
  explicit word(std::uint64_t value);
  word(const word&) = delete;
  word& operator=(const word&) = delete;
  ~word();

  [[nodiscard]] std::uint64_t load(std::memory_order order, where from) const;
  void store(std::uint64_t value, std::memory_order order, where from);
  std::uint64_t exchange(std::uint64_t value, std::memory_order order, where from);
  std::uint64_t fetch_add(std::uint64_t amount, std::memory_order order, where from);
  bool compare_exchange(std::uint64_t& expected, std::uint64_t desired, bool weak,
                        std::memory_order success, std::memory_order failure, where from);

  // A futex. It orders no memory, and `wake_all` does not touch the word.
  void sleep_while(std::uint64_t expected, where from) const;
  static void wake_all(const void* address, where from);

 private:
  [[nodiscard]] unsigned reach(where from) const;

  unsigned id_;
};

void fence(std::memory_order order, where from);

// Makes every thread execute a sequentially consistent fence where it stands, as membarrier does.
void fence_every_thread(where from);

}  // namespace crabtree::model
