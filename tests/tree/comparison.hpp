// Runs the same operations on a subject and on a std::map, and compares every result. The seeded
// tests and the fuzzer share it. A difference throws `std::runtime_error`, naming the member.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>

#include "tree/subject.hpp"

namespace crabtree::test {

// Choices, read from bytes. Any bytes will do, and past their end every choice is zero.
class script {
 public:
  explicit script(std::span<const std::uint8_t> bytes) : rest_(bytes) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  // A number from 0 to `count` - 1.
  int pick(int count);

 private:
  std::span<const std::uint8_t> rest_;
};

class comparison {
 public:
  // `present` is what the subject holds already.
  explicit comparison(subject& tested, const entries& present = {});

  // Follows the script to its end, with `check_whole` after every `check_every` steps and the last.
  void run(script& choices, int check_every);

  void insert(rank key);
  void erase(rank key);
  void erase_range(const limit& low, const limit& high);
  // Every lookup, nearest-key call and cursor seek at this key.
  void check_key(rank key);
  // Every way to go through this range.
  void check_range(const limit& low, const limit& high);
  // `verify()` and all the contents.
  void check_whole();

  // The greatest height and the greatest running totals that `check_whole` has seen.
  [[nodiscard]] const tree_stats& peaks() const { return peaks_; }

 private:
  void step(script& choices);
  void change_one(script& choices);
  void change_run(script& choices);
  void use_range(script& choices);
  void use_whole_map(script& choices);
  rank pick_key(script& choices) const;

  void add(int member, rank key);
  void remove(int member, rank key);
  void pop(seek end);
  void look_up(rank key);
  void get_many(script& choices);
  void traverse(walk how, const limit& low, const limit& high, std::size_t most);
  void erase_while_walking(walk how, const limit& low, const limit& high);
  void move_cursor(seek which, rank key);
  void move_iterator();
  void construct(script& choices);

  // Checks that `call` shows its callback the entry exactly once if it is there, and else never.
  // The callback returns `answer`, and gives the entry a new value, which stands if `writes`.
  bool calls_back(const char* member, rank key, bool writes, bool answer,
                  const std::function<bool(const callback&)>& call);

  [[nodiscard]] std::optional<int> value_of(rank key) const;
  [[nodiscard]] std::optional<entry> nearest(seek which, rank key) const;
  [[nodiscard]] entries within(const limit& low, const limit& high) const;

  subject& tested_;
  std::map<rank, int> model_;
  std::optional<entry> cursor_;
  std::optional<entry> iterator_;
  int last_value_ = 0;  // no value is written twice, so a stale one always shows
  bool growing_ = true;
  tree_stats peaks_;
};

}  // namespace crabtree::test
