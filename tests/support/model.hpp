// The reference: what each call answers and does on one thread, in terms of std::map.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "support/calls.hpp"

namespace crabtree::test {

class model {
 public:
  explicit model(std::span<const entry> initial = {});

  // The entry that a call other than `snapshot` would find.
  [[nodiscard]] std::optional<entry> find(call kind, std::uint64_t key,
                                          std::uint64_t last_key = 0) const;
  [[nodiscard]] std::vector<entry> within(const key_bounds& bounds) const;
  [[nodiscard]] std::size_t size() const { return contents_.size(); }

  // Whether a call without parts, made now, gets the answer that it recorded.
  [[nodiscard]] bool allows(const operation& op) const;

  // Makes a call that has an effect take it. Each returns what the key held before.
  std::optional<std::uint64_t> apply(const operation& op);
  std::optional<std::uint64_t> exchange(std::uint64_t key, std::optional<std::uint64_t> value);

  // Keys that were changed, each with what it held before, the oldest first.
  using undo_log = std::vector<std::pair<std::uint64_t, std::optional<std::uint64_t>>>;
  // Makes any call, if it then gets the answers that it recorded. Otherwise nothing changes.
  [[nodiscard]] bool try_call(const operation& op, undo_log& log);
  // Takes changes back until the log has only `kept` left.
  void undo(undo_log& log, std::size_t kept);

  // Equal for equal contents that were reached from the same initial ones.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

 private:
  using position = std::map<std::uint64_t, std::uint64_t>::const_iterator;

  [[nodiscard]] position locate(call kind, std::uint64_t key, std::uint64_t last_key) const;
  [[nodiscard]] std::pair<position, position> locate(const key_bounds& bounds) const;

  std::map<std::uint64_t, std::uint64_t> contents_;
  std::uint64_t fingerprint_ = 0;
};

}  // namespace crabtree::test
