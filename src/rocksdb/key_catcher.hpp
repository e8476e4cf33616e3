// RocksDB passes the key of a lookup as a LookupKey, whose definition is private. The default
// MemTableRep::Get unpacks one in order to seek an iterator, so a stand-in for that iterator can
// note the key.
#pragma once

#include <concepts>
#include <cstddef>
#include <new>
#include <utility>

#include "entry.hpp"

namespace crabtree::memtable {

// RocksDB leaks that iterator today, but may come to delete or destroy it. All three are safe: the
// catcher lives in bytes on the stack, owns nothing, and writes the key to a place outside itself.
class key_catcher final : public rocks::MemTableRep::Iterator {
 public:
  // Returns the entry that `get` seeks, with the iterator that it has from `take`.
  template <std::invocable Get>
  static const char* key_sought_by(const Get& get) {
    const char* caught = nullptr;
    alignas(key_catcher) std::byte room[sizeof(key_catcher)];
    waiting_ = new (room) key_catcher(caught);
    get();
    waiting_ = nullptr;
    return caught;
  }

  // Null, except for the first call that this thread makes inside key_sought_by.
  static Iterator* take() noexcept { return std::exchange(waiting_, nullptr); }

  // A catcher is never on the heap.
  static void operator delete(void* /*room*/) noexcept {}

  void Seek(const rocks::Slice& /*internal_key*/, const char* entry) override { caught_ = entry; }
  [[nodiscard]] bool Valid() const override { return false; }
  [[nodiscard]] const char* key() const override { return nullptr; }
  void Next() override {}
  void Prev() override {}
  void SeekForPrev(const rocks::Slice& /*internal_key*/, const char* /*entry*/) override {}
  void SeekToFirst() override {}
  void SeekToLast() override {}

 private:
  explicit key_catcher(const char*& caught) noexcept : caught_(caught) {}

  const char*& caught_;
  static inline thread_local key_catcher* waiting_ = nullptr;
};

}  // namespace crabtree::memtable
