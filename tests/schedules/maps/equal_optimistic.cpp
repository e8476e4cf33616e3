// A multimap. Rank 23 stands for the fourth entry that key 2 has had, so the usual checks apply.
//
// An insert's rank is settled only as its value is made, under the leaf's latch; a scenario lists
// the ranks that its inserts will share out. Any other call must name a key's first or last rank,
// as its meaning requires, and `contains` a key that never has a second entry.
#include <array>
#include <new>
#include <optional>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "schedules/maps/codecs.hpp"
#include "schedules/maps/plant.hpp"
#include "schedules/stage.hpp"
#include "support/multimap_calls.hpp"

namespace crabtree::schedules {
namespace {

constexpr std::uint64_t ranks_per_key = 10;

struct numbered_keys {
  using type = detail::numbered<std::uint64_t>;
};
using numbered_type = map_type<numbered_keys, integers>;

class multimap_subject final : public subject {
  using pair = std::pair<std::uint64_t, std::uint64_t>;

 public:
  multimap_subject(const options& rules, const drawing& top, const key_table<numbered_type>& keys) {
    detail::access::configure(map_, rules);
    tree().instructions = detail::instruction_set::portable;
    plant(tree(), keys, top);
    for (std::uint64_t i = 0; i < ranks_per_key; ++i) (void)detail::access::face(map_).ages.next();
    for (const std::uint64_t rank : top.numbers) {
      entries_made_[rank / ranks_per_key] = static_cast<std::uint8_t>(rank % ranks_per_key + 1);
    }
  }

  using map_of_pairs =
      multimap<std::uint64_t, std::uint64_t, std::less<std::uint64_t>, arena::allocator<pair>,
               options{.leaf_capacity = 7, .inner_capacity = 7}>;
  using tree_type = detail::access::tree_of<map_of_pairs>;
  tree_type& tree() { return detail::access::tree(map_); }

  std::vector<entry> snapshot(const key_bounds& bounds) override {
    std::vector<entry> entries;
    for (const pair& item : map_.snapshot(end_at(bounds.low), end_at(bounds.high))) {
      entries.push_back(decode(item));
    }
    return entries;
  }
  std::size_t erase_range(const key_bounds& bounds) override {
    return map_.erase(bounds.low.key / ranks_per_key);
  }
  std::size_t count_range(const key_bounds& bounds) override {
    return map_.count(bounds.low.key / ranks_per_key);
  }

  [[nodiscard]] std::uint64_t ranks() const override { return largest_key + 1; }
  std::size_t size() override { return map_.size(); }
  bool empty() override { return map_.empty(); }
  void clear() override { map_.clear(); }
  tree_stats stats() override { return map_.stats(); }
  verify_report verify() override { return map_.verify(); }

  std::vector<std::uint64_t> get_many(std::span<const std::uint64_t> /*keys*/) override {
    refuse();
  }
  std::unique_ptr<cursor> make_cursor() override { refuse(); }
  std::unique_ptr<iterator> make_iterator() override { refuse(); }
  std::vector<entry> extract_range(const key_bounds& /*bounds*/, std::size_t /*most*/) override {
    refuse();
  }
  void shrink_to_fit() override { refuse(); }
  std::size_t estimate_range(const key_bounds& /*bounds*/) override { refuse(); }

 private:
  struct value_request {
    operator std::uint64_t() const {
      op.key = op.key / ranks_per_key * ranks_per_key + entries_made++;
      return stored_value<integers>({op.key, op.value});
    }

    operation& op;
    std::uint8_t& entries_made;
  };

  [[noreturn]] static void refuse() { fail("scenario", "that call is not for equal keys"); }
  static bound<std::uint64_t> end_at(const limit& end) {
    return inclusive(end.key / ranks_per_key);
  }

  static entry decode(const pair& stored) {
    const entry item{stored.second >> number_bits,
                     stored.second % (std::uint64_t{1} << number_bits)};
    if (item.key / ranks_per_key != stored.first) fail("answer", "a value came with another key");
    return item;
  }

  std::size_t go_through(walk /*how*/, const key_bounds& bounds,
                         const entry_visitor& visitor) override {
    return map_.scan(end_at(bounds.low), end_at(bounds.high),
                     [&](std::uint64_t key, std::uint64_t value) {
                       entry item = decode({key, value});
                       return visitor(item);
                     });
  }

  bool find_or_change(operation& op, const latched_hook& /*hook*/) override {
    const std::uint64_t key = op.key / ranks_per_key;
    if (op.kind == call::insert) return !map_.insert(key, value_request{op, entries_made_[key]});
    if (op.kind == call::contains) return map_.contains(key);
    const auto only = inclusive(key);
    const std::optional<pair> found = op.kind == call::pop_first_in ? map_.pop_first_in(only, only)
                                      : op.kind == call::pop_last_in
                                          ? map_.pop_last_in(only, only)
                                          : find_entry(map_, op.kind, key);
    if (found) op.seen = decode(*found);
    return found.has_value();
  }

  map_of_pairs map_;
  std::array<std::uint8_t, largest_key / ranks_per_key + 1> entries_made_{};
};

class equal_keys_stage final : public stage {
 public:
  equal_keys_stage() : stage("equal-optimistic", latching::optimistic, cast::equal_keys) {}

  subject& create(const options& rules, const drawing& top) override {
    return *::new (arena::allocate_fixture(sizeof(multimap_subject)))
        multimap_subject(rules, top, keys_);
  }
  [[nodiscard]] garbage_left garbage(subject& map) const override {
    return garbage_in(static_cast<multimap_subject&>(map).tree());
  }

 private:
  static std::vector<numbered_keys::type> all_keys() {
    std::vector<numbered_keys::type> keys;
    for (std::uint64_t rank = 0; rank <= largest_key; ++rank) {
      keys.emplace_back(rank / ranks_per_key, rank % ranks_per_key + 1);
    }
    return keys;
  }

  key_table<numbered_type> keys_{all_keys()};
} equal_optimistic;

}  // namespace
}  // namespace crabtree::schedules
