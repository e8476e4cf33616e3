// The calls that a map, a transaction's handle and a view spell alike. Each function returns
// `found`.
#pragma once

#include <optional>
#include <utility>

#include "support/entry_access.hpp"
#include "support/map_type.hpp"

namespace crabtree::test {

template <tested_type Type>
bool note_answer(const key_table<Type>& keys, operation& op,
                 const std::optional<typename Type::value>& answer) {
  if (answer) op.seen = keys.decode(keys[op.key], *answer);
  return answer.has_value();
}

template <tested_type Type>
bool note_answer(const key_table<Type>& keys, operation& op,
                 const std::optional<std::pair<typename Type::key, typename Type::value>>& answer) {
  if (answer) op.seen = keys.decode(answer->first, answer->second);
  return answer.has_value();
}

// A callback for walks and visits that only read. `Shown` is the key type or a view of it.
template <tested_type Type, class Shown = typename Type::key>
struct entry_reader {
  [[gnu::noinline]] bool operator()(const Shown& key, const typename Type::value& value) const {
    entry item = keys.decode(key, value);
    return visitor(item);
  }

  const key_table<Type>& keys;
  const entry_access::entry_visitor& visitor;
};

// Nothing, if the call is not one of these.
template <tested_type Type, class Source>
std::optional<bool> common_read(const key_table<Type>& keys, Source& source, operation& op) {
  const typename Type::key& key = keys[op.key];
  switch (op.kind) {
    case call::get:
      return note_answer(keys, op, source.get(key));
    case call::contains:
      return source.contains(key);
    case call::count:
      return source.count(key) == 1;
    case call::first:
      return note_answer(keys, op, source.first());
    case call::last:
      return note_answer(keys, op, source.last());
    case call::ceiling:
      return note_answer(keys, op, source.ceiling(key));
    case call::higher:
      return note_answer(keys, op, source.higher(key));
    case call::floor:
      return note_answer(keys, op, source.floor(key));
    case call::lower:
      return note_answer(keys, op, source.lower(key));
    default:
      return std::nullopt;
  }
}

// The same for those and for writes.
template <tested_type Type, class Target>
std::optional<bool> common_call(const key_table<Type>& keys, Target& target, operation& op) {
  const typename Type::key& key = keys[op.key];
  const auto value = [&] { return stored_value<typename Type::values>({op.key, op.value}); };
  switch (op.kind) {
    case call::insert:
      return !target.insert(key, value());
    case call::insert_pair:
      return !target.insert(
          std::pair<const typename Type::key&, typename Type::value>(key, value()));
    case call::emplace:
      return !target.emplace(key, value());
    case call::try_emplace:
      return !target.try_emplace(key, value());
    case call::exchange:
      return note_answer(keys, op, target.exchange(key, value()));
    case call::insert_or_assign:
      return !target.insert_or_assign(key, value());
    case call::erase:
      return target.erase(key);
    case call::extract:
      return note_answer(keys, op, target.extract(key));
    case call::pop_first:
      return note_answer(keys, op, target.pop_first());
    case call::pop_last:
      return note_answer(keys, op, target.pop_last());
    case call::pop_first_in:
    case call::pop_last_in: {
      const auto low = keys.bound_at({edge::inclusive, op.key});
      const auto high = keys.bound_at({edge::inclusive, op.last_key});
      return note_answer(keys, op,
                         op.kind == call::pop_first_in ? target.pop_first_in(low, high)
                                                       : target.pop_last_in(low, high));
    }
    default:
      return common_read(keys, target, op);
  }
}

}  // namespace crabtree::test
