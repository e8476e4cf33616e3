// Random transactions on every kind of key and under every policy, compared with a std::map.
#include <algorithm>
#include <cstdint>
#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "support/random.hpp"
#include "transactions/common.hpp"

namespace interface_test {
namespace {

using crabtree::test::random_source;

// Keys are named by their ranks. A set's values are all zero.
using ranked_entry = std::pair<int, int>;
using ranked_model = std::map<int, int>;

constexpr int ranks = 400;

struct abandoned {};

template <class Container>
class model_run {
  using key_type = typename Container::key_type;
  using entry = typename Container::entry;
  using handle = crabtree::transaction_handle<Container>;
  static constexpr bool is_map = requires { typename Container::mapped_type; };

 public:
  model_run(key_type (*key_of)(int), const crabtree::options& rules, std::uint64_t seed)
      : random_(seed) {
    crabtree::detail::access::configure(container_, rules);
    for (int id = 0; id < ranks; ++id) keys_.push_back(key_of(id));
    std::sort(keys_.begin(), keys_.end(), container_.key_comp());
  }

  // The container grows, shrinks to nothing and grows again.
  void run() {
    for (int turn = 0; turn < 45 && !testing::Test::HasFailure(); ++turn) {
      transact(random_.one_of<int>({1, 2, 8, 150}), turn / 15 != 1, turn == 29);
      ASSERT_TRUE(sound(container_.verify()));
      std::vector<ranked_entry> held;
      for (const entry& each : container_) held.push_back(ranked(each));
      ASSERT_EQ(held, std::vector<ranked_entry>(model_.begin(), model_.end()));
    }
  }

 private:
  void transact(int calls, bool grows, bool empties) {
    const ranked_model before = model_;
    try {
      atomically(container_, [&](handle& h) {
        for (int call = 0; call < calls; ++call) {
          random_.one_in(5) == grows ? remove(h, any_rank()) : add(h, any_rank());
          read(h, any_rank());
        }
        while (empties && !model_.empty()) remove(h, model_.begin()->first);
        EXPECT_EQ(h.empty(), model_.empty());
        if (!empties && random_.one_in(8)) throw abandoned{};
      });
    } catch (const abandoned&) {
      model_ = before;
    }
  }

  void add(handle& h, int rank) {
    if constexpr (is_map) {
      const int value = any_rank();
      const std::optional<int> old = value_at(rank);
      const std::uint64_t how = random_.below(4);
      if (how == 0) {
        EXPECT_EQ(h.insert(key(rank), stored(value)), !old);
      } else if (how == 1) {
        EXPECT_EQ(h.insert({key(rank), stored(value)}), !old);
      } else if (how == 2) {
        EXPECT_EQ(h.insert_or_assign(key(rank), stored(value)), !old);
      } else {
        EXPECT_EQ(number(h.exchange(key(rank), stored(value))), old);
      }
      if (!old || how >= 2) model_[rank] = value;
    } else {
      EXPECT_EQ(h.insert(key(rank)), model_.emplace(rank, 0).second);
    }
  }

  void remove(handle& h, int rank) {
    const std::uint64_t how = random_.below(4);
    if (how == 0) {
      EXPECT_EQ(h.erase(key(rank)), model_.contains(rank));
    } else if (how == 1) {
      EXPECT_EQ(number(h.extract(key(rank))), value_at(rank));
    } else {
      const auto expected = how == 2 ? at(model_.begin()) : before(model_.end());
      EXPECT_EQ(ranked(how == 2 ? h.pop_first() : h.pop_last()), expected);
      if (expected) rank = expected->first;
    }
    model_.erase(rank);
  }

  void read(const handle& h, int rank) {
    EXPECT_EQ(number(h.get(key(rank))), value_at(rank));
    EXPECT_EQ(h.count(key(rank)), model_.count(rank));
    switch (random_.below(8)) {
      case 0:
        EXPECT_EQ(ranked(h.first()), at(model_.begin()));
        EXPECT_EQ(ranked(h.last()), before(model_.end()));
        break;
      case 1:
        EXPECT_EQ(ranked(h.ceiling(key(rank))), at(model_.lower_bound(rank)));
        EXPECT_EQ(ranked(h.higher(key(rank))), at(model_.upper_bound(rank)));
        break;
      case 2:
        EXPECT_EQ(ranked(h.floor(key(rank))), before(model_.upper_bound(rank)));
        EXPECT_EQ(ranked(h.lower(key(rank))), before(model_.lower_bound(rank)));
        break;
      case 3:
        return scan(h, rank, std::clamp(rank + any_rank() % 30 - 3, 0, ranks - 1));
      default:
        break;
    }
  }

  // The ends may cross.
  void scan(const handle& h, int low, int high) {
    std::vector<ranked_entry> expected;
    for (auto it = model_.lower_bound(low); it != model_.lower_bound(std::max(low, high)); ++it) {
      expected.emplace_back(*it);
    }
    const std::size_t limit = 1 + random_.below(20);
    std::vector<ranked_entry> seen;
    const auto collect = [&](const auto&... parts) {
      seen.push_back(ranked(entry(parts...)));
      return seen.size() < limit;
    };
    const auto from = inclusive(key(low));
    const auto to = exclusive(key(high));
    const bool forward = random_.one_in(2);
    const std::size_t calls =
        forward ? h.scan(from, to, collect) : h.scan_reverse(from, to, collect);
    if (!forward) std::ranges::reverse(expected);
    expected.resize(std::min(limit, expected.size()));
    EXPECT_EQ(seen, expected);
    EXPECT_EQ(calls, seen.size());
  }

  // The model's answers.

  [[nodiscard]] std::optional<ranked_entry> at(ranked_model::const_iterator it) const {
    return it == model_.end() ? std::nullopt : std::optional<ranked_entry>(*it);
  }
  [[nodiscard]] std::optional<ranked_entry> before(ranked_model::const_iterator it) const {
    return it == model_.begin() ? std::nullopt : at(std::prev(it));
  }
  [[nodiscard]] std::optional<int> value_at(int rank) const {
    return model_.contains(rank) ? std::optional(model_.at(rank)) : std::nullopt;
  }

  // Between the container's terms and the model's.

  int any_rank() { return static_cast<int>(random_.below(ranks)); }
  [[nodiscard]] const key_type& key(int rank) const { return keys_[static_cast<unsigned>(rank)]; }
  static auto stored(int value) {
    if constexpr (std::same_as<typename Container::mapped_type, std::string>) {
      return std::to_string(value) + std::string(20, ' ');
    } else {
      return value;
    }
  }
  template <class Value>
  static std::optional<int> number(const std::optional<Value>& value) {
    if (!value) return std::nullopt;
    if constexpr (!is_map) {
      return 0;
    } else if constexpr (std::same_as<Value, std::string>) {
      return std::stoi(*value);
    } else {
      return value;
    }
  }
  [[nodiscard]] int rank_of(const key_type& found) const {
    const auto it = std::lower_bound(keys_.begin(), keys_.end(), found, container_.key_comp());
    EXPECT_TRUE(it != keys_.end() && *it == found);
    return static_cast<int>(it - keys_.begin());
  }
  [[nodiscard]] ranked_entry ranked(const entry& found) const {
    if constexpr (is_map) {
      return {rank_of(found.first), number(std::optional(found.second)).value_or(0)};
    } else {
      return {rank_of(found), 0};
    }
  }
  [[nodiscard]] std::optional<ranked_entry> ranked(const std::optional<entry>& found) const {
    return found ? std::optional(ranked(*found)) : std::nullopt;
  }

  Container container_;
  std::vector<key_type> keys_;
  ranked_model model_;
  random_source random_;
};

template <class Container>
void compare_under_every_policy(typename Container::key_type (*key_of)(int)) {
  using enum crabtree::on_underflow;
  using enum crabtree::on_overflow;
  std::uint64_t seed = 0;
  for (const std::size_t capacity : {2U, 5U, 0U}) {
    for (const auto underflow : {rebalance, free_at_empty}) {
      for (const auto overflow : {shift_first, split}) {
        SCOPED_TRACE(++seed);
        if (sanitized && seed % 3 != 0) continue;  // a third of them still has every choice
        const crabtree::options rules{.leaf_capacity = capacity,
                                      .inner_capacity = capacity,
                                      .underflow = underflow,
                                      .overflow = overflow};
        model_run<Container>(key_of, rules, seed).run();
      }
    }
  }
}

constexpr crabtree::options crabs{.latches = crabtree::latching::crabbing};

// Short ones, and some that share more bytes than a leaf or a probe holds.
std::string text_of(int id) {
  return std::string(id % 5 == 0 ? 300 : static_cast<unsigned>(id % 3), 'k') + std::to_string(id);
}

struct labelled {
  bool operator==(const labelled&) const = default;

  int id;
  std::string label;
};
struct by_label {
  const std::string& operator()(const labelled& key) const { return key.label; }
};
struct own_label_order {
  bool operator()(const labelled& a, const labelled& b) const { return a.label < b.label; }
};
struct own_number_order {
  bool operator()(int a, int b) const { return a > b; }
};

labelled labelled_of(int id) { return {id, text_of(id)}; }
int int_of(int id) { return id - ranks / 2; }

TEST(transaction_model, integers) { compare_under_every_policy<crabtree::map<int, int>>(int_of); }

TEST(transaction_model, descending_doubles) {
  compare_under_every_policy<crabtree::set_with<double, crabs, std::greater<>>>(
      [](int id) { return int_of(id) / 4.0; });
}

TEST(transaction_model, wide_keys) {
  compare_under_every_policy<crabtree::set<std::pair<long, long>>>(
      [](int id) { return std::pair<long, long>(id % 7 - 3, int_of(id)); });
}

TEST(transaction_model, strings) {
  compare_under_every_policy<crabtree::map_with<std::string, std::string, crabs>>(text_of);
}

TEST(transaction_model, descending_tuples) {
  compare_under_every_policy<crabtree::map<std::tuple<std::string, int>, int, std::greater<>>>(
      [](int id) { return std::tuple(text_of(id / 4), id); });
}

TEST(transaction_model, projected_keys) {
  compare_under_every_policy<crabtree::set<labelled, crabtree::less_by<by_label>>>(labelled_of);
}

TEST(transaction_model, compared_keys_in_the_leaf) {
  compare_under_every_policy<crabtree::map<int, int, own_number_order>>(int_of);
}

TEST(transaction_model, compared_keys_in_boxes) {
  compare_under_every_policy<crabtree::map_with<labelled, std::string, crabs, own_label_order>>(
      labelled_of);
}

}  // namespace
}  // namespace interface_test
