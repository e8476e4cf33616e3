// What a later RocksDB might do with the iterator that its MemTableRep::Get asks for.
#include "key_catcher.hpp"

#include <gtest/gtest.h>

#include <memory>

namespace crabtree::memtable {
namespace {

TEST(KeyCatcher, MayBeLeakedDeletedOrDestroyed) {
  using iterator = rocks::MemTableRep::Iterator;
  using disposal = void (*)(iterator*);
  const disposal disposals[] = {[](iterator*) {}, [](iterator* at) { delete at; },
                                [](iterator* at) { std::destroy_at(at); }};
  const char* const entry = "an entry";
  for (const disposal dispose : disposals) {
    const char* const caught = key_catcher::key_sought_by([&] {
      iterator* const at = key_catcher::take();
      EXPECT_EQ(key_catcher::take(), nullptr);
      at->Seek({}, entry);
      EXPECT_FALSE(at->Valid());
      dispose(at);
    });
    EXPECT_EQ(caught, entry);
  }
}

TEST(KeyCatcher, IsNotLeftForALaterRequest) {
  EXPECT_EQ(key_catcher::key_sought_by([] {}), nullptr);
  EXPECT_EQ(key_catcher::take(), nullptr);
}

}  // namespace
}  // namespace crabtree::memtable
