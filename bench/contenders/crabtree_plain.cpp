// The default crabtree::map, compiled with -O2 and no -march.

#include "contenders/crabtree_adapter.hpp"

namespace bench {

// With the same value type as the native build, the linker would keep one copy of the map's code
// for both. The type stays outside the unnamed namespace, where the map's functions would get
// internal linkage and be inlined more eagerly than the native ones.
enum class plain_value : std::uint64_t {};

namespace {

const enrollment plain(crabtree_kind<crabtree::options{}, plain_value>("plain-o2",
                                                                       "crabtree, plain -O2"));

}  // namespace
}  // namespace bench
