// The sequential ordered map that histories are held against.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "linearizability/history.hpp"

namespace crabtree::linearizability {

// A bijection in which every input bit affects every output bit (SplitMix64's step).
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

class model {
 public:
  explicit model(std::span<const entry> initial) : entries_(initial.begin(), initial.end()) {}

  // Whether the call, made now, gets the answer that it recorded.
  bool allows(const operation& op) const {
    if (op.kind == call::snapshot) {
      if (op.key > op.last_key) return op.entries.empty();
      return std::equal(at_least(op.key), above(op.last_key), op.entries.begin(), op.entries.end());
    }
    const position answer = find(op);
    if (answer == entries_.end()) return !op.found;
    return op.found && (!reveals_value(op.kind) || *answer == entry{target(op), op.seen.value});
  }

  // Makes a write take effect; returns what its target held before.
  std::optional<std::uint64_t> apply(const operation& op) {
    if (effect_of(op) == effect::stores) return exchange(target(op), op.value);
    return exchange(target(op), std::nullopt);
  }

  std::optional<std::uint64_t> exchange(std::uint64_t key, std::optional<std::uint64_t> value) {
    std::optional<std::uint64_t> before;
    auto at = at_least(key);
    if (at != entries_.end() && at->key == key) {
      before = at->value;
      fingerprint_ ^= hash(*at);
      at = entries_.erase(at);
    }
    if (value) fingerprint_ ^= hash(*entries_.insert(at, {key, *value}));
    return before;
  }

  // Equal for equal contents that were reached from the same initial ones.
  std::uint64_t fingerprint() const { return fingerprint_; }

  const std::vector<entry>& entries() const { return entries_; }

 private:
  using position = std::vector<entry>::const_iterator;

  static std::uint64_t hash(const entry& item) { return scramble(scramble(item.key) ^ item.value); }

  position at_least(std::uint64_t key) const {
    return std::ranges::lower_bound(entries_, key, {}, &entry::key);
  }
  position above(std::uint64_t key) const {
    return std::ranges::upper_bound(entries_, key, {}, &entry::key);
  }
  position previous(position at) const { return at == entries_.begin() ? entries_.end() : at - 1; }

  position find(const operation& op) const {
    switch (op.kind) {
      case call::first:
      case call::pop_first:
        return entries_.begin();
      case call::last:
      case call::pop_last:
        return previous(entries_.end());
      case call::ceiling:
        return at_least(op.key);
      case call::higher:
        return above(op.key);
      case call::floor:
        return previous(above(op.key));
      case call::lower:
        return previous(at_least(op.key));
      default:
        const position at = at_least(op.key);
        return at != entries_.end() && at->key == op.key ? at : entries_.end();
    }
  }

  std::vector<entry> entries_;
  std::uint64_t fingerprint_ = 0;
};

}  // namespace crabtree::linearizability
