#include "frozen/beside_writers.hpp"
#include "frozen/failures.hpp"
#include "frozen/lifetimes.hpp"
#include "frozen/pointing_keys.hpp"
