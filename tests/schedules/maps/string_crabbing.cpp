// Boxed string keys and boxed values, freed as soon as they are unlinked.
#include "schedules/maps/map_subject.hpp"

namespace crabtree::schedules {
namespace {

map_subject<long_strings, boxes, latching::crabbing> string_crabbing("string-crabbing");

}  // namespace
}  // namespace crabtree::schedules
