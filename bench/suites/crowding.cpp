// Many more threads than cores, all after the same few nodes.

#include <algorithm>
#include <array>
#include <cstdint>

#include "keys/text.hpp"
#include "suites/suite.hpp"

namespace bench {
namespace {

constexpr unsigned crowd = 32;
constexpr std::array<unsigned, 3> team_sizes = {1, 2, crowd};
constexpr std::size_t few = 256;

// A thread's share must outlast the scheduler's quantum. Otherwise the threads run one after
// another, and none is ever preempted while it holds a latch.
std::size_t long_slice(const setup& with) { return with.slice * 2 * crowd; }

samples sweep(match& game, const setup& with, const std::function<void(unsigned)>& prepare) {
  return repeat(game, {team_sizes.begin(), team_sizes.end()}, with.seconds, prepare);
}

samples race_on_few_keys(match& game, const setup& with) {
  constexpr std::array steps = {step::insert, step::erase, step::lookup};
  return sweep(game, with, [&](unsigned) {
    game.begin(loop::racing);
    for (std::size_t i = long_slice(with); i > 0; --i) {
      const step what = steps[game.random().below(steps.size())];
      game.add(what, static_cast<std::uint32_t>(game.random().below(game.keys().size())));
    }
  });
}

samples append(match& game, const setup& with) {
  const std::size_t length = std::min(long_slice(with), game.keys().size());
  samples taken = sweep(game, with, [&](unsigned) {
    game.audit();
    game.reset();
    game.begin(loop::append);
    for (std::uint32_t rank = 0; rank < length; ++rank) game.add(step::insert, rank);
  });
  game.audit();
  return taken;
}

samples update_popular_keys(match& game, const setup& with) {
  game.load(game.keys().size());
  const zipfian popular(game.keys().size());
  samples taken = sweep(game, with, [&](unsigned) {
    game.begin(loop::mixed);
    for (std::size_t i = long_slice(with); i > 0; --i) {
      game.add(step::update, game.order()[popular(game.random())]);
    }
  });
  game.audit();
  return taken;
}

struct scene {
  std::string column;
  std::string title;
  data_set data;
  samples (*measure)(match&, const setup&);
  double target = 0;  // The share of its 2-thread rate that crabtree should keep.
};

void print_table(const std::vector<scene>& scenes, const lineup& kinds, const results& found) {
  table rates(3, {"Workload", "Keys", "Map", "1 thread", "2 threads", "32 threads", "32 over 2"});
  for (const scene& each : scenes) {
    const std::string name = "crowding/" + each.data.name + '/' + each.column;
    rates.rule();
    for (const contender_kind& kind : kinds) {
      table::row cells{each.title, each.data.title, kind.title};
      for (const unsigned threads : team_sizes) {
        cells.push_back(millions(found.find(name, kind.name, threads, "ops_per_second")));
      }
      const auto kept = found.find(name, kind.name, crowd, "vs_2_threads");
      cells.push_back(decimal(kept));
      if (kept && each.target != 0 && kind.name == subject_name) {
        cells.back() += ' ' + verdict(decimal(each.target, 1), *kept >= each.target);
      }
      rates.add(cells);
    }
  }
  rates.print(
      "Crowding, in millions of operations a second. Appending threads draw their keys from one\n"
      "shared counter, whose cost is included.");
}

}  // namespace

plan plan_crowding(const setup& with) {
  const data_set few_keys{"ints-256", with_commas(few) + " integers", true,
                          [seed = with.seed] { return random_integers(few, seed); }};
  std::vector<scene> scenes{
      {"few-keys", "Insert, erase, look up", few_keys, race_on_few_keys, 0.8},
      {"append", "Append ascending keys", with.data_named("ints-2m"), append},
      {"zipfian-updates", "Zipfian updates", with.data_named("ints-2m"), update_popular_keys}};
  std::erase_if(scenes, [&](const scene& each) { return !with.wants(each.column); });
  const lineup kinds = with.contenders_or({subject_name, "crabbing"});

  plan made;
  for (const scene& each : scenes) {
    made.trials.push_back({"crowding", each.data, each.column, [each, kinds, &with] {
                             venue place(each.data, kinds, crowd, with.seed);
                             return each.measure(place.open(), with).summary();
                           }});
  }
  made.print = [=](const results& found) { print_table(scenes, kinds, found); };
  return made;
}

}  // namespace bench
