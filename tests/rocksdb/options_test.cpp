// Choosing the memtable, and RocksDB's options that use it in ways of their own.
#include <gmock/gmock.h>
#include <rocksdb/convenience.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/utilities/options_util.h>

#include <fstream>
#include <functional>

#include "support.hpp"

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(Choosing, ANullComparatorIsRefused) {
  EXPECT_THROW((void)crabtree::rocksdb_memtable(nullptr), std::invalid_argument);
}

TEST(Choosing, OpenRefusesAnotherComparatorAndNamesBoth) {
  for (const bool reversed : {false, true}) {
    const scratch_folder folder;
    Options options = skip_list_options(ReverseBytewiseComparator());
    if (reversed) options.comparator = BytewiseComparator();
    options = with_crabtree(options);
    options.comparator = reversed ? ReverseBytewiseComparator() : BytewiseComparator();
    std::unique_ptr<DB> db;
    const Status status = try_open(options, folder.path, db);
    EXPECT_TRUE(status.IsInvalidArgument());
    EXPECT_THAT(status.ToString(), HasSubstr(BytewiseComparator()->Name()));
    EXPECT_THAT(status.ToString(), HasSubstr(ReverseBytewiseComparator()->Name()));
  }
}

struct custom_comparator final : Comparator {
  using function = std::function<int(std::string, std::string)>;
  explicit custom_comparator(function f) : compare(std::move(f)) {}
  const char* Name() const override { return name.c_str(); }
  int Compare(const Slice& a, const Slice& b) const override {
    return compare(a.ToString(), b.ToString());
  }
  void FindShortestSeparator(std::string*, const Slice&) const override {}
  void FindShortSuccessor(std::string*) const override {}
  function compare;
  std::string name = "test.Custom";
};

// Orders keys by what `change` makes of them, and then bytewise.
custom_comparator::function by(const std::function<void(std::string&)>& change) {
  return [change](const std::string& a, const std::string& b) {
    std::string x = a;
    std::string y = b;
    change(x);
    change(y);
    return x != y ? x.compare(y) : a.compare(b);
  };
}

TEST(Choosing, ANewFamilyWithAnotherComparatorLogsAnErrorAndKeepsItsOrder) {
  const custom_comparator comparators[] = {
      custom_comparator([](const auto& a, const auto& b) { return b.compare(a); }),
      custom_comparator(by([](auto& key) { std::reverse(key.begin(), key.end()); })),
      custom_comparator(by([](auto& key) { key.insert(0, 1, static_cast<char>(key.size())); })),
      custom_comparator(by([](auto& key) {
        for (char& c : key) c = static_cast<char>(c ^ 0x80);
      })),
      custom_comparator(by([](auto& key) {
        for (char& c : key) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c;
      }))};
  for (const Comparator& comparator : comparators) {
    const scratch_folder folder;
    Options options = with_crabtree(skip_list_options());
    auto db = open_db(options, folder.path);
    options.comparator = &comparator;
    ColumnFamilyHandle* family = nullptr;
    must(db->CreateColumnFamily(options, "other", &family));
    std::vector<std::string> keys{"B", "a", "ab", "ba", "c", "\xF0"};
    for (const auto& key : keys) must(db->Put({}, family, key, ""));
    std::ranges::sort(keys, [&](auto& a, auto& b) { return comparator.Compare(a, b) < 0; });
    EXPECT_EQ(keys_in(*db, family), keys);
    must(db->DestroyColumnFamilyHandle(family));
    db.reset();
    EXPECT_THAT(log_of(folder), HasSubstr("but the column family has another"));
  }
}

TEST(Choosing, ANearlyBytewiseComparatorGetsItsOwnOrderInSeeksAndWrites) {
  const custom_comparator comparator(by([](auto& key) {
    if (key == "early") key = "b";
    if (key == "b late") key = "d";
  }));
  const scratch_folder folder;
  Options options = with_crabtree(skip_list_options());
  const auto db = open_db(options, folder.path);
  options.comparator = &comparator;
  ColumnFamilyHandle* family = nullptr;
  must(db->CreateColumnFamily(options, "other", &family));
  const std::unique_ptr<ColumnFamilyHandle> owner(family);
  for (const char* const key : {"a", "c", "z"}) must(db->Put({}, family, key, ""));

  ReadOptions tailing;
  tailing.tailing = true;
  const std::unique_ptr<Iterator> at(db->NewIterator(tailing, family));
  const auto seek = [&](const char* key) {
    at->Seek(key);
    return at->Valid() ? at->key().ToString() : "end";
  };
  EXPECT_EQ(seek("early"), "c");
  EXPECT_EQ(seek("b late"), "z");
  must(db->Put({}, family, "early", ""));
  EXPECT_EQ(seek("b"), "early");
  EXPECT_THAT(keys_in(*db, family), ElementsAre("a", "early", "c", "z"));
}

TEST(Choosing, AFactoryThatPassedOneOpenKeepsTheOrderOfAReadOnlyDatabase) {
  const scratch_folder first;
  const scratch_folder second;
  Options options = with_crabtree(skip_list_options());
  open_db(options, first.path);
  auto db = open_db(skip_list_options(ReverseBytewiseComparator()), second.path);
  for (const char* const key : {"b", "a", "c"}) must(db->Put({}, key, ""));
  db.reset();

  options.comparator = ReverseBytewiseComparator();
#if ROCKSDB_MAJOR >= 10
  must(DB::OpenForReadOnly(options, second.path, &db));
#else
  DB* opened = nullptr;
  must(DB::OpenForReadOnly(options, second.path, &opened));
  db.reset(opened);
#endif
  EXPECT_THAT(keys_in(*db, db->DefaultColumnFamily()), ElementsAre("c", "b", "a"));
}

TEST(Choosing, TheBytewiseComparatorPassesForItself) {
  const scratch_folder folder;
  const Options options = with_crabtree(skip_list_options());
  auto db = open_db(options, folder.path);
  ColumnFamilyHandle* family = nullptr;
  must(db->CreateColumnFamily(options, "other", &family));
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) must(db->Put({}, family, awkward_key(random), ""));
  must(db->DestroyColumnFamilyHandle(family));
  db.reset();
  EXPECT_THAT(log_of(folder), HasSubstr("memtable_factory: crabtree"));
  EXPECT_THAT(log_of(folder), testing::Not(HasSubstr("has another")));
}

TEST(Choosing, ByNameInAnOptionString) {
  for (const char* const text :
       {"memtable_factory=crabtree",
        "comparator=rocksdb.ReverseBytewiseComparator;"
        "memtable_factory={id=crabtree;comparator=rocksdb.ReverseBytewiseComparator}"}) {
    const scratch_folder folder;
    Options options;
    must(GetOptionsFromString(skip_list_options(), text, &options));
    EXPECT_STREQ(open_db(options, folder.path)->GetOptions().memtable_factory->Name(), "crabtree");
  }
}

TEST(Choosing, AnOptionsFileKeepsTheMemtableAndItsComparator) {
  for (const Comparator* const comparator : {BytewiseComparator(), ReverseBytewiseComparator()}) {
    const scratch_folder folder;
    must(open_db(with_crabtree(skip_list_options(comparator)), folder.path)->Put({}, "k", "v"));
    DBOptions database;
    std::vector<ColumnFamilyDescriptor> families;
    must(LoadLatestOptions(ConfigOptions(), folder.path, &database, &families));
    const Options loaded(database, families.at(0).options);
    EXPECT_STREQ(loaded.memtable_factory->Name(), "crabtree");
    const auto db = open_db(loaded, folder.path);
    EXPECT_THAT(keys_in(*db, db->DefaultColumnFamily()), ElementsAre("k"));
  }
}

// A program supplies its own comparator after loading, since the file has only the name.
Options load_options(const scratch_folder& folder, const Comparator& comparator) {
  DBOptions database;
  std::vector<ColumnFamilyDescriptor> families;
  must(LoadLatestOptions(ConfigOptions(), folder.path, &database, &families));
  Options loaded(database, families.at(0).options);
  loaded.comparator = &comparator;
  return loaded;
}

custom_comparator named(const std::string& name) {
  custom_comparator comparator([](const auto& a, const auto& b) { return b.compare(a); });
  comparator.name = name;
  return comparator;
}

void expect_made_for(const Options& options, const std::string& name) {
  EXPECT_STREQ(options.memtable_factory->Name(), "crabtree");
  Options other = options;
  const custom_comparator stranger = named("test.Stranger");
  other.comparator = &stranger;
  EXPECT_THAT(options.memtable_factory->ValidateOptions(other, other).ToString(),
              HasSubstr("made for the comparator " + name + ", but"));
}

TEST(Choosing, AnyComparatorNameSurvivesAnOptionsFile) {
  // RocksDB's own line for the comparator cannot hold a '#', or a space at either end.
  for (const std::string name :
       {"", "a;b", ";", "{", "}", "{a}", "a}b{", "a\\b", "a\\", "a\\\\n", "my::order<int, 2>",
        "a=b", "hex=41", "hex=41;", "{hex=41;}", "nullptr", "caf\xC3\xA9"}) {
    SCOPED_TRACE("the name is '" + name + "'");
    const custom_comparator comparator = named(name);
    const scratch_folder folder;
    Options options = with_crabtree(skip_list_options(&comparator));
    EXPECT_NO_THROW({
      must(open_db(options, folder.path)->Put({}, "k", "v"));
      options = load_options(folder, comparator);
      expect_made_for(options, name);
      const auto db = open_db(options, folder.path);
      EXPECT_THAT(keys_in(*db, db->DefaultColumnFamily()), ElementsAre("k"));
    });
  }
}

// Earlier releases wrote every name as RocksDB writes a string, with a backslash before a colon.
TEST(Choosing, OptionsFilesOfEarlierReleasesLoad) {
  for (const auto& [written, name] : {std::pair{"test.Custom", "test.Custom"},
                                      {"my\\:\\:order<int, 2>", "my::order<int, 2>"},
                                      {"a\\#b", "a#b"},
                                      {"hex=41", "hex=41"},
                                      {"a{b}c", "a{b}c"}}) {
    const scratch_folder folder;
    std::ofstream(folder.path + "/OPTIONS-000007")
        << "[Version]\nrocksdb_version=7.8.3\noptions_file_version=1.1\n[DBOptions]\n"
        << "[CFOptions \"default\"]\nmemtable_factory={id=crabtree;comparator=" << written
        << ";}\n";
    expect_made_for(load_options(folder, *BytewiseComparator()), name);
  }
}

TEST(Choosing, ANameInBadHexadecimalIsRefused) {
  Options options;
  const char* const text = "memtable_factory={id=crabtree;comparator={hex=4;}}";
  EXPECT_THAT(GetOptionsFromString(skip_list_options(), text, &options).ToString(),
              HasSubstr("hexadecimal digits"));
}

#ifdef __cpp_rtti
TEST(Choosing, AFactoryHasTypeInformationWhereRocksDBHas) {
  const auto factory = crabtree::rocksdb_memtable(BytewiseComparator());
  EXPECT_EQ(dynamic_cast<SkipListFactory*>(factory.get()), nullptr);
}
#endif

// These ask for the same kind of iterator as Get does, but delete it.
TEST(Features, UpdatesInPlaceAndPrefixSeeksAlternateWithGets) {
  const scratch_folder folder;
  Options options = with_crabtree(skip_list_options());
  options.inplace_update_support = true;
  options.allow_concurrent_memtable_write = false;
  options.prefix_extractor.reset(NewFixedPrefixTransform(1));
  const auto db = open_db(options, folder.path);
  for (const char* const value : {"three", "two", "1"}) {
    must(db->Put({}, "key", value));
    std::string found;
    must(db->Get({}, "key", &found));
    EXPECT_EQ(found, value);
    const std::unique_ptr<Iterator> at(db->NewIterator({}));
    at->Seek("k");
    ASSERT_TRUE(at->Valid());
    EXPECT_EQ(at->value().ToString(), value);
  }
  std::uint64_t entries = 0;
  ASSERT_TRUE(db->GetIntProperty("rocksdb.num-entries-active-mem-table", &entries));
  EXPECT_EQ(entries, 1U);
}

TEST(Features, ATailingIteratorSeesWhatIsWrittenJustAhead) {
  const scratch_folder folder;
  const auto db = open_db(with_crabtree(skip_list_options()), folder.path);
  for (const char* const key : {"a", "b", "d", "e"}) must(db->Put({}, key, ""));
  ReadOptions tailing;
  tailing.tailing = true;
  const std::unique_ptr<Iterator> at(db->NewIterator(tailing));
  at->Seek("a");
  at->Next();
  must(db->Put({}, "c", ""));
  at->Next();
  ASSERT_TRUE(at->Valid());
  EXPECT_EQ(at->key().ToString(), "c");
}

}  // namespace
