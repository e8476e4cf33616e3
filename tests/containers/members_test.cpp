// Puts every member of the four containers through a sweep: each of its allocations, copies and
// comparisons fails in turn. In every run, no value may be destroyed while a latch is held.
#include <algorithm>
#include <functional>
#include <ios>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "containers/members/calls.hpp"

namespace interface_test {
namespace {

// The entries of each container of a subject, and last the arguments that a call may move from.
using subject_state = std::vector<entry_list>;

// A subject and one call on it, without their types.
struct trial {
  virtual ~trial() = default;
  virtual void run() = 0;
  [[nodiscard]] virtual subject_state state() const = 0;
  [[nodiscard]] virtual std::string violations() const = 0;
  // Adds to each container a key that it may have, which a multimap must put after the others.
  virtual void go_on_inserting() = 0;
};

template <class Map>
class typed_trial final : public trial {
 public:
  explicit typed_trial(void (*call)(subject<Map>&)) : call_(call) {}

  void run() override { call_(on_); }

  [[nodiscard]] subject_state state() const override {
    const auto listed = subject<Map>::listed;
    return {listed(on_.map),
            listed(on_.other),
            listed(on_.stranger),
            on_.made ? listed(*on_.made) : entry_list(),
            {ids(on_.fresh), ids(on_.again)}};
  }

  [[nodiscard]] std::string violations() const override {
    std::ostringstream text;
    for (const Map* map : {&on_.map, &on_.other, &on_.stranger, on_.made ? &*on_.made : nullptr}) {
      if (map == nullptr) continue;
      if (const auto report = map->verify(); !report.ok()) text << report;
    }
    return text.str();
  }

  void go_on_inserting() override {
    for (Map* map : {&on_.map, &on_.other, &on_.stranger, on_.made ? &*on_.made : nullptr}) {
      if (map != nullptr) map->insert(subject<Map>::entry_for(8, 60));
    }
  }

 private:
  static std::pair<int, int> ids(const typename Map::entry& entry) {
    const auto key_id = [](const typename Map::key_type& key) {
      if constexpr (std::same_as<typename Map::key_type, std::string>) {
        if (key.empty()) return -1;
      }
      return id_of(key);
    };
    if constexpr (has_values<Map>) {
      return {key_id(entry.first), id_of(entry.second)};
    } else {
      return {key_id(entry), 0};
    }
  }

  subject<Map> on_;
  void (*call_)(subject<Map>&);
};

// In the middle of a call `verify` also finds that the counters are behind, which is no fault.
bool holds_a_latch(const trial& on) {
  try {
    return on.violations().find("latch is held") != std::string::npos;
  } catch (const std::logic_error&) {
    return true;  // that of a callback
  }
}

enum class ending { through, threw, cut_short };

ending attempt(trial& on, fault kind, long fail_at) {
  on_value_end = [&] { EXPECT_FALSE(holds_a_latch(on)) << "as a value was destroyed"; };
  ending how = ending::threw;
  try {
    const fuse lit(kind, fail_at);
    const auto blown = [&] { return fail_at != fuse::never && lit.events() > fail_at; };
    try {
      on.run();
    } catch (const std::ios_base::failure&) {
      // The string streams of libc++, on which `write_dot` writes, report a failed allocation so.
      if (kind == fault::allocation && blown()) throw injected_fault();
      throw;
    }
    how = blown() ? ending::cut_short : ending::through;
  } catch (const injected_fault&) {
    how = ending::threw;
  }
  on_value_end = nullptr;
  EXPECT_EQ(on.violations(), "");
  return how;
}

void expect_kept(promise given, subject_state before, subject_state now,
                 const subject_state& after) {
  if (given == promise::spends_argument) {
    now.back() = before.back();
  } else if (given == promise::spends_source) {
    for (auto& entry : before.front()) entry.second = 0;
    for (auto& entry : now.front()) entry.second = 0;
  } else if (given == promise::partial_effect) {
    // These calls only add or only erase.
    const bool adds = after.front().size() > before.front().size();
    EXPECT_TRUE(std::ranges::includes(adds ? after.front() : before.front(), now.front()));
    EXPECT_TRUE(std::ranges::includes(now.front(), adds ? before.front() : after.front()));
    now.front() = before.front();
  }
  EXPECT_EQ(now, before);
}

// No call comes near it. It ends a sweep that would otherwise never get through.
constexpr long most_events = 1000;

// Returns the number of failures that were injected.
long sweep(promise given, const std::function<std::unique_ptr<trial>()>& start) {
  std::unique_ptr<trial> on = start();
  const subject_state before = on->state();
  attempt(*on, fault::copy, fuse::never);
  const subject_state after = on->state();
  on->go_on_inserting();
  EXPECT_EQ(on->violations(), "") << "after a further insert";
  on = start();

  long failures = 0;
  for (const fault kind : {fault::allocation, fault::copy, fault::comparison}) {
    for (long n = 0; n < most_events; ++n) {
      SCOPED_TRACE(testing::Message() << "fault " << static_cast<int>(kind) << ", event " << n);
      const ending how = attempt(*on, kind, n);
      const subject_state now = on->state();
      if (now != before) on = start();
      if (how == ending::through) {
        EXPECT_EQ(now, after);
        break;
      }
      ++failures;
      EXPECT_LT(n + 1, most_events);
      EXPECT_TRUE(how == ending::threw || given == promise::ends_early)
          << "a failure was swallowed";
      expect_kept(how == ending::cut_short ? promise::partial_effect : given, before, now, after);
    }
  }
  return failures;
}

template <class Map>
void sweep_every_member() {
  long failures = 0;
  for (const member_call<Map>& call : call_list<Map>().calls) {
    SCOPED_TRACE(call.name);
    failures +=
        sweep(call.on_failure, [&] { return std::make_unique<typed_trial<Map>>(call.run); });
    ASSERT_EQ(fragile::alive, 0);
  }
  EXPECT_GT(failures, 100);
}

// Between them these have both modes, compared and coded keys, and values that are small or large
// and are moved or only copied. Each further type costs seconds to compile.
template <template <class, class, class, class, crabtree::options> class Map, class Mode, class Key,
          class T, class Compare = std::less<Key>>
using swept_map = Map<Key, T, Compare, staying_allocator<std::pair<const Key, T>>, Mode::tiny>;

TEST(every_member, is_watched_by_a_check_that_sees_a_latch) {
  using map_type = swept_map<crabtree::map, crabbing, std::string, watchful<200, true>>;
  typed_trial<map_type> on([](subject<map_type>& s) { (void)s.map.get(s.present); });
  EXPECT_FALSE(holds_a_latch(on));
  bool seen = false;
  fragile::on_next_copy = [&] { seen = holds_a_latch(on); };
  on.run();
  EXPECT_TRUE(seen);
}

TEST(every_member, of_a_map_with_small_values_that_only_copy) {
  sweep_every_member<
      swept_map<crabtree::map, optimistic, fragile, watchful<8, false>, fragile_order>>();
}

TEST(every_member, of_a_map_with_large_values_that_move) {
  sweep_every_member<swept_map<crabtree::map, crabbing, std::string, watchful<200, true>>>();
}

TEST(every_member, of_a_multimap_with_large_values_that_only_copy) {
  sweep_every_member<
      swept_map<crabtree::multimap, optimistic, fragile, watchful<200, false>, fragile_order>>();
}

TEST(every_member, of_a_multimap_with_small_values_that_move) {
  sweep_every_member<swept_map<crabtree::multimap, optimistic, std::string, watchful<8, true>>>();
}

TEST(every_member, of_a_set) {
  sweep_every_member<
      crabtree::set<fragile, fragile_order, staying_allocator<fragile>, crabbing::tiny>>();
}

TEST(every_member, of_a_multiset) {
  sweep_every_member<
      crabtree::multiset<fragile, fragile_order, staying_allocator<fragile>, crabbing::tiny>>();
}

}  // namespace
}  // namespace interface_test
