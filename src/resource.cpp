// What the headers need of <memory_resource>, which they do not include.
#include <memory_resource>

#include <crabtree/detail/arguments/scratch_key.hpp>

namespace crabtree::detail {

void* new_delete_resource() noexcept { return std::pmr::new_delete_resource(); }

}  // namespace crabtree::detail
