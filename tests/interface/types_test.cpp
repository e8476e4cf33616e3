// Tests that each need a map type of their own. They share a translation unit to share its headers.
#include "interface/types/erased_keys.hpp"
#include "interface/types/keys.hpp"

// The others have one thread, which leaves ThreadSanitizer nothing to find.
#ifndef __SANITIZE_THREAD__
#include "interface/types/arguments.hpp"
#include "interface/types/equal_keys.hpp"
#include "interface/types/generic_keys.hpp"
#include "interface/types/idioms.hpp"
#include "interface/types/prefixes.hpp"
#include "interface/types/sets.hpp"
#include "interface/types/values.hpp"
#endif
