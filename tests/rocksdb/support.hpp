#pragma once

#include <gtest/gtest.h>
#include <rocksdb/db.h>
#include <rocksdb/version.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <crabtree/rocksdb.hpp>

using namespace rocksdb;

inline void must(const Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

struct scratch_folder {
  scratch_folder() {
    if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("cannot create " + path);
  }
  scratch_folder(const scratch_folder&) = delete;
  ~scratch_folder() { std::filesystem::remove_all(path); }

  std::string path = testing::TempDir() + "crabtree-rocksdb-XXXXXX";
};

inline std::string log_of(const scratch_folder& folder) {
  std::ostringstream text;
  text << std::ifstream(folder.path + "/LOG").rdbuf();
  return text.str();
}

inline Options skip_list_options(const Comparator* comparator = BytewiseComparator()) {
  Options options;
  options.create_if_missing = true;
  options.comparator = comparator;
  options.compression = kNoCompression;
#if ROCKSDB_MAJOR >= 11
  options.paranoid_memory_checks = true;
#endif
  return options;
}

inline Options with_crabtree(Options options) {
  options.memtable_factory = crabtree::rocksdb_memtable(options.comparator);
  return options;
}

inline Status try_open(const Options& options, const std::string& path, std::unique_ptr<DB>& db) {
#if ROCKSDB_MAJOR >= 10
  return DB::Open(options, path, &db);
#else
  DB* opened = nullptr;
  Status status = DB::Open(options, path, &opened);
  db.reset(opened);
  return status;
#endif
}

inline std::unique_ptr<DB> open_db(const Options& options, const std::string& path) {
  std::unique_ptr<DB> db;
  must(try_open(options, path, db));
  return db;
}

inline std::string fixed64(std::uint64_t number) {
  std::string bytes;
  for (int i = 0; i < 8; ++i) bytes.push_back(static_cast<char>(number >> (8 * i)));
  return bytes;
}

// Keys that are empty, prefixes of each other, full of 0x00 and 0xFF, or alike for over 127 bytes.
inline std::string awkward_key(std::mt19937_64& random) {
  constexpr std::size_t stems[] = {0, 0, 1, 6, 7, 8, 20, 119, 126, 127, 128, 300};
  std::string key(stems[random() % std::size(stems)], 'k');
  for (auto n = random() % 4; n > 0; --n) key.push_back("\x00\x01jkl\x7F\x80\xFF"[random() % 8]);
  return key;
}

// Bytewise keys, each followed by a timestamp; the later comes first.
struct timestamp_comparator final : Comparator {
  timestamp_comparator() : Comparator(8) {}
  const char* Name() const override { return "test.Timestamps"; }
  void FindShortestSeparator(std::string*, const Slice&) const override {}
  void FindShortSuccessor(std::string*) const override {}

  int Compare(const Slice& a, const Slice& b) const override {
    const int sign = CompareWithoutTimestamp(a, true, b, true);
    return sign != 0 ? sign
                     : CompareTimestamp({b.data() + b.size() - 8, 8}, {a.data() + a.size() - 8, 8});
  }
  using Comparator::CompareWithoutTimestamp;
  int CompareWithoutTimestamp(const Slice& a, bool a_has, const Slice& b,
                              bool b_has) const override {
    return Slice(a.data(), a.size() - (a_has ? 8 : 0))
        .compare({b.data(), b.size() - (b_has ? 8 : 0)});
  }
  int CompareTimestamp(const Slice& a, const Slice& b) const override {
    for (std::size_t i = 8; i-- > 0;) {
      if (a[i] != b[i]) return static_cast<unsigned char>(a[i]) - static_cast<unsigned char>(b[i]);
    }
    return 0;
  }
};

inline const timestamp_comparator with_timestamps;

inline std::vector<std::string> keys_in(DB& db, ColumnFamilyHandle* family) {
  std::vector<std::string> keys;
  const std::unique_ptr<Iterator> at(db.NewIterator({}, family));
  for (at->SeekToFirst(); at->Valid(); at->Next()) keys.push_back(at->key().ToString());
  must(at->status());
  return keys;
}
