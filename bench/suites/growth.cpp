// Speed and memory at steps on the way to 100 million keys.

#include <algorithm>
#include <array>

#include "keys/text.hpp"
#include "suites/suite.hpp"

namespace bench {
namespace {

constexpr unsigned threads = 2;
constexpr std::array<std::size_t, 5> percents = {1, 3, 10, 30, 100};

std::string column_name(const char* operation, std::size_t percent) {
  return std::string(operation) + "-at-" + std::to_string(percent) + "-percent";
}

std::size_t entries_at(const match& game, std::size_t percent) {
  return (game.keys().size() * percent + 99) / 100;
}

// Times the last half of the inserts that lead up to this size.
figures grow(match& game, std::size_t percent, const setup& with) {
  const std::size_t goal = entries_at(game, percent);
  game.load(goal / 2);
  samples taken(game.kinds(), {threads}, 0);
  while (game.entries() < goal) {
    const std::size_t length = std::min(with.slice, goal - game.entries());
    const auto ranks = game.order().subspan(game.entries(), length);
    taken.add(threads, game.play_all(loop::insert, step::insert, ranks, threads));
  }
  figures all = taken.summary();
  for (std::size_t i = 0; i < game.kinds().size(); ++i) {
    const std::string& name = game.kinds()[i].name;
    const auto bytes = static_cast<double>(game.map(i)->bytes());
    if (bytes == 0) continue;
    all[figure_name(name, threads, "entries")] = static_cast<double>(goal);
    all[figure_name(name, threads, "bytes_per_entry")] = bytes / static_cast<double>(goal);
  }
  game.audit();
  return all;
}

figures look_up(match& game, std::size_t percent, const setup& with) {
  game.load(entries_at(game, percent));
  const samples taken = repeat(game, {threads}, with.seconds, [&](unsigned) {
    game.begin(loop::lookup);
    for (std::size_t i = 0; i < with.slice; ++i) game.add(step::lookup, game.random_entry());
  });
  return taken.summary();
}

void print_table(const data_set& set, const lineup& kinds, const results& found) {
  table steps(1,
              {"Map", "Entries", "Bytes an entry", "Insert", "Times absl", "Lookup", "Times absl"});
  for (const contender_kind& kind : kinds) {
    if (!kind.thread_safe) continue;
    steps.rule();
    for (const std::size_t percent : percents) {
      const auto figure = [&](const char* operation, const std::string& name, const char* metric) {
        return found.find("growth/" + set.name + '/' + column_name(operation, percent), name,
                          threads, metric);
      };
      const double entries = figure("insert", subject_name, "entries").value_or(0);
      steps.add({kind.title, with_commas(static_cast<std::size_t>(entries)),
                 decimal(figure("insert", kind.name, "bytes_per_entry")),
                 millions(figure("insert", kind.name, "ops_per_second")),
                 decimal(figure("insert", kind.name, "vs_absl")),
                 millions(figure("lookup", kind.name, "ops_per_second")),
                 decimal(figure("lookup", kind.name, "vs_absl"))});
    }
  }
  steps.print("Growth to " + set.title +
              ": millions of operations a second on 2 threads, and as a multiple\n"
              "of unlocked absl::btree_map on 1. Bytes are those of stats().");
}

}  // namespace

plan plan_growth(const setup& with) {
  // The steps build on one another, so they are not columns to choose from.
  if (!with.columns.empty()) return {};
  const data_set set = with.data_named("ints-100m");
  lineup kinds = with.contenders_or({subject_name});
  include(kinds, subject_name);
  include(kinds, baseline_name);
  const auto place = std::make_shared<venue>(set, kinds, threads, with.seed);
  plan made;
  for (const std::size_t percent : percents) {
    made.trials.push_back({"growth", set, column_name("insert", percent),
                           [place, percent, &with] { return grow(place->open(), percent, with); }});
    made.trials.push_back({"growth", set, column_name("lookup", percent), [place, percent, &with] {
                             return look_up(place->open(), percent, with);
                           }});
  }
  made.print = [=](const results& found) { print_table(set, kinds, found); };
  return made;
}

}  // namespace bench
