// A key to decode into, which the library needs only for the length of a call.
#pragma once

#include <concepts>
#include <memory>
#include <memory_resource>
#include <string>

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
      const typename Part::allocator_type allocator(source);
      std::destroy_at(&part);
      std::construct_at(&part, allocator);
    }
  });
  return made;
}

// The same with memory from `operator new`, as the library's other scratch space has.
template <encodable Key>
[[nodiscard]] Key scratch_key() {
  if constexpr (std::same_as<Key, std::string>) {
    return {};
  } else {
    return scratch_key<Key>(std::pmr::new_delete_resource());
  }
}

}  // namespace crabtree::detail
