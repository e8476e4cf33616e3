#include "suites/columns.hpp"

#include <algorithm>
#include <cstdint>
#include <span>

namespace bench {
namespace {

using thread_counts = std::vector<unsigned>;

// Inserts or erases each rank once. The thread counts take the slices in rotation, so that one
// map serves them all and each meets it at every size.
void use_up(match& game, loop kind, std::span<const std::uint32_t> ranks, const setup& with,
            std::size_t pass, samples& taken) {
  const thread_counts& threads = taken.threads();
  const std::size_t longest = ranks.size() / (4 * threads.size()) + 1;
  const step what = kind == loop::insert ? step::insert : step::erase;
  for (std::size_t turn = pass; !ranks.empty(); ++turn) {
    const unsigned count = threads[turn % threads.size()];
    const std::size_t length = std::min({with.slice_for(count), longest, ranks.size()});
    taken.add(count, game.play_all(kind, what, ranks.first(length), count));
    ranks = ranks.subspan(length);
  }
  game.audit();
}

samples insert_all(match& game, const thread_counts& threads, const setup& with) {
  samples taken(game.kinds(), threads, with.seconds);
  for (std::size_t pass = 0; !taken.enough(); ++pass) {
    game.reset();
    use_up(game, loop::insert, game.order(), with, pass, taken);
  }
  return taken;
}

samples erase_half(match& game, const thread_counts& threads, const setup& with) {
  samples taken(game.kinds(), threads, with.seconds);
  for (std::size_t pass = 0; !taken.enough(); ++pass) {
    game.load(game.keys().size(), true);
    const auto ranks = game.shuffled_ranks();
    use_up(game, loop::erase, std::span(ranks).first((ranks.size() + 1) / 2), with, pass, taken);
  }
  return taken;
}

// No key comes twice in a slice, so every erase and every insert must succeed.
samples erase_and_reinsert(match& game, const thread_counts& threads, const setup& with) {
  game.load(game.keys().size(), true);
  auto ranks = game.shuffled_ranks();
  std::size_t next = 0;
  samples taken = repeat(game, threads, with.seconds, [&](unsigned count) {
    const std::size_t length = std::min(with.slice_for(count) / 2 + 1, ranks.size());
    if (next + length > ranks.size()) {
      game.random().shuffle(ranks);
      next = 0;
    }
    game.begin(loop::reinsert);
    for (std::size_t i = 0; i < length; ++i) game.add(step::reinsert, ranks[next++]);
  });
  game.audit();
  return taken;
}

samples at_random_keys(match& game, loop kind, const thread_counts& threads, const setup& with) {
  game.load(game.keys().size());
  samples taken = repeat(game, threads, with.seconds, [&](unsigned count) {
    const bool scans = kind == loop::scan;
    const std::size_t length = scans ? with.slice_for(count) / 5 + 1 : with.slice_for(count);
    game.begin(kind);
    for (std::size_t i = 0; i < length; ++i) {
      const bool updates = kind == loop::lookup_update && i % 2 == 1;
      game.add(scans ? step::scan : (updates ? step::update : step::lookup), game.random_entry());
    }
  });
  if (kind == loop::lookup_update) game.audit();
  return taken;
}

samples measure(match& game, loop kind, const thread_counts& threads, const setup& with) {
  if (kind == loop::insert) return insert_all(game, threads, with);
  if (kind == loop::erase) return erase_half(game, threads, with);
  if (kind == loop::reinsert) return erase_and_reinsert(game, threads, with);
  return at_random_keys(game, kind, threads, with);
}

}  // namespace

std::vector<column> basic_columns(const setup& with, bool with_get_many) {
  std::vector<column> columns{{"insert", "Insert", loop::insert},
                              {"lookup", "Lookup", loop::lookup},
                              {"update", "50/50 update", loop::lookup_update},
                              {"scan", "Scan 100", loop::scan},
                              {"reinsert", "Erase, reinsert", loop::reinsert},
                              {"erase", "Erase", loop::erase}};
  if (with_get_many) columns.push_back({"get-many", "get_many of 64", loop::get_many});
  std::erase_if(columns, [&](const column& each) { return !with.wants(each.name); });
  return columns;
}

std::vector<trial> grid::trials(const setup& with) const {
  // Erasing goes last, so that the other columns share the maps that inserting built.
  std::vector<column> in_turn = columns;
  const auto erase = std::ranges::find(in_turn, loop::erase, &column::kind);
  if (erase != in_turn.end()) std::rotate(erase, erase + 1, in_turn.end());
  std::vector<trial> all;
  for (const data_set& set : data) {
    const auto place = std::make_shared<venue>(set, kinds, threads.back(), with.seed);
    for (const column& each : in_turn) {
      all.push_back({suite, set, each.name, [place, kind = each.kind, counts = threads, &with] {
                       return measure(place->open(), kind, counts, with).summary();
                     }});
    }
  }
  return all;
}

table::row grid::heading(table::row first) const {
  for (const column& each : columns) first.push_back(each.title);
  return first;
}

}  // namespace bench
