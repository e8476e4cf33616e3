// What the compiler and the build mode decide.
#pragma once

#include <cstddef>

// Marks what src/ defines, so that it stays reachable under -fvisibility=hidden.
#define CRABTREE_API __attribute__((visibility("default")))

// The descent must inline into its per-instruction-set copies, and rare paths must stay out of it.
// Builds that are not made for speed are spared the compile time.
#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    !defined(CRABTREE_NO_FORCED_INLINING)
#define CRABTREE_INLINE __attribute__((always_inline)) inline
#define CRABTREE_INLINE_LAMBDA __attribute__((always_inline))
#else
#define CRABTREE_INLINE inline
#define CRABTREE_INLINE_LAMBDA
#endif
#define CRABTREE_OUTLINE __attribute__((noinline))
#define CRABTREE_COLD __attribute__((noinline, cold))  // compiled for size
// Callers assume nothing about such a function, and never get a private copy of it.
#if __has_attribute(noipa)
#define CRABTREE_OPAQUE __attribute__((noipa))
#else
#define CRABTREE_OPAQUE CRABTREE_OUTLINE
#endif
// Unlike [[unlikely]], this still counts once the function that returns it has been inlined.
#define CRABTREE_RARELY(condition) \
  (__builtin_expect_with_probability(static_cast<long>(condition), 0, 0.999) != 0)

#if defined(__SANITIZE_THREAD__)
#define CRABTREE_THREAD_SANITIZER 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define CRABTREE_THREAD_SANITIZER 1
#endif
#endif

#if defined(__SANITIZE_ADDRESS__)
#define CRABTREE_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define CRABTREE_ADDRESS_SANITIZER 1
#endif
#endif

namespace crabtree::detail {

#ifdef CRABTREE_THREAD_SANITIZER
inline constexpr bool thread_sanitizer = true;
#else
inline constexpr bool thread_sanitizer = false;
#endif

// A constant, not std::hardware_destructive_interference_size: layouts must not vary with -m flags.
inline constexpr std::size_t cache_line = 64;

// Each level takes at least twice as many inserts to reach as the one below it.
inline constexpr unsigned max_height = 64;

}  // namespace crabtree::detail
