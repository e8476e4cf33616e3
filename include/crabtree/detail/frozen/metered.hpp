// The memory that frozen views take from their container's allocator.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/keys/owned_bytes.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

template <class Allocator, class T>
using rebound_to = typename std::allocator_traits<Allocator>::template rebind_alloc<T>;

template <class T, allocator_type Allocator>
[[nodiscard]] T* allocate_from(const Allocator& source, std::size_t n) {
  rebound_to<Allocator, T> rebound(source);
  return std::to_address(std::allocator_traits<decltype(rebound)>::allocate(rebound, n));
}

template <class T, allocator_type Allocator>
void deallocate_to(const Allocator& source, T* memory, std::size_t n) noexcept {
  rebound_to<Allocator, T> rebound(source);
  using traits = std::allocator_traits<decltype(rebound)>;
  traits::deallocate(rebound, std::pointer_traits<typename traits::pointer>::pointer_to(*memory),
                     n);
}

// For an object whose member `source()` is the allocator that it came from.
struct back_to_source {
  template <class T>
  void operator()(T* gone) const noexcept {
    const auto source = gone->source();
    std::destroy_at(gone);
    deallocate_to(source, gone, 1);
  }
};
template <class T>
using allocated = std::unique_ptr<T, back_to_source>;

// Makes a `T` for `tree`, from that tree's allocator.
template <class T, class Tree>
[[nodiscard]] allocated<T> allocate_for(const Tree& tree) {
  T* const memory = allocate_from<T>(tree.allocator, 1);
  on_exit undo([&] { deallocate_to(tree.allocator, memory, 1); });
  allocated<T> made(::new (static_cast<void*>(memory)) T(tree));
  undo.dismiss();
  return made;
}

// Relaxed throughout: it orders nothing.
using byte_meter = seam::atomic<std::size_t>;

// `Source`, with a count of the bytes that it has given and of those that its objects seem to own.
// Only allocations are counted down again, since the objects stay until the meter goes.
//
// A tree takes no chunks from the system under this allocator, as under any but the standard one.
// That is wanted: a writer would fault in a huge page while it holds a leaf of the container.
template <class T, allocator_type Source>
struct metered {
  using value_type = T;

  metered(const Source& from, byte_meter& count) noexcept : source(from), meter(&count) {}
  template <class Other>
  metered(const metered<Other, Source>& other) noexcept
      : source(other.source), meter(other.meter) {}

  [[nodiscard]] T* allocate(std::size_t n) {
    T* const memory = allocate_from<T>(source, n);
    meter->fetch_add(n * sizeof(T), std::memory_order_relaxed);
    return memory;
  }
  void deallocate(T* memory, std::size_t n) noexcept {
    deallocate_to(source, memory, n);
    meter->fetch_sub(n * sizeof(T), std::memory_order_relaxed);
  }

  template <class... Args>
  void construct(T* at, Args&&... args) {
    rebound_to<Source, T> rebound(source);
    std::allocator_traits<decltype(rebound)>::construct(rebound, at, std::forward<Args>(args)...);
    meter->fetch_add(bytes_owned_by(*at), std::memory_order_relaxed);
  }
  void destroy(T* at) noexcept {
    rebound_to<Source, T> rebound(source);
    std::allocator_traits<decltype(rebound)>::destroy(rebound, at);
  }

  [[no_unique_address]] Source source;
  byte_meter* meter;
};

}  // namespace crabtree::detail
