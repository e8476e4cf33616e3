// What all four containers owe to awkward arguments and to the code around them.
#include "containers/aliasing.hpp"
#include "containers/contention.hpp"
#include "containers/generic_code.hpp"
#include "containers/inputs.hpp"
#include "containers/mixed_order.hpp"
#include "containers/queues.hpp"
#include "containers/small_maps.hpp"
