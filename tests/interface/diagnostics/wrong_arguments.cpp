// Calls with the wrong callback or bounds. Each line that is marked must give one error, which has
// the words of its mark. With no macro defined the file is well formed.
#include <string>

#include <crabtree/multimap.hpp>

#if defined(WRONG_ARGUMENTS)
void misuse(crabtree::map<std::string, int>& map, const crabtree::map<int, int>& constant,
            crabtree::set<int>& set, crabtree::multimap<int, int>& many) {
  const auto all = crabtree::unbounded;
  const auto start = crabtree::prefix("a");
  const auto any = [](const auto&...) { return true; };
  const auto bad = [](char*) { return true; };
  const auto writes = [](int, int&) {};

  map.scan(all, all, bad);                 // a callback takes
  map.scan(start, bad);                    // a callback takes
  map.scan_reverse(all, all, bad);         // a callback takes
  map.visit_range(all, all, bad);          // a callback takes
  map.visit_range(start, bad);             // a callback takes
  map.cvisit_range(all, all, bad);         // a callback takes
  map.visit_range_reverse(all, all, bad);  // a callback takes
  map.cvisit_range_reverse(start, bad);    // a callback takes
  map.visit("a", bad);                     // a callback takes
  map.cvisit("a", bad);                    // a callback takes
  map.erase_if("a", bad);                  // a callback takes
  map.insert_or_visit("a", 1, bad);        // a callback takes
  map.insert_and_visit("a", 1, bad, any);  // a callback takes
  map.insert_and_visit("a", 1, any, bad);  // a callback takes
  constant.visit(1, writes);               // a callback takes
  constant.visit_range(all, all, writes);  // a callback takes
  constant.scan(all, all, writes);         // a callback takes
  set.visit(1, writes);                    // a callback takes
  set.insert_or_visit(1, bad);             // a callback takes
  set.insert_and_visit(1, bad, bad);       // a callback takes
  many.scan(all, all, bad);                // a callback takes
  many.visit(1, bad);                      // a callback takes
  many.cvisit(1, writes);                  // a callback takes
  many.erase_if(1, bad);                   // a callback takes

  erase_if(map, bad);      // the callback of erase_if
  erase_if(set, bad);      // the callback of erase_if
  erase_if(many, writes);  // the callback of erase_if

  constant.scan(1, 5, any);                           // a range is two bounds
  constant.scan(crabtree::inclusive(1), any);         // a range is two bounds
  constant.scan_reverse(all, 5, any);                 // a range is two bounds
  map.visit_range("a", "b", any);                     // a range is two bounds
  many.cvisit_range(1, all, any);                     // a range is two bounds
  many.erase_range(1, 5);                             // a range is two bounds
  many.pop_first_in(1, 5);                            // a range is two bounds
  set.pop_last_in(1);                                 // a range is two bounds
  set.extract_range(1, 5, 64);                        // a range is two bounds
  set.snapshot(1, 5);                                 // a range is two bounds
  set.range(1, 5);                                    // a range is two bounds
  map.range("a");                                     // a range is two bounds
  set.count_range(1, 5);                              // a range is two bounds
  set.estimate_range(crabtree::inclusive("a"), all);  // a range is two bounds
}
#endif
