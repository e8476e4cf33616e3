// What all four containers owe to awkward arguments and to the code around them.
#include "interface/containers/aliasing.hpp"
#include "interface/containers/generic_code.hpp"
#include "interface/containers/inputs.hpp"
