// Misuses that must not compile, each with one error. With no macro defined the file is well
// formed.
#include <atomic>
#include <compare>
#include <memory>
#include <string>
#include <utility>

#include <crabtree/map.hpp>

struct unordered {};

enum class rank { low, high };
struct ladder {
  crabtree::map<std::pair<rank, std::string>, int> steps;
};
#if defined(LATE_ORDER)
auto operator<=>(rank a, rank b) { return static_cast<int>(b) <=> static_cast<int>(a); }
#endif

void misuse() {
#if defined(TEMPLATE_ARGUMENTS)
  const crabtree::map<std::unique_ptr<int>, int> move_only_key;
  const crabtree::map<int, int[2]> array_value;
  const crabtree::map<unordered, int, std::less<int>> wrong_comparator;
  const crabtree::map_with<int, int, crabtree::options{.leaf_capacity = 1}> capacity_of_one;
#elif defined(KEY_WITHOUT_ORDER)
  crabtree::map<unordered, int> map;
  map.insert({}, 1);
#elif defined(LATE_ORDER)
  const ladder climbed;
#elif defined(INCOMPLETE_VALUE)
  struct folder {
    crabtree::map<int, folder> children;
  };
  const folder root;
#elif defined(PREFIX_OF_NUMBER)
  const crabtree::map<int, int> map;
  map.scan(crabtree::prefix(1), [](int, int) {});
#elif defined(EXTRACT_OF_IMMOVABLE)
  crabtree::map<int, std::atomic<int>> map;
  map.extract(1);
#elif defined(GET_OF_MOVE_ONLY)
  const crabtree::map<int, std::unique_ptr<int>> map;
  (void)map.get(1);
#elif defined(PREDICATE_WITHOUT_RESULT)
  crabtree::map<int, int> map;
  map.erase_if(1, [](int, int) {});
#endif
}
