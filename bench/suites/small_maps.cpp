// Very many maps of a few entries each, against std::map.

#include <array>
#include <cstdint>
#include <map>
#include <span>

#include <crabtree/map.hpp>

#include "harness/heap_bytes.hpp"
#include "harness/thread_pool.hpp"
#include "suites/suite.hpp"

namespace bench::small_maps_suite {
namespace {

constexpr std::size_t most_maps = 100'000;
constexpr std::size_t most_entries = 20;
constexpr const char* standard_name = "std";

template <bench_key Key>
struct member {
  std::uint64_t map;  // And the entry's value.
  Key key;
};

template <bench_key Key>
bool holds(const crabtree::map<Key, std::uint64_t>& map, const member<Key>& wanted) {
  return map.get(wanted.key) == wanted.map;
}
template <bench_key Key>
bool holds(const std::map<Key, std::uint64_t>& map, const member<Key>& wanted) {
  const auto found = map.find(wanted.key);
  return found != map.end() && found->second == wanted.map;
}

template <class Map>
class flock {
  using members = std::span<const member<typename Map::key_type>>;

 public:
  flock(std::size_t count, members all) : before_(heap_bytes()), maps_(count) {
    for (const auto& each : all) maps_[each.map].try_emplace(each.key, each.map);
    bytes_per_map = static_cast<double>(heap_bytes() - before_) / static_cast<double>(count);
  }

  double lookup_rate(thread_pool& pool, members wanted) const {
    std::size_t right = 0;
    const double seconds = pool.run(1, [&](unsigned /*thread*/) {
      for (const auto& each : wanted) right += holds(maps_[each.map], each);
    });
    if (right != wanted.size()) throw wrong_answer("a small map gave a wrong answer");
    return static_cast<double>(wanted.size()) / seconds;
  }

  double bytes_per_map = 0;

 private:
  std::size_t before_;
  std::vector<Map> maps_;
};

lineup both_kinds() {
  return {{.name = subject_name, .title = "crabtree"},
          {.name = standard_name, .title = "std::map"}};
}

template <bench_key Key>
figures measure(const std::vector<Key>& keys, const setup& with) {
  random_source random(with.seed);
  const std::size_t count = std::min(most_maps, with.max_keys);
  std::vector<member<Key>> all;
  for (std::size_t map = 0; map < count; ++map) {
    for (std::size_t i = 0; i <= map % most_entries; ++i) {
      all.push_back({map, keys[random.below(keys.size())]});
    }
  }
  const flock<crabtree::map<Key, std::uint64_t>> ours(count, all);
  const flock<std::map<Key, std::uint64_t>> theirs(count, all);

  thread_pool pool(1);
  samples taken(both_kinds(), {1}, with.seconds);
  std::vector<member<Key>> slice(with.slice);
  for (bool ours_first = true; !taken.enough(); ours_first = !ours_first) {
    for (member<Key>& each : slice) each = all[random.below(all.size())];
    const double early = ours_first ? ours.lookup_rate(pool, slice) : 0;
    const double standard = theirs.lookup_rate(pool, slice);
    taken.add(1, {ours_first ? early : ours.lookup_rate(pool, slice), standard});
  }
  figures measured = taken.summary();
  if (heap_bytes() != 0) {
    measured[figure_name(subject_name, 1, "bytes_per_map")] = ours.bytes_per_map;
    measured[figure_name(standard_name, 1, "bytes_per_map")] = theirs.bytes_per_map;
  }
  return measured;
}

constexpr std::array<std::array<const char*, 2>, 2> key_kinds = {
    {{"ints-1m", "Integers"}, {"words", "Words"}}};

void print_table(const results& found) {
  table costs(1, {"Keys", "Bytes a map", "std::map's", "Times std::map's", "Lookup, ns",
                  "std::map's", "Times std::map's"});
  for (const auto& keys : key_kinds) {
    const auto figure = [&](const char* name, const char* metric) {
      return found.find(std::string("small-maps/") + keys[0] + "/lookup", name, 1, metric);
    };
    const auto over = [](std::optional<double> above, std::optional<double> below) {
      return above && below ? std::optional(*above / *below) : std::nullopt;
    };
    const auto ours = figure(subject_name, "bytes_per_map");
    const auto theirs = figure(standard_name, "bytes_per_map");
    costs.add({keys[1], decimal(ours, 0), decimal(theirs, 0), decimal(over(ours, theirs)),
               decimal(over(1e9, figure(subject_name, "ops_per_second")), 0),
               decimal(over(1e9, figure(standard_name, "ops_per_second")), 0),
               decimal(figure(standard_name, "vs_crabtree"))});
  }
  costs.print("Small maps of 1 to 20 entries, on 1 thread. Less is better.");
}

plan plan_small_maps(const setup& with) {
  plan made{{}, print_table};
  if (!with.wants("lookup")) return made;
  std::vector<entrant> entrants;
  for (const contender_kind& kind : both_kinds()) entrants.push_back({kind, 1});
  const auto run = [&with](const trial& self) {
    const key_set keys = self.data.make();
    return keys.strings.empty() ? measure(keys.integers, with) : measure(keys.strings, with);
  };
  for (const auto& keys : key_kinds) {
    made.trials.push_back(
        {"small-maps", with.data_named(keys[0]), "lookup", entrants, nullptr, run});
  }
  return made;
}

const suite_enrollment enrolled_suite("small-maps", plan_small_maps);

}  // namespace
}  // namespace bench::small_maps_suite
