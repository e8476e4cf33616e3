// Boxed string keys, which readers follow with nothing but a pin.
#include "schedules/maps/map_subject.hpp"

namespace crabtree::schedules {
namespace {

map_subject<long_strings, integers, latching::optimistic> string_optimistic("string-optimistic");

}  // namespace
}  // namespace crabtree::schedules
