// biased_latch.hpp, as a user's program for AArch64 compiles it.
//
// On x86 a swap is a fence, so there the latch leaves out the fence that follows taking a seat. The
// C++ memory model promises no such thing, and it is the code for other processors that needs a
// check. So that header is told neither of this processor nor of the seam. What it includes comes
// first, since the standard headers must know the truth.
#pragma once

#include <algorithm>
#include <cstdint>

#include <crabtree/detail/sync/latch.hpp>
#include <crabtree/detail/sync/seam.hpp>
#include <crabtree/detail/sync/threads.hpp>

#pragma push_macro("CRABTREE_SEAM")
#pragma push_macro("__x86_64__")
#pragma push_macro("__aarch64__")
#undef CRABTREE_SEAM
#undef __x86_64__
#undef __aarch64__
#define __aarch64__ 1  // NOLINT(bugprone-reserved-identifier)

#include <crabtree/detail/sync/biased_latch.hpp>

#pragma pop_macro("__aarch64__")
#pragma pop_macro("__x86_64__")
#pragma pop_macro("CRABTREE_SEAM")
