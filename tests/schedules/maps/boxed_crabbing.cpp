// Separators that are users' keys, which are destroyed before their erase returns.
#include "schedules/maps/map_stage.hpp"

namespace crabtree::schedules {
namespace {

map_stage<boxes, boxes, latching::crabbing, views::with> boxed_crabbing("boxed-crabbing");

}  // namespace
}  // namespace crabtree::schedules
