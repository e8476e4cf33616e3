#include <crabtree/rocksdb.hpp>

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include <rocksdb/env.h>
#include <rocksdb/options.h>
#include <rocksdb/utilities/object_registry.h>
#include <rocksdb/utilities/options_type.h>
#include <rocksdb/version.h>

#include "comparator_option.hpp"
#include "rep.hpp"
#include "wrong_version.hpp"

namespace crabtree::memtable {
namespace {

// A comparator is known by its name, as it is in RocksDB's own files.
class factory final : public rocks::MemTableRepFactory {
 public:
  explicit factory(const rocks::Comparator& comparator) : comparator_(comparator.Name()) {
    // Never freed: a database may write its options while the program exits.
    static const auto* const fields = new std::unordered_map<std::string, rocks::OptionTypeInfo>{
        {"comparator", comparator_option()}};
    RegisterOptions(factory_name, &comparator_, fields);
  }

  [[nodiscard]] const char* Name() const override { return factory_name; }
  [[nodiscard]] bool IsInsertConcurrentlySupported() const override { return true; }
  [[nodiscard]] bool CanHandleDuplicatedKey() const override { return true; }

  [[nodiscard]] rocks::Status ValidateOptions(
      const rocks::DBOptions& database, const rocks::ColumnFamilyOptions& family) const override {
    if (comparator_ != family.comparator->Name()) {
      return rocks::Status::InvalidArgument("crabtree: the memtable was made for the comparator " +
                                            comparator_ + ", but the column family has " +
                                            family.comparator->Name());
    }
    // Relaxed: a thread that misses this only checks more than it needs to.
    if (family.comparator == rocks::BytewiseComparator()) {
      validated_.store(true, std::memory_order_relaxed);
    }
    return MemTableRepFactory::ValidateOptions(database, family);
  }

  rocks::MemTableRep* CreateMemTableRep(const entry_comparator& compare, rocks::Allocator* arena,
                                        const rocks::SliceTransform* /*prefixes*/,
                                        rocks::Logger* log) override {
    return create(compare, arena, log, comparator_kind::presumed_bytewise);
  }

  // DB::Open validates the default family. Any other may have come from CreateColumnFamily.
  rocks::MemTableRep* CreateMemTableRep(const entry_comparator& compare, rocks::Allocator* arena,
                                        const rocks::SliceTransform* /*prefixes*/,
                                        rocks::Logger* log, std::uint32_t family) override {
    const bool vouched_for = family == 0 && validated_.load(std::memory_order_relaxed);
    return create(
        compare, arena, log,
        vouched_for ? comparator_kind::validated_bytewise : comparator_kind::presumed_bytewise);
  }

 private:
  rocks::MemTableRep* create(const entry_comparator& compare, rocks::Allocator* arena,
                             rocks::Logger* log, comparator_kind if_bytewise) const {
    const bool bytewise = comparator_ == rocks::BytewiseComparator()->Name();
    return new rep(compare, bytewise ? if_bytewise : comparator_kind::other, arena, log);
  }

  std::string comparator_;
  mutable std::atomic<bool> validated_{false};
};

std::unique_ptr<rocks::MemTableRepFactory> make_factory(const rocks::Comparator& comparator) {
  const std::string running = rocks::GetRocksVersionAsString(/*with_patch=*/true);
  if (running != compiled_version()) return std::make_unique<wrong_version_factory>(running);
  return std::make_unique<factory>(comparator);
}

}  // namespace
}  // namespace crabtree::memtable

namespace crabtree {

std::shared_ptr<ROCKSDB_NAMESPACE::MemTableRepFactory> rocksdb_memtable(
    const ROCKSDB_NAMESPACE::Comparator* comparator) {
  if (comparator == nullptr) {
    throw std::invalid_argument("crabtree: rocksdb_memtable needs a comparator, and got null");
  }
  return memtable::make_factory(*comparator);
}

bool detail::register_with_rocksdb() noexcept {
  namespace rocks = ROCKSDB_NAMESPACE;
  static std::once_flag once;
  std::call_once(once, [] {
    rocks::ObjectLibrary::Default()->AddFactory<rocks::MemTableRepFactory>(
        memtable::factory_name,
        [](const std::string& /*name*/, std::unique_ptr<rocks::MemTableRepFactory>* owner,
           std::string* /*error*/) {
          *owner = memtable::make_factory(*rocks::BytewiseComparator());
          return owner->get();
        });
  });
  return true;
}

}  // namespace crabtree
