// Transactions that must not compile. Each line that is marked must give one error, which has the
// words of its mark. With no macro defined the file is well formed.
#include <memory>

#include <crabtree/multimap.hpp>
#include <crabtree/transaction.hpp>

using crabtree::atomically;

#if defined(WRONG_ARGUMENTS)
int misuse(crabtree::map<int, int>& map, crabtree::multimap<int, int>& many,
           crabtree::multiset<int>& bag, crabtree::map<int, std::unique_ptr<int>>& owners) {
  const auto any = [](auto&...) { return 1; };
  const auto of_one = [](auto&) {};
  const auto by_value = [](auto) {};
  const auto of_the_map = [](crabtree::map<int, int>&) {};
  const auto never_throws = [](auto&) noexcept {};
  int number = 0;

  atomically();                        // atomically takes one or more maps or sets
  atomically(any);                     // atomically takes one or more maps or sets
  atomically(any, map);                // atomically takes one or more maps or sets
  atomically(&map, any);               // atomically takes one or more maps or sets
  atomically(map, number, any);        // atomically takes one or more maps or sets
  atomically(many, any);               // a multimap or multiset cannot take part
  number = atomically(map, bag, any);  // a multimap or multiset cannot take part
  atomically(map, map, of_one);        // a transaction's function takes one handle
  atomically(map, by_value);           // a transaction's function takes one handle
  atomically(map, of_the_map);         // a transaction's function takes one handle
  atomically(map, never_throws);       // a transaction's function must not be noexcept
  return atomically(owners, any);      // a transaction copies values
}
#elif defined(WITHOUT_EXCEPTIONS)
bool misuse(crabtree::map<int, int>& map) {
  return atomically(map, [](auto& handle) { return handle.erase(1); });
}
#endif
