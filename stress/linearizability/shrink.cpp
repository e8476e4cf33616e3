// Dropping an arbitrary write would frame the innocent read that saw it. Each reduction here turns
// a linearizable history into a linearizable one, so whatever still fails is the original fault.
#include "linearizability/shrink.hpp"

#include <algorithm>
#include <concepts>
#include <set>
#include <utility>

#include "linearizability/search.hpp"
#include "support/model.hpp"

namespace crabtree::linearizability {
namespace {

bool has_target(const operation& op) {
  return on_one_key(op.kind) || (op.found && op.kind != call::snapshot);
}

// Whether the call's answer says anything about the key, if only that it is absent.
bool depends_on(const operation& op, std::uint64_t key) {
  if (has_parts(op.kind)) {
    return std::ranges::any_of(op.parts, [&](const auto& part) { return depends_on(part, key); });
  }
  if (on_one_key(op.kind)) return key == op.key;
  if (has_target(op) && key == op.seen.key) return true;
  const bool below_answer = !op.found || key < op.seen.key;
  const bool above_answer = !op.found || key > op.seen.key;
  switch (op.kind) {
    case call::first:
    case call::pop_first:
      return below_answer;
    case call::last:
    case call::pop_last:
      return above_answer;
    case call::ceiling:
    case call::higher:
      return key >= op.key && below_answer;
    case call::floor:
    case call::lower:
      return key <= op.key && above_answer;
    case call::pop_first_in:
      return key >= op.key && key <= op.last_key && below_answer;
    case call::pop_last_in:
      return key >= op.key && key <= op.last_key && above_answer;
    default:
      return key >= op.key && key <= op.last_key;
  }
}

// Whether the call found some entry, which may have been this key's.
bool may_have_seen(const operation& op, std::uint64_t key) {
  return op.entries_hidden && op.found && depends_on(op, key);
}

std::vector<std::uint64_t> keys_of(const history& recorded) {
  std::set<std::uint64_t> keys;
  for (const entry& item : recorded.initial) keys.insert(item.key);
  for (const operation& whole : recorded.operations) {
    for (const operation& op : calls_in(whole)) {
      if (has_target(op)) keys.insert(target(op));
      for (const entry& item : op.entries) keys.insert(item.key);
    }
  }
  return {keys.begin(), keys.end()};
}

// The history as it would be if these sorted keys did not exist.
void drop_keys(history& recorded, std::span<const std::uint64_t> keys) {
  const auto dropped = [&](const entry& item) {
    return std::ranges::binary_search(keys, item.key);
  };
  std::erase_if(recorded.initial, dropped);
  const auto drop_from = [&](std::vector<operation>& calls) {
    std::erase_if(calls, [&](const operation& op) {
      if (has_target(op)) return dropped({target(op), 0});
      return std::ranges::any_of(keys, [&](std::uint64_t key) { return may_have_seen(op, key); });
    });
    for (operation& op : calls) std::erase_if(op.entries, dropped);
  };
  drop_from(recorded.operations);
  for (operation& op : recorded.operations) drop_from(op.parts);
}

void drop_calls(history& recorded, std::span<const std::uint64_t> indexes) {
  std::vector<operation> kept;
  for (std::size_t i = 0; i < recorded.operations.size(); ++i) {
    if (!std::ranges::binary_search(indexes, i)) kept.push_back(std::move(recorded.operations[i]));
  }
  recorded.operations = std::move(kept);
}

// Each part becomes a call of its own, which lasts as long as the whole did.
void split_into_parts(history& recorded, std::span<const std::uint64_t> indexes) {
  std::vector<operation> calls;
  for (std::size_t i = 0; i < recorded.operations.size(); ++i) {
    const operation& whole = recorded.operations[i];
    const bool splits = std::ranges::binary_search(indexes, i);
    for (const operation& each : splits ? calls_in(whole) : std::span(&whole, 1)) {
      operation& added = calls.emplace_back(each);
      added.thread = whole.thread;
      added.invoked = whole.invoked;
      added.returned = whole.returned;
    }
  }
  recorded.operations = std::move(calls);
}

void pops_to_extracts(history& recorded, std::span<const std::uint64_t> indexes) {
  for (const std::uint64_t index : indexes) {
    operation& op = recorded.operations[index];
    op.key = op.seen.key;
    op.kind = call::extract;
  }
}

// A write settles its key if every other call that depends on the key comes wholly after it, or
// comes wholly before it and concerns no other key. The key's history can then begin at the write.
bool settles_its_key(const history& recorded, const operation& write) {
  return std::ranges::all_of(recorded.operations, [&](const operation& op) {
    return &op == &write || !depends_on(op, target(write)) || op.invoked > write.returned ||
           (op.returned < write.invoked && on_one_key(op.kind));
  });
}

void begin_after(history& recorded, const operation& write) {
  model contents(recorded.initial);
  contents.apply(write);
  recorded.initial = contents.within({});
  std::erase_if(recorded.operations, [&](const operation& op) {
    return op.invoked <= write.returned && depends_on(op, target(write));
  });
}

// A stay is a key's insertion and the calls that then find it, one after another, until its
// removal. Returns the indexes of the stay that begins at `first`, or none.
std::vector<std::uint64_t> stay_from(const std::vector<operation>& calls, std::size_t first) {
  if (effect_of(calls[first]) != effect::stores || calls[first].found) return {};
  std::vector<std::uint64_t> stay = {first};
  for (std::size_t i = first + 1; i < calls.size(); ++i) {
    const operation& op = calls[i];
    if (!has_target(op) || target(op) != calls[first].key || !op.found) continue;
    if (op.invoked <= calls[stay.back()].returned) continue;
    stay.push_back(i);
    if (effect_of(op) == effect::removes) return stay;
  }
  return {};
}

// Whether no other call's answer can have come from this stay.
bool goes_unseen(const std::vector<operation>& calls, std::span<const std::uint64_t> stay) {
  const operation& first = calls[stay.front()];
  const auto stored_in_stay = [&](const entry& item) {
    return item.key == first.key && std::ranges::any_of(stay, [&](std::uint64_t index) {
             return effect_of(calls[index]) == effect::stores && calls[index].value == item.value;
           });
  };
  for (std::size_t i = 0; i < calls.size() && calls[i].invoked <= calls[stay.back()].returned;
       ++i) {
    const operation& op = calls[i];
    if (op.returned < first.invoked || std::ranges::binary_search(stay, i)) continue;
    if (has_parts(op.kind) && depends_on(op, first.key)) return false;
    if (std::ranges::any_of(op.entries, stored_in_stay) || may_have_seen(op, first.key))
      return false;
    if (!has_target(op) || target(op) != first.key || !op.found) continue;
    if (!reveals_value(op.kind) || stored_in_stay({first.key, op.seen.value})) return false;
  }
  return true;
}

class shrinker {
 public:
  shrinker(history failing, std::uint64_t impasse) : best_(std::move(failing)), impasse_(impasse) {}

  history run() && {
    do {
      improved_ = false;
      reduce_in_batches(keys_of(best_), drop_keys);
      reduce_in_batches(indexes_where(only_reads), drop_calls);
      reduce_in_batches(
          indexes_where([](const operation& op) { return has_parts(op.kind) && !op.abandoned; }),
          split_into_parts);
      reduce_in_batches(
          indexes_where([](const operation& op) { return is_pop(op.kind) && op.found; }),
          pops_to_extracts);
      for (const std::uint64_t key : keys_of(best_)) begin_later(key);
      drop_unseen_stays();
    } while (improved_);
    return std::move(best_);
  }

 private:
  using reduction = void(history&, std::span<const std::uint64_t>);

  // Calls still running at the impasse may depend on later ones that are gone, so they need not
  // fit.
  bool keep_if_failing(history candidate) {
    std::vector<const operation*> calls;
    calls.reserve(candidate.operations.size());
    for (const operation& op : candidate.operations) calls.push_back(&op);
    if (!find_impasse(candidate.initial, calls, impasse_)) return false;
    best_ = std::move(candidate);
    improved_ = true;
    return true;
  }

  std::vector<std::uint64_t> indexes_where(std::predicate<const operation&> auto wanted) const {
    std::vector<std::uint64_t> indexes;
    for (std::size_t i = 0; i < best_.operations.size(); ++i) {
      if (wanted(best_.operations[i])) indexes.push_back(i);
    }
    return indexes;
  }

  bool reduce_at_once(std::span<const std::uint64_t> items, reduction& reduce) {
    history candidate = best_;
    reduce(candidate, items);
    return keep_if_failing(std::move(candidate));
  }

  // Tries all the items at once, or else each half. The later half goes first, so that dropping
  // or splitting calls leaves the indexes in the earlier half valid.
  void reduce_in_batches(std::span<const std::uint64_t> items, reduction& reduce) {
    if (items.empty() || reduce_at_once(items, reduce) || items.size() == 1) return;
    reduce_in_batches(items.subspan(items.size() / 2), reduce);
    reduce_in_batches(items.first(items.size() / 2), reduce);
  }

  void begin_later(std::uint64_t key) {
    for (std::size_t i = best_.operations.size(); i-- > 0;) {
      const operation& op = best_.operations[i];
      if (effect_of(op) == effect::none || target(op) != key || !settles_its_key(best_, op))
        continue;
      history candidate = best_;
      begin_after(candidate, op);
      if (keep_if_failing(std::move(candidate))) return;
    }
  }

  // Thins out the writes beside one slow call. A stay that outlasts the impasse may have been seen
  // by a call that is gone.
  void drop_unseen_stays() {
    for (std::size_t i = best_.operations.size(); i-- > 0;) {
      const std::vector<std::uint64_t> stay = stay_from(best_.operations, i);
      if (stay.empty() || best_.operations[stay.back()].returned > impasse_) continue;
      if (goes_unseen(best_.operations, stay)) reduce_at_once(stay, drop_calls);
    }
  }

  history best_;
  std::uint64_t impasse_;
  bool improved_ = false;
};

}  // namespace

history shrink(history failing, std::uint64_t impasse) {
  return shrinker(std::move(failing), impasse).run();
}

}  // namespace crabtree::linearizability
