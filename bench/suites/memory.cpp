// The bytes that each map holds from a counting allocator, with 8-byte keys and values.

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "suites/suite.hpp"

namespace bench {
namespace {

void erase_down_to(match& game, std::size_t survivors) {
  game.load(game.keys().size(), true);
  const auto ranks = game.shuffled_ranks();
  game.play_all(loop::erase, step::erase, std::span(ranks).subspan(survivors), 1);
}

void insert_ascending(match& game) {
  std::vector<std::uint32_t> ranks(game.keys().size());
  std::iota(ranks.begin(), ranks.end(), 0U);
  game.reset();
  game.play_all(loop::insert, step::insert, ranks, 1);
}

struct state {
  const char* column;
  const char* title;
  bool per_entry;
  double target;
  void (*reach)(match&);
};

constexpr std::array<state, 5> states = {{
    {"random", "An entry, after random inserts", true, 22,
     [](match& game) { game.load(game.keys().size()); }},
    {"thinned", "A survivor, after 90% are erased", true, 36,
     [](match& game) { erase_down_to(game, (game.keys().size() + 9) / 10); }},
    {"ascending", "An entry, after ascending inserts", true, 19, insert_ascending},
    {"emptied", "The whole map, emptied by erasing", false, 256 * 1024,
     [](match& game) { erase_down_to(game, 0); }},
    {"ten", "The whole map, with ten entries", false, 4 * 1024,
     [](match& game) { game.load(std::min<std::size_t>(10, game.keys().size())); }},
}};

const char* metric(const state& of) { return of.per_entry ? "bytes_per_entry" : "bytes"; }

figures measure(match& game, const state& wanted) {
  wanted.reach(game);
  figures all;
  for (std::size_t i = 0; i < game.kinds().size(); ++i) {
    if (game.map(i) == nullptr) continue;
    all[figure_name(game.kinds()[i].name, 1, metric(wanted))] =
        static_cast<double>(game.map(i)->bytes()) /
        static_cast<double>(wanted.per_entry ? game.entries() : 1);
  }
  game.audit();
  return all;
}

void print_memory(const data_set& set, const lineup& kinds, const results& found) {
  table::row heading{"Bytes for"};
  for (const contender_kind& kind : kinds) heading.push_back(kind.title);
  table bytes(1, heading);
  for (const state& each : states) {
    const std::string name = "memory/" + set.name + '/' + each.column;
    if (!found.trials.contains(name)) continue;
    table::row cells{each.title};
    for (const contender_kind& kind : kinds) {
      const auto held = found.find(name, kind.name, 1, metric(each));
      cells.push_back(decimal(held, each.per_entry ? 2 : 0));
      if (held && set.whole && kind.name == subject_name) {
        cells.back() += ' ' + verdict(decimal(each.target, 0), *held <= each.target);
      }
    }
    bytes.add(cells);
  }
  bytes.print("Memory for " + set.title +
              " with 8-byte values: what each map holds from its allocator, plus\n"
              "the map object, without malloc's own overhead.");
}

}  // namespace

plan plan_memory(const setup& with) {
  const data_set set = with.data_named("ints-2m");
  const lineup kinds = with.contenders_or(
      {subject_name, "other-overflow", baseline_name, "tbb", "std-locked"}, purpose::memory);
  const auto place = std::make_shared<venue>(set, kinds, 1, with.seed);
  plan made;
  for (const state& each : states) {
    if (!with.wants(each.column)) continue;
    made.trials.push_back(
        {"memory", set, each.column, [place, &each] { return measure(place->open(), each); }});
  }
  made.print = [=](const results& found) { print_memory(set, kinds, found); };
  return made;
}

}  // namespace bench
