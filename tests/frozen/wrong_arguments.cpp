// Freezes that must not compile. Each line that is marked must give one error, which has the words
// of its mark. With no macro defined the file is well formed.
#include <memory>
#include <string_view>
#include <utility>

#include <crabtree/frozen.hpp>
#include <crabtree/multimap.hpp>

#if defined(WRONG_ARGUMENTS)
void misuse(crabtree::map<int, int>& map, crabtree::map<int, std::unique_ptr<int>>& owners,
            crabtree::set<std::string_view>& views,
            crabtree::multimap<std::pair<int, std::string_view>, int>& parts,
            const crabtree::frozen<crabtree::map<int, int>>& view) {
  const crabtree::at_most_bytes limit{1};
  const auto all = crabtree::unbounded;
  const auto writes = [](int, int&) {};

  view.scan(all, all, writes);  // a callback takes
  view.count_range(1, 5);       // a range is two bounds

  (void)crabtree::freeze();                // freeze takes one or more containers
  (void)crabtree::freeze(&map);            // freeze takes one or more containers
  (void)crabtree::freeze(limit, map);      // freeze takes one or more containers
  (void)crabtree::freeze(std::move(map));  // freeze takes one or more containers
  (void)crabtree::freeze(map, owners);     // a frozen view copies old values
  (void)crabtree::freeze(views);           // a frozen view keeps erased keys
  (void)crabtree::freeze(parts, limit);    // a frozen view keeps erased keys
}
#endif
