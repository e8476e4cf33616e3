// Keys and values in the nodes, read under latches.
#include "schedules/maps/map_subject.hpp"

namespace crabtree::schedules {
namespace {

map_subject<integers, integers, latching::crabbing> integer_crabbing("integer-crabbing");

}  // namespace
}  // namespace crabtree::schedules
