// Tests on maps of integers. They share a translation unit so that each map is compiled once.
#include "interface/integers/beside_writers.hpp"
#include "interface/integers/callbacks.hpp"
#include "interface/integers/iteration.hpp"
#include "interface/integers/operations.hpp"
#include "interface/integers/threads.hpp"
