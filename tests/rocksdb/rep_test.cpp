// The memtable's own members, where the DB interface hides what they return.
#include <rocksdb/write_buffer_manager.h>

#include <algorithm>
#include <barrier>
#include <set>
#include <thread>
#include <unordered_set>

#include "support.hpp"

namespace {

// Only RocksDB can make an arena and a comparison, so this borrows those of a real memtable.
struct lending_factory final : SkipListFactory {
  using SkipListFactory::CreateMemTableRep;
  MemTableRep* CreateMemTableRep(const MemTableRep::KeyComparator& its_compare,
                                 Allocator* its_arena, const SliceTransform* prefixes,
                                 Logger* log) override {
    compare = &its_compare;
    arena = its_arena;
    return SkipListFactory::CreateMemTableRep(its_compare, its_arena, prefixes, log);
  }
  const MemTableRep::KeyComparator* compare = nullptr;
  Allocator* arena = nullptr;
};

struct setting {
  const char* name;
  const Comparator* actual;
  const Comparator* told;
  bool validated;
};

class Rep : public testing::TestWithParam<setting> {
 protected:
  Rep() {
    Options options = skip_list_options(GetParam().actual);
    options.memtable_factory = lender;
    db = open_db(options, folder.path);
    if (GetParam().validated) must(factory->ValidateOptions(options, options));
    rep = make(*factory);
  }

  std::unique_ptr<MemTableRep> make(MemTableRepFactory& maker) {
    return std::unique_ptr<MemTableRep>(
        maker.CreateMemTableRep(*lender->compare, lender->arena, nullptr, nullptr, 0));
  }

  static std::string internal(const std::string& key, std::uint64_t sequence, unsigned type = 1) {
    return key + fixed64(sequence << 8 | type);
  }

  static char* entry(MemTableRep& owner, const std::string& internal_key) {
    std::string bytes;
    std::size_t size = internal_key.size();
    for (; size >= 128; size /= 128) bytes.push_back(static_cast<char>(size % 128 + 128));
    bytes += static_cast<char>(size) + internal_key + '\0';
    char* memory = nullptr;
    owner.Allocate(bytes.size(), &memory);
    bytes.copy(memory, bytes.size());
    return memory;
  }

  // In the comparator's order.
  std::vector<char*> fill(std::size_t n) {
    std::vector<char*> entries;
    for (std::size_t i = 0; i < n; ++i) {
      entries.push_back(entry(*rep, internal(std::to_string(100000 + i * 7919 % n), 1)));
      rep->Insert(entries.back());
    }
    std::ranges::sort(entries, [&](char* a, char* b) { return (*lender->compare)(a, b) < 0; });
    return entries;
  }

  static Slice internal_of(const char* entry) {
    std::size_t size = static_cast<unsigned char>(*entry++);
    if (size >= 128) size += std::size_t{128} * static_cast<unsigned char>(*entry++) - 128;
    return {entry, size};
  }

  static std::string at(const MemTableRep::Iterator& iterator) {
    return iterator.Valid() ? internal_of(iterator.key()).ToString() : "end";
  }

  scratch_folder folder;
  std::shared_ptr<lending_factory> lender = std::make_shared<lending_factory>();
  std::shared_ptr<MemTableRepFactory> factory = crabtree::rocksdb_memtable(GetParam().told);
  std::unique_ptr<DB> db;
  std::unique_ptr<MemTableRep> rep;
};

INSTANTIATE_TEST_SUITE_P(
    Comparators, Rep,
    testing::Values(setting{"Bytewise", BytewiseComparator(), BytewiseComparator(), true},
                    setting{"Presumed", BytewiseComparator(), BytewiseComparator(), false},
                    setting{"Wrong", ReverseBytewiseComparator(), BytewiseComparator(), false},
                    setting{"Other", ReverseBytewiseComparator(), ReverseBytewiseComparator(),
                            true}),
    [](const auto& each) { return each.param.name; });

TEST_P(Rep, EmptyFindsNothing) {
  const std::string key = internal("a", 1);
  const std::unique_ptr<MemTableRep::Iterator> iterator(rep->GetIterator());
  iterator->Seek(key, nullptr);
  EXPECT_FALSE(iterator->Valid());
  iterator->SeekForPrev(key, nullptr);
  EXPECT_FALSE(iterator->Valid());
  iterator->SeekToLast();
  EXPECT_FALSE(iterator->Valid());
  EXPECT_FALSE(rep->Contains(entry(*rep, key)));
  EXPECT_EQ(rep->ApproximateNumEntries(key, internal("z", 1)), 0U);
}

TEST_P(Rep, EveryInsertRefusesTheSameKeyAndSequenceWhateverTheType) {
  void* hint = nullptr;
  const auto deletion = [&](std::uint64_t sequence) {
    return entry(*rep, internal("k", sequence, 0));
  };
  EXPECT_TRUE(rep->InsertKey(entry(*rep, internal("k", 7))));
  EXPECT_FALSE(rep->InsertKey(deletion(7)));
  EXPECT_FALSE(rep->InsertKeyConcurrently(deletion(7)));
  EXPECT_FALSE(rep->InsertKeyWithHint(deletion(7), &hint));
  EXPECT_FALSE(rep->InsertKeyWithHintConcurrently(deletion(7), &hint));
  EXPECT_TRUE(rep->InsertKeyConcurrently(deletion(8)));
  EXPECT_TRUE(rep->InsertKeyWithHint(deletion(9), &hint));
  EXPECT_TRUE(rep->InsertKeyWithHintConcurrently(deletion(10), &hint));
  rep->InsertWithHint(deletion(11), &hint);
  rep->InsertWithHintConcurrently(deletion(12), &hint);
  EXPECT_EQ(hint, nullptr);
  for (std::uint64_t sequence = 6; sequence <= 13; ++sequence) {
    EXPECT_EQ(rep->Contains(deletion(sequence)), sequence >= 7 && sequence <= 12) << sequence;
  }
}

// Many small memtables, because the first key decides the heads of the rest. Steps alternate with
// inserts, which both iterators must see at once; under a wrong comparator, by the next seek.
TEST_P(Rep, IteratesAsTheSkipListDoesWhateverKeyCameFirst) {
  std::mt19937_64 random(1);
  SkipListFactory skip_lists;
  for (int table = 0; table < 100; ++table) {
    const auto expected = make(skip_lists);
    rep = make(*factory);
    const std::unique_ptr<MemTableRep::Iterator> a(expected->GetIterator());
    const std::unique_ptr<MemTableRep::Iterator> b(rep->GetIterator());
    for (int i = 0; i < 200; ++i) {
      std::string key = awkward_key(random);
      key = internal(key, random() % 3 * 255);
      ASSERT_EQ(rep->InsertKey(entry(*rep, key)), expected->InsertKey(entry(*expected, key)));
      key = internal(awkward_key(random), 255);
      const auto dice = random() % (a->Valid() && GetParam().told == GetParam().actual ? 8 : 2);
      for (auto* const each : {a.get(), b.get()}) {
        if (dice == 0) each->Seek(key, nullptr);
        if (dice == 1) each->SeekForPrev(key, nullptr);
        if (dice >= 2) dice < 5 ? each->Next() : each->Prev();
      }
      ASSERT_EQ(at(*b), at(*a)) << "table " << table << ", insert " << i;
    }
  }
}

// Enough entries that groups get pivots midway, and more groups than there is room for. Two
// threads offer each group its pivot, and its earlier keys have been inserted without one.
TEST_P(Rep, KeysInGroupsStayInOrder) {
  SkipListFactory skip_lists;
  const auto expected = make(skip_lists);
  const auto grouped_key = [](std::mt19937_64& random) {
    const auto group = random() % (random() % 2 == 0 ? 50 : 100000);
    return internal(std::to_string(group) + "/a long name/" + awkward_key(random), random() % 3);
  };
  const auto write = [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    for (int i = 0; i < 12000; ++i) {
      const std::string key = grouped_key(random);
      rep->InsertConcurrently(entry(*rep, key));
      expected->InsertConcurrently(entry(*expected, key));
    }
  };
  std::thread other(write, 1);
  write(2);
  other.join();

  const std::unique_ptr<MemTableRep::Iterator> a(expected->GetIterator());
  const std::unique_ptr<MemTableRep::Iterator> b(rep->GetIterator());
  for (a->SeekToFirst(), b->SeekToFirst(); a->Valid(); a->Next(), b->Next()) {
    ASSERT_EQ(at(*b), at(*a));
  }
  EXPECT_FALSE(b->Valid());
  std::mt19937_64 random(3);
  for (int i = 0; i < 3000; ++i) {
    const std::string key = grouped_key(random);
    a->Seek(key, nullptr);
    b->Seek(key, nullptr);
    ASSERT_EQ(at(*b), at(*a)) << "seek " << i;
  }
}

TEST_P(Rep, OfRacingDuplicatesOneWins) {
  constexpr int keys = 5000;
  std::atomic<int> added = 0;
  std::barrier start(2);
  const auto race = [&](int stride) {
    start.arrive_and_wait();
    for (int i = 1; i <= keys; ++i) {
      const std::string key = internal(std::to_string(i * stride % keys), 1);
      added += rep->InsertKeyConcurrently(entry(*rep, key)) ? 1 : 0;
    }
  };
  std::thread other(race, 7);
  race(3);
  other.join();
  EXPECT_EQ(added, keys);
}

// Under a wrong comparator, the first two entries race to find that out.
TEST_P(Rep, RacingFirstEntriesEndUpInOrder) {
  std::vector<std::unique_ptr<MemTableRep>> tables(2000);
  for (auto& table : tables) table = make(*factory);
  std::atomic<std::size_t> arrivals = 0;
  const auto race = [&](const char* key) {
    for (std::size_t i = 0; i < tables.size(); ++i) {
      char* const mine = entry(*tables[i], internal(key, 1));
      ++arrivals;
      for (int spins = 0; arrivals < 2 * (i + 1); ++spins) {
        if (spins > 1000) std::this_thread::yield();
      }
      tables[i]->InsertConcurrently(mine);
    }
  };
  std::thread other(race, "a");
  race("b");
  other.join();
  for (const auto& table : tables) {
    const std::unique_ptr<MemTableRep::Iterator> iterator(table->GetIterator());
    iterator->SeekToFirst();
    const char* const first = iterator->key();
    iterator->Next();
    ASSERT_TRUE(iterator->Valid());
    ASSERT_LT((*lender->compare)(first, iterator->key()), 0);
  }
}

TEST_P(Rep, EstimatesRangesWithinAFactorOfTwo) {
  const std::vector<char*> entries = fill(10000);
  const auto estimate = [&](std::size_t low, std::size_t high) {
    return rep->ApproximateNumEntries(internal_of(entries[low]), internal_of(entries[high]));
  };
  for (const std::size_t n : {0U, 10U, 500U, 9000U}) {
    EXPECT_GE(estimate(300, 300 + n), n / 2);
    EXPECT_LE(estimate(300, 300 + n), n * 2);
  }
  EXPECT_EQ(estimate(5000, 300), 0U);
}

TEST_P(Rep, SamplesDistinctEntriesFromAllOver) {
  const std::vector<char*> entries = fill(1000);
  std::unordered_set<const char*> sample{"left over"};
  rep->UniqueRandomSample(1000, 200, &sample);
  const auto sampled = [&](char* each) { return sample.contains(each); };
  EXPECT_EQ(sample.size(), 200U);
  EXPECT_EQ(std::ranges::count_if(entries, sampled), 200);
  // A fair sample misses a half with a chance below 2^-200.
  EXPECT_TRUE(std::any_of(entries.begin(), entries.begin() + 500, sampled));
  EXPECT_TRUE(std::any_of(entries.begin() + 500, entries.end(), sampled));
  rep->UniqueRandomSample(1000, 5000, &sample);
  EXPECT_EQ(sample.size(), 1000U);
}

TEST_P(Rep, SamplesHaveTheSizeAskedForAndNoRefusedEntry) {
  const std::vector<char*> entries = fill(300);
  for (char* const each : entries) {
    ASSERT_FALSE(rep->InsertKey(entry(*rep, internal_of(each).ToString())));
  }
  std::unordered_set<const char*> sample;
  for (const std::size_t wanted : {0U, 1U, 196U, 256U, 257U, 300U}) {
    rep->UniqueRandomSample(300, wanted, &sample);
    EXPECT_EQ(sample.size(), wanted);
    EXPECT_EQ(std::ranges::count_if(entries, [&](char* each) { return sample.contains(each); }),
              static_cast<std::ptrdiff_t>(wanted));
  }
}

// A walk of the tree would find new entries for each sample.
TEST_P(Rep, SmallSamplesAreKeptReadyAndFavorNoAge) {
  std::vector<char*> by_age(8000);
  for (std::uint64_t i = 0; i < 8000; ++i) by_age[i] = entry(*rep, internal(fixed64(i), 1));
  for (char* const each : by_age) rep->Insert(each);
  std::unordered_set<const char*> seen;
  for (int i = 0; i < 10; ++i) {
    std::unordered_set<const char*> sample;
    rep->UniqueRandomSample(by_age.size(), 196, &sample);
    seen.merge(sample);
  }
  EXPECT_LE(seen.size(), 256U);
  // A quarter expects 64, and gets fewer than 16 with a chance below 2^-48.
  for (auto quarter = by_age.begin(); quarter != by_age.end(); quarter += 2000) {
    EXPECT_GE(std::count_if(quarter, quarter + 2000, [&](char* at) { return seen.contains(at); }),
              16);
  }
}

#if ROCKSDB_MAJOR >= 11
TEST_P(Rep, ParanoidMembersReportADamagedKey) {
  const std::vector<char*> entries = fill(100);
  const std::unique_ptr<MemTableRep::Iterator> iterator(rep->GetIterator());
  const auto refuse = [](const char*, bool) { return Status::Corruption("checksum"); };
  EXPECT_TRUE(iterator->SeekAndValidate({}, entries[50], false, true, nullptr).ok());
  EXPECT_TRUE(iterator->SeekAndValidate({}, entries[50], false, false, refuse).IsCorruption());

  iterator->Seek({}, entries[49]);
  std::memcpy(entries[50] + 1, entries[0] + 1, 6);
  const Status status = iterator->NextAndValidate(false);
  EXPECT_EQ(status.ToString(), "Corruption: crabtree: memtable keys are out of order");
  EXPECT_FALSE(iterator->Valid());
  EXPECT_TRUE(iterator->SeekAndValidate({}, entries[49], true, true, nullptr).IsCorruption());
  iterator->SeekToLast();
  Status backward;
  while (iterator->Valid()) backward = iterator->PrevAndValidate(false);
  EXPECT_TRUE(backward.IsCorruption());
}
#endif

TEST(Memory, TheWriteBufferManagerSeesTheNodes) {
  const scratch_folder folder;
  Options options = with_crabtree(skip_list_options());
  options.write_buffer_manager = std::make_shared<WriteBufferManager>(1 << 30);
  options.arena_block_size = 16 << 10;
  const auto db = open_db(options, folder.path);
  constexpr std::size_t n = 20000;
  constexpr std::size_t entry_size = 1 + 8 + 8 + 1;
  WriteBatch batch;
  for (std::size_t i = 0; i < n; ++i) must(batch.Put(fixed64(i), ""));
  must(db->Write({}, &batch));
  EXPECT_GT(options.write_buffer_manager->memory_usage(), n * (entry_size + sizeof(char*)));
  EXPECT_LT(options.write_buffer_manager->memory_usage(), n * (entry_size + 64));
}

}  // namespace
