// What the library's compiled part may use of the operating system.
#pragma once

#if defined(__linux__) && !defined(CRABTREE_PORTABLE)
#define CRABTREE_LINUX 1
#endif

namespace crabtree::detail {

// Prepares `seam::heavy_fence` to interrupt the process's running threads; false if it cannot.
bool enable_heavy_interrupts() noexcept;

}  // namespace crabtree::detail
