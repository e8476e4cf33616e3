// crabtree as RocksDB's memtable. Link crabtree::rocksdb; docs/rocksdb.md has the rest.
//
//   options.memtable_factory = crabtree::rocksdb_memtable(options.comparator);
//
// Including this header also registers the name "crabtree" with RocksDB, for option strings and
// OPTIONS files.
#pragma once

#include <memory>

#include <rocksdb/comparator.h>
#include <rocksdb/memtablerep.h>

#include <crabtree/detail/base/config.hpp>

namespace crabtree {

/// A memtable factory for column families that are ordered by `comparator`, which it does not keep.
/// `DB::Open` refuses a family whose comparator has another name, and refuses the factory if the
/// component was built for another version of RocksDB. Throws `std::invalid_argument` on a null
/// pointer.
[[nodiscard]] CRABTREE_API std::shared_ptr<ROCKSDB_NAMESPACE::MemTableRepFactory> rocksdb_memtable(
    const ROCKSDB_NAMESPACE::Comparator* comparator);

namespace detail {

CRABTREE_API bool register_with_rocksdb() noexcept;

// Here and not in the library, which a linker drops if the program only ever uses the name.
inline const bool registered_with_rocksdb = register_with_rocksdb();

}  // namespace detail
}  // namespace crabtree
