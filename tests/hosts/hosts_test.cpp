// A map inside the programs that host it. One translation unit, so that each map is compiled once.
#include "hosts/collector.hpp"
#include "hosts/fibers.hpp"
#include "hosts/process.hpp"
#include "hosts/transactions.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names
extern "C" long __real_syscall(long number, long a, long b, long c, long d, long e, long f);
extern "C" long __wrap_syscall(long number, long a, long b, long c, long d, long e, long f) {
  if (number == SYS_membarrier) ++interface_test::barriers_of_this_thread;
  return __real_syscall(number, a, b, c, d, e, f);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
