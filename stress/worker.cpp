#include "worker.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <thread>

#include "failure.hpp"
#include "watchdog.hpp"

namespace crabtree::stress {
namespace {

activity draw(const operation_mix& mix, random_source& random) {
  std::uint64_t ticket = random.below(std::reduce(mix.begin(), mix.end()));
  std::size_t index = 0;
  while (ticket >= mix[index]) ticket -= mix[index++];
  return static_cast<activity>(index);
}

std::uint64_t nearest_of(const std::vector<std::uint64_t>& keys, std::uint64_t key) {
  const auto at = std::ranges::lower_bound(keys, key);
  return at == keys.end() ? keys.back() : *at;
}

}  // namespace

worker::worker(tested_map& map, ledger& book, unsigned thread, std::uint64_t seed)
    : map_(map), book_(book), witness_(book, thread), random_(seed), values_(thread) {
  for (std::uint64_t key = 0; key < key_range(); ++key) {
    if (witness_.owns(key)) own_keys_.push_back(key);
    if (book_.records[key].use == role::counter) counters_.push_back(key);
  }
}

void worker::step(const operation_mix& mix, key_span focus) {
  const std::uint64_t key = focus.begin + random_.below(focus.end - focus.begin);
  if (random_.one_in(512)) check_size();
  const activity chosen = draw(mix, random_);
  if (chosen == activity::shrink_to_fit) return shrink();
  if (chosen == activity::nearest) return find_nearest(key);
  if (chosen == activity::scan) return random_.one_in(5) ? move_cursor(key) : traverse(key);
  if (chosen == activity::lookup || own_keys_.empty()) return look_up(key);

  const std::uint64_t own = nearest_of(own_keys_, key);
  if (chosen == activity::insert) {
    // A transaction also erases and overwrites, so the mix must have those.
    const auto has = [&](activity other) { return mix[static_cast<std::size_t>(other)] != 0; };
    const bool may = map_->has_transactions() && has(activity::erase) && has(activity::update);
    return may && random_.one_in(32) ? transact(own) : insert(own);
  }
  if (chosen == activity::erase) return erase(own);
  if (chosen == activity::erase_range) {
    return random_.one_in(key_range() / 4 + 1) ? erase_own_among_all() : erase_own_range(own);
  }
  if (!counters_.empty() && random_.one_in(3)) return increment(nearest_of(counters_, key));
  update(own);
}

// Yielding mixes the threads far more finely than time slices do when they outnumber the cores.
void worker::count_operation() {
  ++operations_;
  watchdog::note_progress();
  if (random_.one_in(256)) std::this_thread::yield();
}

void worker::insert(std::uint64_t key) {
  if (random_.one_in(32)) return insert_many(key);
  on_key(static_cast<call>(random_.below(adding_calls)), key);
}

// Takes the next few of its own keys too.
void worker::insert_many(std::uint64_t key) {
  std::vector<entry> input;
  std::size_t absent = 0;
  for (auto at = std::ranges::lower_bound(own_keys_, key); at != own_keys_.end(); ++at) {
    // After a wipe by another thread, the ledger would not know which value the key holds.
    if (book_.records[*at].value == no_value) {
      input.push_back({*at, values_.next()});
      witness_.note(*at, input.back().value);
      ++absent;
    } else if (!book_.lossy) {
      input.push_back({*at, values_.next()});
    }
    if (random_.one_in(4)) break;
  }
  const std::size_t added = map_->insert_range(input);
  if (added != absent)
    contradiction("insert_range added ", added, " entries from key ", key, " on, where ", absent,
                  " were absent");
  count_operation();
}

void worker::erase(std::uint64_t key) {
  if (book_.records[key].use == role::stable) return update(key);
  on_key(random_.one_of({call::erase, call::erase, call::erase_if, call::extract}), key);
}

void worker::update(std::uint64_t key) {
  if (book_.records[key].value == no_value) return on_key(call::visit, key);
  on_key(
      random_.one_of({call::visit, call::insert_or_assign, call::insert_or_visit, call::exchange}),
      key);
}

void worker::look_up(std::uint64_t key) {
  if (random_.one_in(16)) return look_up_many(key);
  if (!own_keys_.empty() && random_.one_in(2)) key = nearest_of(own_keys_, key);
  on_key(random_.one_of({call::get, call::get, call::contains, call::count, call::cvisit}), key);
}

void worker::on_key(call kind, std::uint64_t key) {
  operation op{.kind = kind, .key = key, .value = values_.next()};
  if (kind == call::erase_if && !random_.one_in(4)) op.value = book_.records[key].value;
  map_.perform(op);
  account_for(op);
  count_operation();
}

// Changes the next few of its own keys in one step.
void worker::transact(std::uint64_t key) {
  std::vector<operation> parts;
  for (auto at = std::ranges::lower_bound(own_keys_, key); at != own_keys_.end(); ++at) {
    const bool erases = book_.records[*at].use != role::stable && random_.one_in(2);
    parts.push_back(
        {.kind = erases ? call::extract : call::exchange, .key = *at, .value = values_.next()});
    if (random_.one_in(4)) break;
  }
  map_->atomically(nullptr, [&](std::span<entry_access* const> handles) {
    for (operation& part : parts) handles[0]->perform(part);
  });
  for (const operation& part : parts) account_for(part);
  count_operation();
}

// For a call on one key that has been answered.
void worker::account_for(const operation& op) {
  const std::uint64_t key = op.key;
  if (op.found) {
    witness_.check_present(name(op.kind), key, op.seen.value);
  } else {
    witness_.check_absent(name(op.kind), {key, key + 1});
  }
  const auto result = effect_of(op);
  if (result == effect::stores) {
    witness_.note(key, op.value);
  } else if (result == effect::removes || (!op.found && witness_.owns(key))) {
    witness_.note(key, no_value);
  }
}

void worker::look_up_many(std::uint64_t key) {
  std::vector<std::uint64_t> keys(random_.below(40));
  const std::uint64_t spread = random_.one_in(2) ? 32 : key_range();
  for (std::uint64_t& wanted : keys) wanted = (key + random_.below(spread)) % key_range();
  const std::vector<std::uint64_t> values = map_->get_many(keys);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (values[i] == no_value) {
      witness_.check_absent("get_many", {keys[i], keys[i] + 1});
    } else {
      witness_.check_present("get_many", keys[i], values[i]);
    }
  }
  count_operation();
}

void worker::increment(std::uint64_t key) {
  const std::uint64_t count = map_.increment(key);
  if (count < ++increments_[key]) contradiction("counter ", key, " lost an increment");
  count_operation();
}

void worker::find_nearest(std::uint64_t key) {
  if (!own_keys_.empty() && random_.one_in(2)) key = nearest_of(own_keys_, key);
  operation op{.kind = random_.one_of({call::first, call::last, call::ceiling, call::higher,
                                       call::floor, call::lower}),
               .key = key};
  map_.perform(op);
  witness_.check_nearest(name(op.kind), op.kind, key,
                         op.found ? std::optional(op.seen) : std::nullopt);
  count_operation();
}

key_bounds worker::bounds_for(key_span keys) {
  key_bounds bounds{{edge::inclusive, keys.begin}, {edge::inclusive, keys.end - 1}};
  if (random_.one_in(2)) {
    bounds.low = keys.begin == 0 ? limit{} : limit{edge::exclusive, keys.begin - 1};
  }
  if (random_.one_in(2)) {
    bounds.high = keys.end == key_range() ? limit{} : limit{edge::exclusive, keys.end};
  }
  return bounds;
}

void worker::traverse(std::uint64_t key) {
  const std::uint64_t reach = random_.one_in(100) ? 2000 : random_.one_of<unsigned>({4, 16, 64});
  key_span rest{key - std::min(key, random_.below(reach)),
                std::min(key_range(), key + 1 + random_.below(reach))};
  // A low bound above the high one selects nothing.
  if (random_.one_in(32)) rest = {rest.end - 1, rest.begin + 1};

  if (random_.one_in(8)) return random_.one_in(16) ? find_nth() : count(rest);

  const auto how = static_cast<walk>(random_.below(walk_names.size()));
  const std::string_view source = name(how);
  const bool stops_early = random_.one_in(8);
  const bool erases = !is_latched(how) && random_.one_in(16);
  bool stopped = false;
  map_->traverse(how, bounds_for(rest), [&](entry& item) {
    if (stopped) fail(source, " went on after its callback returned false");
    witness_.check_next(source, rest, !descends(how), item);
    if (witness_.owns(item.key)) {
      if (erases) erase(item.key);
      if (stores(how)) {
        item.value = values_.next();
        witness_.note(item.key, item.value);
      }
    }
    // Lets the tree change shape in the middle of the traversal.
    if (random_.one_in(256)) std::this_thread::yield();
    stopped = stops_early && random_.one_in(8);
    return !stopped;
  });
  if (!stopped) witness_.check_absent(source, rest);
  count_operation();
}

void worker::count(key_span keys) {
  std::size_t least = 0;
  std::size_t most = 0;
  for (std::uint64_t key = keys.begin; key < keys.end; ++key) {
    const ledger::record& record = book_.records[key];
    const bool known = witness_.owns(key) || record.use == role::absent;
    const bool there = record.use == role::stable || (known && record.value != no_value);
    least += std::size_t{there && !book_.lossy};
    most += std::size_t{there || !known};
  }
  const std::size_t counted = map_->count_range(bounds_for(keys));
  if (counted < least || counted > most) {
    contradiction("count_range gave ", counted, " where there were from ", least, " to ", most,
                  " keys");
  }
  if (least != 0 && map_->estimate_range(bounds_for(keys)) == 0)
    contradiction("an estimate missed all");
  count_operation();
}

// Beside writers a rank is not exact, but the entry must be one that the map has had.
void worker::find_nth() {
  const std::uint64_t others = random_.below(std::min<std::uint64_t>(key_range(), 2000));
  if (const std::optional<entry> found = map_->nth(others)) {
    witness_.check_present("nth", found->key, found->value);
  }
  count_operation();
}

// Erases some of its own keys, and is shown everybody's.
void worker::erase_own_among_all() {
  key_span rest{0, key_range()};
  std::size_t agreed = 0;
  const std::size_t erased = map_->erase_each_if([&](const entry& item) {
    witness_.check_next("erase_if", rest, true, item);
    const bool mine = witness_.owns(item.key) && book_.records[item.key].use == role::churn;
    if (!mine || !random_.one_in(8)) return false;
    witness_.note(item.key, no_value);
    ++agreed;
    return true;
  });
  witness_.check_absent("erase_if", rest);
  if (erased != agreed) contradiction("erase_if returned ", erased, " for ", agreed, " entries");
  count_operation();
}

void worker::move_cursor(std::uint64_t key) {
  call move = random_.one_of(
      {call::first, call::last, call::ceiling, call::ceiling, call::floor, call::floor});
  bool ascending = move == call::first || move == call::ceiling;
  for (const auto cursor = map_->make_cursor();;) {
    const std::optional<entry> at = cursor->move(move, key);
    witness_.check_nearest("a cursor", move, key, at);
    if (!at || random_.one_in(24)) break;
    if (random_.one_in(256)) std::this_thread::yield();
    if (random_.one_in(8)) ascending = !ascending;
    key = at->key;
    move = ascending ? call::higher : call::lower;
  }
  count_operation();
}

void worker::erase_own_range(std::uint64_t key) {
  const auto erasable = [&](std::uint64_t at) {
    const role use = book_.records[at].use;
    return use == role::absent || (use == role::churn && witness_.owns(at));
  };
  if (!erasable(key)) return update(key);
  key_span keys{key, key + 1};
  while (keys.end < key_range() && erasable(keys.end) && !random_.one_in(128)) ++keys.end;
  if (random_.one_in(2)) return random_.one_in(2) ? pop_in(keys) : extract_range(keys);

  std::size_t expected = 0;
  for (std::uint64_t at = keys.begin; at < keys.end; ++at) {
    if (!witness_.owns(at) || book_.records[at].value == no_value) continue;
    witness_.note(at, no_value);
    ++expected;
  }
  const std::size_t erased = map_->erase_range(bounds_for(keys));
  if (book_.lossy ? erased > expected : erased != expected) {
    contradiction("erase_range erased ", erased, " of the ", expected, " keys in [", keys.begin,
                  ", ", keys.end, ")");
  }
  count_operation();
}

// These two are for keys that no other thread adds.

void worker::pop_in(key_span keys) {
  const bool ascending = random_.one_in(2);
  operation op{.kind = ascending ? call::pop_first_in : call::pop_last_in,
               .key = keys.begin,
               .last_key = keys.end - 1};
  map_.perform(op);
  if (op.found) {
    witness_.check_next(name(op.kind), keys, ascending, op.seen);
    witness_.note(op.seen.key, no_value);
  } else {
    witness_.check_absent(name(op.kind), keys);
  }
  count_operation();
}

void worker::extract_range(key_span keys) {
  const std::size_t most = random_.one_of<std::size_t>({0, 1, 5, 1000});
  const std::vector<entry> taken = map_->extract_range(bounds_for(keys), most);
  if (taken.size() > most) fail("extract_range took ", taken.size(), " entries, and not ", most);
  for (const entry& item : taken) {
    witness_.check_next("extract_range", keys, true, item);
    witness_.note(item.key, no_value);
  }
  if (taken.size() < most) witness_.check_absent("extract_range", keys);
  count_operation();
}

void worker::wipe() {
  key_span keys{0, key_range()};
  if (random_.one_in(2)) {
    map_->clear();
  } else {
    keys.begin = random_.below(key_range());
    keys.end -= random_.below(keys.end - keys.begin);
    map_->erase_range(bounds_for(keys));
  }
  for (const std::uint64_t key : own_keys_) {
    if (keys.contains(key)) witness_.note(key, no_value);
  }
  count_operation();
}

// It goes through the whole map, so most draws pass: it then takes about its weight's share of the
// time, and the tree has time to loosen again.
void worker::shrink() {
  if (random_.one_in(1 + key_range() / 16)) map_->shrink_to_fit();
  count_operation();
}

// A size need not be exact under load, but one that wrapped below zero is enormous.
void worker::check_size() {
  const std::size_t size = random_.one_in(2) ? map_->size() : map_->stats().size;
  if (size > std::numeric_limits<std::size_t>::max() / 2) fail("the size wrapped to ", size);
}

}  // namespace crabtree::stress
