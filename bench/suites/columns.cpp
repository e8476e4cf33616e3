#include "suites/columns.hpp"

#include <algorithm>
#include <cstdint>
#include <span>

namespace bench {
namespace {

using thread_counts = std::vector<unsigned>;

// Inserts or erases each rank once. The thread counts take the slices in rotation, so that one
// map serves them all and each meets it at every size.
void use_up(fixture& maps, loop kind, std::span<const std::uint32_t> ranks, const setup& with,
            std::size_t pass, samples& taken) {
  const thread_counts& threads = taken.threads();
  const std::size_t longest = ranks.size() / (4 * threads.size()) + 1;
  const step what = kind == loop::insert ? step::insert : step::erase;
  for (std::size_t turn = pass; !ranks.empty(); ++turn) {
    const unsigned count = threads[turn % threads.size()];
    const std::size_t length = std::min({with.slice_for(count), longest, ranks.size()});
    taken.add(count, maps.play_all(kind, what, ranks.first(length), count));
    ranks = ranks.subspan(length);
  }
  maps.audit();
}

samples insert_all(fixture& maps, const thread_counts& threads, const setup& with) {
  samples taken(maps.kinds(), threads, with.seconds);
  for (std::size_t pass = 0; !taken.enough(); ++pass) {
    maps.reset();
    use_up(maps, loop::insert, maps.order(), with, pass, taken);
  }
  return taken;
}

samples erase_half(fixture& maps, const thread_counts& threads, const setup& with) {
  samples taken(maps.kinds(), threads, with.seconds);
  for (std::size_t pass = 0; !taken.enough(); ++pass) {
    maps.load(maps.keys().size(), ability::erase);
    const auto ranks = maps.shuffled_ranks();
    use_up(maps, loop::erase, std::span(ranks).first((ranks.size() + 1) / 2), with, pass, taken);
  }
  return taken;
}

// No key comes twice in a slice, so every erase and every insert must succeed.
samples erase_and_reinsert(fixture& maps, const thread_counts& threads, const setup& with) {
  maps.load(maps.keys().size(), ability::erase);
  auto ranks = maps.shuffled_ranks();
  std::size_t next = 0;
  samples taken = repeat(maps, threads, with.seconds, [&](unsigned count) {
    const std::size_t length = std::min(with.slice_for(count) / 2 + 1, ranks.size());
    if (next + length > ranks.size()) {
      maps.random().shuffle(ranks);
      next = 0;
    }
    maps.begin(loop::reinsert);
    for (std::size_t i = 0; i < length; ++i) maps.add(step::reinsert, ranks[next++]);
  });
  maps.audit();
  return taken;
}

samples at_random_keys(fixture& maps, loop kind, const thread_counts& threads, const setup& with) {
  maps.load(maps.keys().size(), needed_for(kind));
  samples taken = repeat(maps, threads, with.seconds, [&](unsigned count) {
    const bool scans = kind == loop::scan;
    const std::size_t length = scans ? with.slice_for(count) / 5 + 1 : with.slice_for(count);
    maps.begin(kind);
    for (std::size_t i = 0; i < length; ++i) {
      const bool updates = kind == loop::lookup_update && i % 2 == 1;
      maps.add(scans ? step::scan : (updates ? step::update : step::lookup), maps.random_entry());
    }
  });
  if (kind == loop::lookup_update) maps.audit();
  return taken;
}

// A ninth of the keys are held back, so the absent ones are spread just as the present ones are.
samples at_absent_keys(fixture& maps, const thread_counts& threads, const setup& with) {
  const std::size_t held_back = (maps.keys().size() + 8) / 9;
  maps.load(maps.keys().size() - held_back);
  const auto ranks = maps.order().last(held_back);
  return repeat(maps, threads, with.seconds, [&](unsigned count) {
    maps.begin(loop::absent);
    for (std::size_t left = with.slice_for(count); left > 0; --left) {
      maps.add(step::lookup, ranks[maps.random().below(ranks.size())]);
    }
  });
}

// Every request names the first entry of a group, so no answer depends on the order within one.
samples at_random_groups(fixture& maps, loop kind, const thread_counts& threads,
                         const setup& with) {
  maps.load(maps.keys().size());
  const std::size_t length = kind == loop::scan ? scan_length : group_size;
  return repeat(maps, threads, with.seconds, [&](unsigned count) {
    maps.begin(kind);
    for (std::size_t left = with.slice_for(count) / 5 + 1; left > 0; --left) {
      const std::uint32_t rank = maps.random_entry();
      maps.add(step::scan, static_cast<std::uint32_t>(rank - rank % group_size), length);
    }
  });
}

samples measure(fixture& maps, loop kind, const thread_counts& threads, const setup& with) {
  if (kind == loop::insert) return insert_all(maps, threads, with);
  if (maps.kinds().at(0).measures == purpose::equal_keys) {
    return at_random_groups(maps, kind, threads, with);
  }
  if (kind == loop::absent) return at_absent_keys(maps, threads, with);
  if (kind == loop::erase) return erase_half(maps, threads, with);
  if (kind == loop::reinsert) return erase_and_reinsert(maps, threads, with);
  return at_random_keys(maps, kind, threads, with);
}

}  // namespace

std::vector<column> basic_columns(const setup& with, bool with_get_many) {
  std::vector<column> columns{
      {"insert", "Insert", loop::insert}, {"lookup", "Lookup", loop::lookup},
      {"absent", "Absent", loop::absent}, {"update", "50/50 update", loop::lookup_update},
      {"scan", "Scan 100", loop::scan},   {"reinsert", "Erase, reinsert", loop::reinsert},
      {"erase", "Erase", loop::erase}};
  if (with_get_many) columns.push_back({"get-many", "get_many of 64", loop::get_many});
  std::erase_if(columns, [&](const column& each) { return !with.wants(each.name); });
  return columns;
}

std::vector<trial> grid::trials(const setup& with) const {
  // These need other contents and go last, so that the rest share the maps that inserting built.
  std::vector<column> in_turn = columns;
  for (const loop late : {loop::absent, loop::erase}) {
    const auto found = std::ranges::find(in_turn, late, &column::kind);
    if (found != in_turn.end()) std::rotate(found, found + 1, in_turn.end());
  }
  std::vector<trial> all;
  for (const data_set& set : data) {
    const auto maps = needs_baseline
                          ? fixture_with_baseline(set, threads.back(), with.seed)
                          : std::make_shared<lazy_fixture>(set, threads.back(), with.seed);
    for (const column& each : in_turn) {
      const auto run = [kind = each.kind, &with](const trial& self) {
        return measure(self.maps->open(), kind, self.thread_counts(), with).summary();
      };
      all.push_back({suite, set, each.name,
                     entrants_among(kinds, threads, set, needed_for(each.kind)), maps, run});
    }
  }
  return all;
}

table::row grid::heading(table::row first) const {
  for (const column& each : columns) first.push_back(each.title);
  return first;
}

}  // namespace bench
