// The library's seam, on the checker. Each operation knows its caller, which makes it a site.
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "checker.hpp"
#include "node_data.hpp"
#include "sites.hpp"

namespace crabtree::detail::seam {

using model::where;

template <class T>
  requires std::integral<T> || std::is_pointer_v<T>
class atomic {
 public:
  atomic(T value = {}) noexcept : word_(encode(value)) {}

  [[nodiscard]] T load(std::memory_order order, where from = where::current()) const noexcept {
    return decode(word_.load(model::order_at("load", order, from), from));
  }
  void store(T value, std::memory_order order, where from = where::current()) noexcept {
    word_.store(encode(value), model::order_at("store", order, from), from);
  }
  T exchange(T value, std::memory_order order, where from = where::current()) noexcept {
    return decode(word_.exchange(encode(value), model::order_at("exchange", order, from), from));
  }
  T fetch_add(T amount, std::memory_order order, where from = where::current()) noexcept {
    return decode(word_.fetch_add(encode(amount), model::order_at("fetch_add", order, from), from));
  }
  bool compare_exchange_weak(T& expected, T desired, std::memory_order success,
                             std::memory_order failure, where from = where::current()) noexcept {
    return compare_exchange(expected, desired, true, success, failure, from);
  }
  bool compare_exchange_strong(T& expected, T desired, std::memory_order success,
                               std::memory_order failure, where from = where::current()) noexcept {
    return compare_exchange(expected, desired, false, success, failure, from);
  }

  [[nodiscard]] const model::word& word() const noexcept { return word_; }

 private:
  static std::uint64_t encode(T value) noexcept {
    if constexpr (std::is_pointer_v<T>) {
      return reinterpret_cast<std::uintptr_t>(value);
    } else {
      return static_cast<std::uint64_t>(value);
    }
  }
  static T decode(std::uint64_t bits) noexcept {
    if constexpr (std::is_pointer_v<T>) {
      return reinterpret_cast<T>(bits);  // NOLINT(performance-no-int-to-ptr)
    } else {
      return static_cast<T>(bits);
    }
  }

  bool compare_exchange(T& expected, T desired, bool weak, std::memory_order success,
                        std::memory_order failure, where from) noexcept {
    std::uint64_t seen = encode(expected);
    const bool swapped = word_.compare_exchange(
        seen, encode(desired), weak, model::order_at("compare_exchange", success, from),
        model::order_at("failed compare_exchange", failure, from), from);
    if (!swapped) expected = decode(seen);
    return swapped;
  }

  model::word word_;
};

inline constexpr unsigned spins_before_sleep = 1;
inline unsigned sleeps_before_queueing = 1;  // each scenario that uses latches sets it
inline constexpr unsigned reads_before_bias = 0;
inline constexpr unsigned reads_per_slot = 0;
inline constexpr std::size_t least_garbage_batch = 1;
inline constexpr unsigned fenced_pins_per_stripe = 0;
inline constexpr unsigned slots_per_block = 3;

inline void fence(std::memory_order order, where from = where::current()) noexcept {
  model::fence(model::order_at("fence", order, from), from);
}

inline void light_fence() noexcept {}

inline void heavy_fence(bool interrupt, where from = where::current()) noexcept {
  if (!model::performs("heavy_fence", from)) return;
  if (interrupt && model::performs("heavy_fence's interrupts", from)) {
    model::fence_every_thread(from);
  } else {
    model::fence(std::memory_order_seq_cst, from);
  }
}

inline void relax() noexcept {}

inline void sleep_on(const atomic<std::uint32_t>& word, std::uint32_t expected,
                     where from = where::current()) noexcept {
  word.word().sleep_while(expected, from);
}

inline void wake_all(const void* word, where from = where::current()) noexcept {
  if (model::performs("wake_all", from)) model::word::wake_all(word, from);
}

// Each scenario that uses latches sets this.
inline void (*listener)(event what) = nullptr;

inline void note(event what, const void* /*where*/ = nullptr) noexcept {
  if (listener != nullptr) listener(what);
}

inline void reading(const void* at, std::size_t bytes, where from = where::current()) noexcept {
  model::watched_bytes::before_read(at, bytes, from);
}

inline void writing(const void* at, std::size_t bytes, where from = where::current()) noexcept {
  model::watched_bytes::before_write(at, bytes, from);
}

}  // namespace crabtree::detail::seam
