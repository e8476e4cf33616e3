// The memtable. These virtual members keep their defaults:
//   Allocate                           takes an entry's bytes from the arena
//   Insert...WithHint...               drop the hint and call a member below; nothing is allocated
//                                      for the caller to free
//   MarkReadOnly, MarkFlushed,         have nothing to do: an insert is complete when it returns
//     BatchPostProcess
//   MultiGet                           seeks one iterator for each key, checked if it should be
//   IsMergeOperatorSupported,          are true: every version of a key is kept, in order
//     IsSnapshotSupported
//   UserKey                            decodes the common format
//   Iterator::RandomSeek               is called only by the skip list's own UniqueRandomSample
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_set>

#include "entry.hpp"
#include "iterator.hpp"
#include "key_catcher.hpp"
#include "reservoir.hpp"
#include "table.hpp"
#include "validation.hpp"

namespace crabtree::memtable {

class rep final : public rocks::MemTableRep {
  using callback = bool (*)(void* argument, const char* entry);

 public:
  rep(const entry_comparator& compare, comparator_kind kind, rocks::Allocator* arena,
      rocks::Logger* log)
      : MemTableRep(arena), table_(compare, kind, *this, log) {}

  bool InsertKey(rocks::KeyHandle handle) override {
    const auto* const entry = static_cast<const char*>(handle);
    if (!table_.insert(entry)) return false;
    ready_sample_.offer(entry);
    return true;
  }
  // The defaults of these three would hide a duplicate.
  bool InsertKeyConcurrently(rocks::KeyHandle handle) override { return InsertKey(handle); }
  bool InsertKeyWithHint(rocks::KeyHandle handle, void** /*hint*/) override {
    return InsertKey(handle);
  }
  bool InsertKeyWithHintConcurrently(rocks::KeyHandle handle, void** /*hint*/) override {
    return InsertKey(handle);
  }
  void Insert(rocks::KeyHandle handle) override { InsertKey(handle); }
  void InsertConcurrently(rocks::KeyHandle handle) override { InsertKey(handle); }

  bool Contains(const char* entry) const override {
    iterator at(table_);
    at.Seek({}, entry);
    return at.Valid() && !table_.precedes(entry, at.key());
  }

  void Get(const rocks::LookupKey& key, void* argument, callback wants_more) override {
    table_.with_tree([&](const auto& tree) {
      auto at = tree.keys.cursor();
      table_.seek(tree, at, unpack(key));
      while (at.valid() && wants_more(argument, at.key().entry)) at.next();
    });
  }

#if CRABTREE_ROCKSDB_VALIDATION == 1
  rocks::Status GetAndValidate(const rocks::LookupKey& key, void* argument, callback wants_more,
                               bool show_data) override {
    return checked_get(key, argument, wants_more, show_data, true, nullptr);
  }
#elif CRABTREE_ROCKSDB_VALIDATION == 2
  rocks::Status GetAndValidate(const rocks::LookupKey& key, void* argument, callback wants_more,
                               bool show_data, bool check_order,
                               const entry_check& check) override {
    return checked_get(key, argument, wants_more, show_data, check_order, check);
  }
#endif

  Iterator* GetIterator(rocks::Arena* arena) override {
    if (arena != nullptr) return self_freeing_iterator::make(table_);
    return new iterator(table_);
  }
  Iterator* GetDynamicPrefixIterator(rocks::Arena* arena) override {
    if (Iterator* const catcher = key_catcher::take()) return catcher;
    return GetIterator(arena);
  }

  std::uint64_t ApproximateNumEntries(const rocks::Slice& start, const rocks::Slice& end) override {
    std::string low;
    std::string high;
    return table_.with_tree([&](const auto& tree) -> std::uint64_t {
      if (!tree.order.has_keys()) return 0;
      return tree.keys.estimate_range(inclusive(tree.order.key_of(as_entry(start, low))),
                                      exclusive(tree.order.key_of(as_entry(end, high))));
    });
  }

  // RocksDB holds the database's mutex meanwhile, so a sample of the size that it asks for is kept
  // ready. Only a larger one takes a pass over the leaves.
  void UniqueRandomSample(std::uint64_t /*entries*/, std::uint64_t wanted,
                          std::unordered_set<const char*>* sample) override {
    sample->clear();
    if (wanted <= ready_sample_size) return ready_sample_.draw(wanted, *sample);
    reservoir larger(wanted);
    table_.with_tree([&](const auto& tree) {
      tree.keys.scan(unbounded, unbounded, [&](const auto& key) { larger.offer(key.entry); });
    });
    larger.draw(wanted, *sample);
  }

  // RocksDB adds this to the arena's size, which already has the nodes.
  std::size_t ApproximateMemoryUsage() override { return 0; }

 private:
  // RocksDB asks for at most 196 entries, once for each flush.
  static constexpr std::size_t ready_sample_size = 256;

  const char* unpack(const rocks::LookupKey& key) {
    return key_catcher::key_sought_by([&] { MemTableRep::Get(key, nullptr, nullptr); });
  }

#if CRABTREE_ROCKSDB_VALIDATION >= 1
  rocks::Status checked_get(const rocks::LookupKey& key, void* argument, callback wants_more,
                            bool show_data, bool check_order, const entry_check& check) {
    iterator at(table_);
    rocks::Status status = at.checked_seek({}, unpack(key), show_data, check_order, check);
    while (at.Valid() && wants_more(argument, at.key())) status = at.NextAndValidate(show_data);
    return status;
  }
#endif

  table table_;
  reservoir ready_sample_{ready_sample_size};
};

}  // namespace crabtree::memtable
