// Leaves that hold their keys' bytes, which readers search while the page is rebuilt.
#include "schedules/maps/map_stage.hpp"

namespace crabtree::schedules {
namespace {

map_stage<unlike_strings, integers, latching::optimistic, views::with, std::less<>, cast::paged>
    paged_optimistic("paged-optimistic");

}  // namespace
}  // namespace crabtree::schedules
