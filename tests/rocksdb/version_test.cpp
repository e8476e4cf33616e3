// Running with another version of RocksDB than the one that the component was built for.
#include <gmock/gmock.h>
#include <rocksdb/convenience.h>

#include "support.hpp"

namespace {

int patches_ahead = 0;

std::string version_after(int patches) {
  return std::to_string(ROCKSDB_MAJOR) + '.' + std::to_string(ROCKSDB_MINOR) + '.' +
         std::to_string(ROCKSDB_PATCH + patches);
}

class AnotherVersion : public testing::Test {
 protected:
  AnotherVersion() { patches_ahead = 1; }
  ~AnotherVersion() override { patches_ahead = 0; }

  static auto names_both() {
    return testing::HasSubstr("built for RocksDB " + version_after(0) +
                              ", but the program runs with RocksDB " + version_after(1));
  }

  scratch_folder folder;
  std::unique_ptr<DB> db;
};

TEST_F(AnotherVersion, IsRefusedByOpen) {
  const Status status = try_open(with_crabtree(skip_list_options()), folder.path, db);
  EXPECT_TRUE(status.IsNotSupported());
  EXPECT_THAT(status.ToString(), names_both());
}

TEST_F(AnotherVersion, IsRefusedWhenTheMemtableIsChosenByName) {
  for (const char* const text :
       {"memtable_factory=crabtree",
        "memtable_factory={id=crabtree;comparator=leveldb.BytewiseComparator;}"}) {
    Options options;
    must(GetOptionsFromString(skip_list_options(), text, &options));
    EXPECT_THAT(try_open(options, folder.path, db).ToString(), names_both());
  }
}

TEST_F(AnotherVersion, GetsTheSkipListAndAnErrorInTheLogWhereNothingIsValidated) {
  db = open_db(skip_list_options(), folder.path);
  ColumnFamilyHandle* family = nullptr;
  must(db->CreateColumnFamily(with_crabtree(skip_list_options()), "other", &family));
  for (const char* const key : {"b", "a"}) must(db->Put({}, family, key, ""));
  EXPECT_THAT(keys_in(*db, family), testing::ElementsAre("a", "b"));
  must(db->DestroyColumnFamilyHandle(family));
  db.reset();
  EXPECT_THAT(log_of(folder), names_both());
}

}  // namespace

// In this program, this definition takes the place of the one in RocksDB's shared library.
std::string ROCKSDB_NAMESPACE::GetRocksVersionAsString(bool /*with_patch*/) {
  return version_after(patches_ahead);
}
