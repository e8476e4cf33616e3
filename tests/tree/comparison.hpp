// Runs the same operations on a subject and on the model, and compares every result. The seeded
// tests and the fuzzer share it. A difference throws `std::runtime_error`, naming the member.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "support/model.hpp"
#include "support/subject.hpp"

namespace crabtree::test {

// Choices, read from bytes. Any bytes will do, and past their end every choice is zero.
class script {
 public:
  explicit script(std::span<const std::uint8_t> bytes) : rest_(bytes) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  // A number from 0 to `count` - 1.
  std::uint64_t pick(std::uint64_t count);

 private:
  std::span<const std::uint8_t> rest_;
};

class comparison {
 public:
  // `present` is what the subject holds already.
  explicit comparison(whole_subject& tested, std::span<const entry> present = {});

  // Follows the script to its end, with `check_whole` after every `check_every` steps and the last.
  void run(script& choices, std::uint64_t check_every);

  // An `erase_if` made this way refuses.
  void perform(call kind, std::uint64_t key);
  void erase_range(const key_bounds& bounds);
  void shrink_to_fit();
  // Every lookup, nearest-key call and cursor seek at this key.
  void check_key(std::uint64_t key);
  // Every way to go through this range.
  void check_range(const key_bounds& bounds);
  // `verify()` and all the contents.
  void check_whole();

  // The greatest height and the greatest running totals that `check_whole` has seen.
  [[nodiscard]] const tree_stats& peaks() const { return peaks_; }

 private:
  void step(script& choices);
  void change_one(script& choices);
  void change_run(script& choices);
  void remove(std::uint64_t member, std::uint64_t key);
  void use_range(script& choices);
  void use_whole_map(script& choices);
  void step_in_transaction(script& choices);
  std::uint64_t pick_key(script& choices) const;
  key_bounds pick_bounds(script& choices) const;
  // The key that is nearest to `key + up - down`.
  [[nodiscard]] std::uint64_t moved(std::uint64_t key, std::uint64_t up, std::uint64_t down) const;

  void perform(call kind, std::uint64_t key, std::uint64_t value);
  void pop_in(call kind, std::uint64_t key, std::uint64_t last_key);
  void extract_range(const key_bounds& bounds, std::size_t most);
  void look_up(std::uint64_t key);
  void insert_range(std::span<const std::uint64_t> keys);
  void erase_each_if(std::uint64_t divisor);
  void get_many(script& choices);
  void traverse(walk how, const key_bounds& bounds, std::size_t most);
  void erase_while_walking(walk how, const key_bounds& bounds);
  void move_cursor(call kind, std::uint64_t key);
  void move_iterator();
  void round_trip(transfer how);
  void construct(script& choices);
  void transact(script& choices);

  whole_subject& tested_;
  entry_access* entries_ = &tested_;  // its handle, during a transaction
  std::unique_ptr<subject::cursor> cursor_ = tested_.make_cursor();
  std::unique_ptr<subject::iterator> iterator_ = tested_.make_iterator();
  model model_;
  std::optional<entry> at_cursor_;
  std::optional<entry> at_iterator_;
  std::uint64_t last_value_ = 0;  // no value is written twice, so a stale one always shows
  bool growing_ = true;
  tree_stats peaks_;
  tree_stats by_shrinking_{};  // left out of the peaks, which are to show what the policies do
};

}  // namespace crabtree::test
