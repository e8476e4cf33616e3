// Tests on keys and values that own memory. They share a translation unit so that each map is
// compiled once.
#include "interface/objects/exceptions.hpp"
#include "interface/objects/stateful.hpp"
#include "interface/objects/strings.hpp"
