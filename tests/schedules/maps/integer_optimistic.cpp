// Keys and values in the nodes, read without latches.
#include "schedules/maps/map_stage.hpp"

namespace crabtree::schedules {
namespace {

map_stage<integers, integers, latching::optimistic, views::with> integer_optimistic(
    "integer-optimistic");

}  // namespace
}  // namespace crabtree::schedules
