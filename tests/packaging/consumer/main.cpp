// A user's program: uses a map, and prints the version that it was compiled with.
#include <cstdio>

#include <crabtree/map.hpp>
#include <crabtree/version.hpp>

static_assert(CRABTREE_VERSION >= 100);

int main() {  // NOLINT(bugprone-exception-escape): the test then fails, as it should
  crabtree::map<int, int> squares;
  for (int i = 0; i < 1000; ++i) squares.insert(i, i * i);
  std::printf("%d.%d.%d %zu\n", CRABTREE_VERSION_MAJOR, CRABTREE_VERSION_MINOR,
              CRABTREE_VERSION_PATCH, squares.size());
}
