// Scenarios made from a number: any policies, a tree of any legal shape, and calls that crowd
// around one key.
#include <algorithm>
#include <utility>

#include "schedules/scenario.hpp"
#include "support/random.hpp"

namespace crabtree::schedules {
namespace {

class generator {
 public:
  explicit generator(std::uint64_t number) : random_(number) {
    made_.name = std::string(generated_prefix) + std::to_string(number);
  }

  scenario run() && {
    choose_settings();
    const unsigned height = random_.one_of({0U, 1U, 2U, 2U, 3U, 3U, 3U, 3U, 3U, 4U, 4U});
    // Keeps the largest tree within the keys that there are.
    if (height == 4) rules().leaf_capacity = rules().inner_capacity = 2;
    if (height == 0 && random_.one_in(2)) rules().leaf_capacity = 0;  // so that it starts small
    if (height != 0) write_node(height - 1, true);
    center_ = random_.below(last_key_ / gap + 2) * gap;
    for (std::uint64_t left = random_.one_of({2U, 3U, 3U, max_threads}); left != 0; --left) {
      std::string& calls = made_.threads.emplace_back();
      open_views_ = 0;
      for (std::uint64_t n = 2 + random_.below(3); n != 0; --n) {
        write_call(calls, freezes_ && random_.one_in(2) ? choose_use_of_views() : choose_word());
      }
    }
    return std::move(made_);
  }

 private:
  static constexpr std::uint64_t gap = 10;

  options& rules() { return made_.setup.rules; }

  void choose_settings() {
    rules().leaf_capacity = random_.one_of({2U, 2U, 3U, 4U});
    rules().inner_capacity = random_.one_of({2U, 2U, 3U});
    rules().underflow = random_.one_in(4) ? on_underflow::free_at_empty : on_underflow::rebalance;
    rules().overflow = random_.one_in(2) ? on_overflow::split : on_overflow::shift_first;
    made_.setup.tuned = {.sleeps_before_queueing = random_.one_of({0U, 1U}),
                         .impatient_attempts = random_.one_of({0U, 1U, 3U}),
                         .reads_before_bias = random_.one_of({0U, 0U, 1U, 100U}),
                         .optimistic_attempts = random_.one_of({1U, 2U, 3U}),
                         .setbacks_before_claim = random_.one_of({0U, 1U, 3U}),
                         .most_leaves_unclaimed = random_.one_of({0U, 1U, 2U, 100U, 100U}),
                         .least_garbage_batch = random_.one_of({1U, 1U, 1U, large_garbage_batch})};
    made_.setup.new_threads = random_.one_in(4);
    transacts_ = random_.one_in(3);
    freezes_ = random_.one_in(5);
  }

  // Nodes are mostly minimal or full, so that most writes change the structure.
  void write_node(unsigned level, bool is_root) {
    const bool lazy = rules().underflow == on_underflow::free_at_empty;
    const std::uint64_t most = level == 0 ? rules().leaf_capacity : rules().inner_capacity + 1;
    const std::uint64_t least = lazy || (is_root && level == 0) ? 1 : (most + 1) / 2;
    const std::uint64_t size =
        random_.one_of({least, least, most, least + random_.below(most - least + 1)});
    made_.tree += level == 0 ? '[' : '(';
    for (std::uint64_t i = 0; i < size; ++i) {
      if (i != 0) made_.tree += ' ';
      if (level == 0) {
        made_.tree += std::to_string(last_key_ += gap);
      } else {
        write_node(level - 1, false);
      }
    }
    made_.tree += level == 0 ? ']' : ')';
  }

  static const word& word_named(std::string_view text) {
    return *std::ranges::find(vocabulary(), text, &word::name);
  }
  static const word& word_for(call kind) { return word_named(name(kind)); }

  const word& choose_word() {
    if (random_.one_in(2)) return word_for(random_.one_in(2) ? call::insert : call::erase);
    if (transacts_ && random_.one_in(2)) return word_for(call::atomically);
    for (;;) {
      const word& chosen = vocabulary()[random_.below(vocabulary().size())];
      if (chosen.what == verb::abandon || chosen.kind == call::freeze) continue;
      if (chosen.kind == call::atomically && !transacts_) continue;
      // It takes many steps for each node.
      if (chosen.what == verb::shrink_to_fit && last_key_ > 12 * gap) continue;
      if (chosen.what != verb::clear && chosen.what != verb::erase_range) return chosen;
      // Checking takes time exponential in the keys that one call erases.
      const bool small = chosen.what == verb::erase_range || last_key_ <= 8 * gap;
      if (small && !std::exchange(erases_range_, true)) return chosen;
    }
  }

  const word& choose_use_of_views() {
    if (open_views_ == 0 || random_.one_in(4)) {
      ++open_views_;
      return word_named(random_.one_in(8) ? "freeze_fragile" : "freeze");
    }
    if (random_.one_in(2)) return word_named("view");
    --open_views_;
    return word_named(random_.one_in(2) ? "close" : "close_oldest");
  }

  const word& choose_reading() {
    if (random_.one_in(4)) return word_named("scan_reverse");
    return word_for(calls_of_views[random_.below(calls_of_views.size())]);
  }

  const word& choose_part() {
    if (random_.one_in(2)) return word_for(random_.one_in(2) ? call::insert : call::erase);
    if (random_.one_in(2)) return word_for(static_cast<call>(random_.below(calls_without_parts)));
    return word_named(
        random_.one_of({"get", "exchange", "scan", "scan_reverse", "empty", "give_way"}));
  }

  void write_block(std::string& calls, bool of_view) {
    std::string block;
    for (std::uint64_t n = 1 + random_.below(4); n != 0; --n) {
      write_call(block, of_view ? choose_reading() : choose_part());
    }
    calls += " { " + block + (!of_view && random_.one_in(8) ? "; abandon }" : " }");
  }

  void write_call(std::string& calls, const word& chosen) {
    if (!calls.empty()) calls += "; ";
    // A cursor that is on no entry would not move.
    const bool steps = chosen.what == verb::cursor && chosen.keys_taken == 0;
    if (steps) calls += "seek " + std::to_string(center_) + "; ";
    calls += chosen.name;
    std::uint64_t key = std::max(center_ + random_.below(7) * gap, 3 * gap) - 3 * gap;
    if (chosen.kind == call::insert ? !random_.one_in(5) : random_.one_in(5)) {
      key += random_.one_of({3U, 6U});
    }
    for (unsigned i = 0; i < chosen.keys_taken; ++i, key += (1 + random_.below(5)) * gap) {
      calls += ' ';
      calls += std::to_string(key);
    }
    const bool of_view = chosen.what == verb::view;
    if (of_view || chosen.kind == call::atomically) write_block(calls, of_view);
  }

  random_source random_;
  scenario made_;
  std::uint64_t last_key_ = 0;
  std::uint64_t center_ = 0;
  bool erases_range_ = false;
  bool transacts_ = false;
  bool freezes_ = false;
  unsigned open_views_ = 0;  // of the thread that is being written
};

}  // namespace

scenario random_scenario(std::uint64_t number) { return generator(number).run(); }

}  // namespace crabtree::schedules
