// Lists that take no allocation while a transaction is small, and stay quick when it is huge.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/detail/base/check.hpp>
#include <crabtree/detail/base/config.hpp>

namespace crabtree::detail {

template <class T, std::size_t InPlace>
  requires std::is_trivially_copyable_v<T>
class small_list {
 public:
  small_list() noexcept {}  // NOLINT(modernize-use-equals-default): the items must not be zeroed
  small_list(const small_list&) = delete;
  small_list& operator=(const small_list&) = delete;
  ~small_list() { free_items(); }

  // After this, so many items can be added without an exception.
  CRABTREE_INLINE void make_room(std::size_t more) {
    if (CRABTREE_RARELY(size_ + more > capacity_)) grow(size_ + more);
  }
  CRABTREE_INLINE void add(const T& item) noexcept {
    CRABTREE_CHECK(size_ < capacity_);
    std::construct_at(items_ + size_++, item);
  }
  // Adds `n` items that the caller must write, and returns the first.
  [[nodiscard]] T* extend(std::size_t n) {
    make_room(n);
    return items_ + std::exchange(size_, size_ + n);
  }
  void clear() noexcept { size_ = 0; }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] bool empty() const noexcept { return size_ == 0; }
  [[nodiscard]] T& operator[](std::size_t at) const noexcept { return items_[at]; }
  [[nodiscard]] T* begin() const noexcept { return items_; }
  [[nodiscard]] T* end() const noexcept { return items_ + size_; }

 private:
  CRABTREE_OUTLINE void grow(std::size_t wanted) {
    wanted = std::max(wanted, 2 * capacity_);
    T* const more = std::allocator<T>().allocate(wanted);
    std::uninitialized_copy_n(items_, size_, more);
    free_items();
    items_ = more;
    capacity_ = wanted;
  }
  void free_items() noexcept {
    if (items_ != in_place_) std::allocator<T>().deallocate(items_, capacity_);
  }

  T* items_ = in_place_;
  std::size_t size_ = 0;
  std::size_t capacity_ = InPlace;
  union {
    T in_place_[InPlace];
  };
};

template <class T>
concept has_id = requires(const T& item) {
  { item.id() } -> std::same_as<std::uint64_t>;
};

// The same, with items that can be found by their `id()`. A short list is searched, and a longer
// one has a hash table of positions.
template <has_id T, std::size_t InPlace>
class indexed_list : small_list<T, InPlace> {
  using list = small_list<T, InPlace>;

 public:
  using list::begin, list::empty, list::end, list::size, list::operator[];

  [[nodiscard]] CRABTREE_INLINE T* find(std::uint64_t id) const noexcept {
    if (CRABTREE_RARELY(!table_.empty())) {
      const std::size_t found = table_[bucket_of(id)];
      return found == 0 ? nullptr : begin() + (found - 1);
    }
    for (T& item : *this) {
      if (item.id() == id) return &item;
    }
    return nullptr;
  }

  CRABTREE_INLINE void make_room(std::size_t more) {
    list::make_room(more);
    const std::size_t wanted = size() + more;
    if (CRABTREE_RARELY(wanted > searched && 2 * wanted > table_.size())) rebuild(wanted);
  }

  // The id must be new.
  CRABTREE_INLINE T& add(const T& item) noexcept {
    list::add(item);
    if (CRABTREE_RARELY(!table_.empty())) table_[bucket_of(item.id())] = size();
    return end()[-1];
  }

  void clear() noexcept {
    list::clear();
    table_.clear();
  }

 private:
  static constexpr std::size_t searched = 24;

  // The bucket that has this id, or else the empty one where it belongs.
  [[nodiscard]] CRABTREE_OUTLINE std::size_t bucket_of(std::uint64_t id) const noexcept {
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    const std::uint64_t mixed = id * odd;
    auto at = static_cast<std::size_t>((mixed ^ mixed >> 32) * odd >> 16);
    for (;; ++at) {
      at &= table_.size() - 1;
      if (table_[at] == 0 || (*this)[table_[at] - 1].id() == id) return at;
    }
  }

  CRABTREE_OUTLINE void rebuild(std::size_t wanted) {
    table_ = std::vector<std::size_t>(std::bit_ceil(3 * wanted));
    for (std::size_t i = 0; i < size(); ++i) table_[bucket_of((*this)[i].id())] = i + 1;
  }

  std::vector<std::size_t> table_;  // each is an item's position plus one, or zero
};

}  // namespace crabtree::detail
