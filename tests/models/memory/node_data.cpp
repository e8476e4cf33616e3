#include "node_data.hpp"

#include <array>
#include <cstring>
#include <functional>
#include <utility>

namespace crabtree::model {
namespace {

constexpr std::size_t word_bytes = sizeof(std::uint32_t);
using word_values = std::array<std::uint32_t, watched_bytes::max_words>;

struct access {
  watched_bytes* object = nullptr;
  std::size_t offset = 0;
  std::size_t bytes = 0;
  bool is_write = false;
  word_values displaced{};  // by a read: what the memory really holds
  where from;
};

watched_bytes* newest = nullptr;
access announced;

}  // namespace

watched_bytes::watched_bytes(void* start, std::size_t bytes)
    : start_(static_cast<std::byte*>(start)), bytes_(bytes), older_(std::exchange(newest, this)) {
  require(bytes % word_bytes == 0 && bytes <= sizeof(word_values), "cannot watch this size");
  word_values values{};
  std::memcpy(values.data(), start, bytes);
  for (std::size_t i = 0; i < bytes / word_bytes; ++i) shadows_[i].emplace(values[i]);
}

watched_bytes::~watched_bytes() { newest = older_; }

watched_bytes& watched_bytes::holding(const void* at) {
  for (watched_bytes* object = newest;; object = object->older_) {
    require(object != nullptr, "node data is not watched");
    const std::less<const void*> below;
    if (!below(at, object->start_) && below(at, object->start_ + object->bytes_)) return *object;
  }
}

void watched_bytes::before_read(const void* at, std::size_t bytes, where from) {
  settle_node_data();
  if (bytes == 0) return;
  watched_bytes& object = holding(at);
  const auto offset = static_cast<std::size_t>(static_cast<const std::byte*>(at) - object.start_);
  word_values seen{};
  for (std::size_t i = 0; i < bytes / word_bytes; ++i) {
    seen[i] = static_cast<std::uint32_t>(
        object.shadow(offset / word_bytes + i).load(std::memory_order_relaxed, from));
  }
  announced = {&object, offset, bytes, false, {}, from};
  std::memcpy(announced.displaced.data(), at, bytes);
  std::memcpy(object.start_ + offset, seen.data(), bytes);
}

void watched_bytes::before_write(const void* at, std::size_t bytes, where from) {
  settle_node_data();
  if (bytes == 0) return;
  watched_bytes& object = holding(at);
  const auto offset = static_cast<std::size_t>(static_cast<const std::byte*>(at) - object.start_);
  announced = {&object, offset, bytes, true, {}, from};
}

word& watched_bytes::shadow(std::size_t index) {
  require(index < bytes_ / word_bytes, "an access ran past the node");
  return *shadows_[index];  // NOLINT(bugprone-unchecked-optional-access): just checked
}

void settle_node_data() {
  if (announced.object == nullptr) return;
  const access made = std::exchange(announced, {});
  std::byte* const at = made.object->start_ + made.offset;
  if (!made.is_write) {
    std::memcpy(at, made.displaced.data(), made.bytes);
    return;
  }
  word_values written{};
  std::memcpy(written.data(), at, made.bytes);
  for (std::size_t i = 0; i < made.bytes / word_bytes; ++i) {
    made.object->shadow(made.offset / word_bytes + i)
        .store(written[i], std::memory_order_relaxed, made.from);
  }
}

void reset_node_data() {
  newest = nullptr;
  announced = {};
}

}  // namespace crabtree::model
