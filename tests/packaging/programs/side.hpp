// One part of a program that shares a map with another part. Each is side.cpp, compiled apart.
#pragma once

#include <cstddef>

struct shared_map;

struct side {
  using callback = void (*)(void* context);

  shared_map* (*create)();
  void (*destroy)(shared_map*);
  bool (*insert)(shared_map*, long key, long value);
  bool (*erase)(shared_map*, long key);
  long (*get)(const shared_map*, long key);  // -1 if absent
  // Adds one to the value, and calls back while the leaf is still latched.
  bool (*increment)(shared_map*, long key, callback, void* context);
  std::size_t (*size)(const shared_map*);
  bool (*sound)(const shared_map*);
  const void* (*library_copy)();  // differs between separate copies of the library
};

[[gnu::visibility("default")]] const side& left_side();
[[gnu::visibility("default")]] const side& right_side();
