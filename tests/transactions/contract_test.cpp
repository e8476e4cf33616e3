// What `atomically` promises. The parts share a translation unit so that each map is compiled once.
#include "transactions/calls.hpp"
#include "transactions/conflicts.hpp"
#include "transactions/failures.hpp"
#include "transactions/last_resort.hpp"
#include "transactions/lifetimes.hpp"
