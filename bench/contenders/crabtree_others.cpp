// crabtree::map with the other latching mode, and with a counting allocator.

#include "contenders/counting.hpp"
#include "contenders/crabtree_adapter.hpp"

namespace bench {
namespace {

constexpr crabtree::options crabbing{.latches = crabtree::latching::crabbing};

const enrollment with_crabbing(crabtree_kind<crabbing>("crabbing", "crabtree, crabbing"));

const enrollment with_counter({
    .name = subject_name,
    .title = "crabtree",
    .measures = purpose::memory,
    .for_integers = make_counted<
        crabtree_adapter<std::uint64_t, crabtree::options{}, std::uint64_t, entry_counter>>,
});

}  // namespace
}  // namespace bench
