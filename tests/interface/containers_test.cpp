// What all four containers owe to awkward arguments and to the code around them.
#include "interface/containers/aliasing.hpp"
#include "interface/containers/contention.hpp"
#include "interface/containers/generic_code.hpp"
#include "interface/containers/inputs.hpp"
#include "interface/containers/queues.hpp"
#include "interface/containers/small_maps.hpp"
