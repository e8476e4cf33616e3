// What serves in place of the memtable when the program runs with another version of RocksDB than
// the one that this component was compiled against. Even a patch release may change a layout.
#pragma once

#include <string>
#include <unordered_map>

#include <rocksdb/env.h>
#include <rocksdb/version.h>

#include "entry.hpp"

namespace crabtree::memtable {

inline constexpr const char* factory_name = "crabtree";

inline std::string compiled_version() {
  return std::to_string(ROCKSDB_MAJOR) + '.' + std::to_string(ROCKSDB_MINOR) + '.' +
         std::to_string(ROCKSDB_PATCH);
}

// This reads no options and registers none, because their layouts change often. It relies only on
// those of Status and of the factory classes, which are the same from RocksDB 7.8 to 11.8.
class wrong_version_factory final : public rocks::MemTableRepFactory {
 public:
  explicit wrong_version_factory(const std::string& running_version)
      : complaint_("crabtree: the memtable was built for RocksDB " + compiled_version() +
                   ", but the program runs with RocksDB " + running_version +
                   "; rebuild crabtree against that version") {}

  [[nodiscard]] const char* Name() const override { return factory_name; }
  // Both are true of the skip list. RocksDB would otherwise refuse the options for another reason.
  [[nodiscard]] bool IsInsertConcurrentlySupported() const override { return true; }
  [[nodiscard]] bool CanHandleDuplicatedKey() const override { return true; }

  [[nodiscard]] rocks::Status ValidateOptions(
      const rocks::DBOptions& /*database*/,
      const rocks::ColumnFamilyOptions& /*family*/) const override {
    return rocks::Status::NotSupported(complaint_);
  }

  // Read-only opens and CreateColumnFamily come here without validating, and this cannot fail.
  using MemTableRepFactory::CreateMemTableRep;
  rocks::MemTableRep* CreateMemTableRep(const entry_comparator& compare, rocks::Allocator* arena,
                                        const rocks::SliceTransform* prefixes,
                                        rocks::Logger* log) override {
    rocks::Error(log, "%s. The skip list is used instead.", complaint_.c_str());
    return rocks::SkipListFactory().CreateMemTableRep(compare, arena, prefixes, log);
  }

 private:
  // Accepts the real factory's options. If they were refused as unknown, a program that loads an
  // OPTIONS file would never see the complaint.
  rocks::Status ConfigureOptions(
      const rocks::ConfigOptions& /*config*/,
      const std::unordered_map<std::string, std::string>& /*options*/,
      std::unordered_map<std::string, std::string>* /*unused*/) override {
    return {};
  }

  std::string complaint_;
};

}  // namespace crabtree::memtable
