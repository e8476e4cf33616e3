// The benchmarks parse their flags as the test programs do.
#pragma once

#include "../tests/support/command_line.hpp"
#include "usage_error.hpp"

namespace bench {

using crabtree::test::between;
using crabtree::test::parse_flags;

}  // namespace bench
