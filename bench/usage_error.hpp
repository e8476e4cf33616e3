#pragma once

#include "../tests/support/usage_error.hpp"

namespace bench {

using crabtree::test::exit_status;
using crabtree::test::usage_error;

}  // namespace bench
