// A key to decode into, which the library needs only for the length of a call.
#pragma once

#include <concepts>
#include <memory>
#include <string>
#include <utility>

#include <crabtree/detail/keys/order_code.hpp>

namespace crabtree::detail {

template <class Part, class Source>
concept string_using = owning_string<Part> && !std::same_as<Part, std::string> &&
                       std::convertible_to<const Source&, typename Part::allocator_type>;

// Its strings take their memory from `source` if they can, so that strings of `std::pmr` leave the
// default resource alone.
template <encodable Key, class Source>
[[nodiscard]] Key scratch_key(const Source& source) {
  Key made{};
  each_part(made, [&]<class Part>(Part& part, auto /*place*/) {
    if constexpr (string_using<Part, Source>) {
      const typename Part::allocator_type allocator = source;
      std::destroy_at(&part);
      std::construct_at(&part, allocator);
    }
  });
  return made;
}

// `std::pmr::new_delete_resource()`, without the time that its header takes to compile.
[[nodiscard]] CRABTREE_API void* new_delete_resource() noexcept;

// Converts to an allocator of `std::pmr` that uses that resource, and to nothing else.
struct plain_resource {
  template <class Allocator, class Resource = decltype(std::declval<Allocator>().resource())>
    requires std::derived_from<Allocator,
                               std::pmr::polymorphic_allocator<typename Allocator::value_type>> &&
             std::convertible_to<Resource, Allocator>
  operator Allocator() const noexcept {
    return Allocator(static_cast<Resource>(new_delete_resource()));
  }
};

// The same with memory from `operator new`, as the library's other scratch space has.
template <encodable Key>
[[nodiscard]] Key scratch_key() {
  if constexpr (std::same_as<Key, std::string>) {
    return {};
  } else {
    return scratch_key<Key>(plain_resource{});
  }
}

}  // namespace crabtree::detail
