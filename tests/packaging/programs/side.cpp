// SIDE names the function that this copy defines: left_side or right_side.
#include "side.hpp"

#include <iostream>

#include <crabtree/map.hpp>

struct shared_map {
  crabtree::map<long, long> entries;
};

const side& SIDE() {
  static constexpr side calls{
      .create = [] { return new shared_map; },
      .destroy = [](shared_map* map) { delete map; },
      .insert = [](shared_map* map, long key, long n) { return map->entries.insert(key, n); },
      .erase = [](shared_map* map, long key) { return map->entries.erase(key); },
      .get = [](const shared_map* map, long key) { return map->entries.get(key).value_or(-1); },
      .increment =
          [](shared_map* map, long key, side::callback latched, void* context) {
            return map->entries.visit(key, [&](long /*key*/, long& value) {
              const long before = value;
              latched(context);
              value = before + 1;
            });
          },
      .size = [](const shared_map* map) { return map->entries.size(); },
      .sound =
          [](const shared_map* map) {
            const crabtree::verify_report report = map->entries.verify();
            if (!report.ok()) {
              std::cerr << report << '\n';
              map->entries.write_dot(std::cerr);
            }
            return report.ok();
          },
      .library_copy = []() -> const void* { return &crabtree::detail::local_domain(); },
  };
  return calls;
}
