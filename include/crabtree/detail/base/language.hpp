// Refuses a language older than C++20. Each public header that needs C++20 includes this first and
// puts the rest of itself under CRABTREE_HAS_CXX20, so that no other error follows from it.
#pragma once

#if __cplusplus > 201703L
#define CRABTREE_HAS_CXX20
#else
#error "crabtree needs C++20: compile with -std=c++20 or later"
#endif
