#include "support/model.hpp"

#include <algorithm>
#include <iterator>

#include "support/random.hpp"

namespace crabtree::test {

model::model(std::span<const entry> initial) {
  for (const entry& item : initial) contents_.emplace_hint(contents_.end(), item.key, item.value);
}

model::position model::locate(call kind, std::uint64_t key, std::uint64_t last_key) const {
  const auto previous = [&](position at) {
    return at == contents_.begin() ? contents_.end() : std::prev(at);
  };
  switch (kind) {
    case call::first:
    case call::pop_first:
      return contents_.begin();
    case call::last:
    case call::pop_last:
      return previous(contents_.end());
    case call::ceiling:
      return contents_.lower_bound(key);
    case call::higher:
      return contents_.upper_bound(key);
    case call::floor:
      return previous(contents_.upper_bound(key));
    case call::lower:
      return previous(contents_.lower_bound(key));
    case call::pop_first_in:
    case call::pop_last_in: {
      const auto [begin, end] = locate(from_to(key, last_key));
      if (begin == end) return contents_.end();
      return kind == call::pop_first_in ? begin : std::prev(end);
    }
    default:
      return contents_.find(key);
  }
}

std::pair<model::position, model::position> model::locate(const key_bounds& bounds) const {
  const auto& [low, high] = bounds;
  const std::uint64_t least =
      low.kind == edge::unbounded ? 0 : low.key + (low.kind == edge::exclusive ? 1 : 0);
  const std::uint64_t end =
      high.kind == edge::unbounded ? UINT64_MAX : high.key + (high.kind == edge::inclusive ? 1 : 0);
  return {contents_.lower_bound(least), contents_.lower_bound(std::max(least, end))};
}

std::optional<entry> model::find(call kind, std::uint64_t key, std::uint64_t last_key) const {
  const position at = locate(kind, key, last_key);
  if (at == contents_.end()) return std::nullopt;
  return entry{at->first, at->second};
}

std::vector<entry> model::within(const key_bounds& bounds) const {
  std::vector<entry> inside;
  for (auto [at, end] = locate(bounds); at != end; ++at) inside.push_back({at->first, at->second});
  return inside;
}

bool model::allows(const operation& op) const {
  if (op.kind == call::snapshot) {
    const auto [begin, end] = locate(from_to(op.key, op.last_key));
    if (op.entries_hidden) return op.found == (begin != end);
    return std::equal(begin, end, op.entries.begin(), op.entries.end(),
                      [](const auto& held, const entry& seen) {
                        return held.first == seen.key && held.second == seen.value;
                      });
  }
  const std::optional<entry> answer = find(op.kind, op.key, op.last_key);
  if (!answer) return !op.found;
  return op.found && (!reveals_value(op.kind) || *answer == entry{target(op), op.seen.value});
}

std::optional<std::uint64_t> model::apply(const operation& op) {
  if (effect_of(op) == effect::stores) return exchange(target(op), op.value);
  return exchange(target(op), std::nullopt);
}

bool model::try_call(const operation& op, undo_log& log) {
  const std::size_t earlier = log.size();
  const bool fits = std::ranges::all_of(calls_in(op), [&](const operation& each) {
    if (!allows(each)) return false;
    if (effect_of(each) != effect::none) log.emplace_back(target(each), apply(each));
    return true;
  });
  if (!fits || op.abandoned) undo(log, earlier);
  return fits;
}

void model::undo(undo_log& log, std::size_t kept) {
  for (; log.size() > kept; log.pop_back()) exchange(log.back().first, log.back().second);
}

std::optional<std::uint64_t> model::exchange(std::uint64_t key,
                                             std::optional<std::uint64_t> value) {
  std::optional<std::uint64_t> before;
  const auto [at, added] = contents_.try_emplace(key);
  if (!added) {
    before = at->second;
    fingerprint_ ^= scramble(scramble(key) ^ at->second);
  }
  if (value) {
    at->second = *value;
    fingerprint_ ^= scramble(scramble(key) ^ *value);
  } else {
    contents_.erase(at);
  }
  return before;
}

}  // namespace crabtree::test
