#include "schedules/scenario.hpp"

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace crabtree::schedules {
namespace {

std::vector<word> list_words() {
  std::vector<word> words = {
      {"seek", 1, verb::cursor, call::ceiling},
      {"seek_floor", 1, verb::cursor, call::floor},
      {"next", 0, verb::cursor, call::higher},
      {"prev", 0, verb::cursor, call::lower},
      {"hold", 1, verb::hold, call::visit},
      {"hold_shared", 1, verb::hold, call::cvisit},
      {"get_many", 2, verb::get_many},
      {"count_range", 2, verb::count_range},
      {"estimate_range", 2, verb::estimate_range},
      {"empty", 0, verb::empty},
      {"erase_range", 2, verb::erase_range},
      {"extract_range", 2, verb::extract_range},
      {"clear", 0, verb::clear},
      {"shrink_to_fit", 0, verb::shrink_to_fit},
      {"atomically", 0, verb::transaction, call::atomically},
      {"atomically_catching", 0, verb::catching_transaction, call::atomically},
      {"abandon", 0, verb::abandon},
      {"freeze", 0, verb::freeze, call::freeze},
      {"freeze_fragile", 0, verb::fragile_freeze, call::freeze},
      {"view", 0, verb::view, call::freeze},
      {"close", 0, verb::close, call::freeze},
      {"close_oldest", 0, verb::close_oldest, call::freeze},
      {"stall", 0, verb::stall},
      {"give_way", 0, verb::give_way},
      {"exit", 0, verb::exit}};
  for (std::size_t i = 0; i < calls_without_parts; ++i) {
    words.push_back({all_calls[i].name, all_calls[i].keys_taken, verb::call, static_cast<call>(i)});
  }
  for (std::size_t i = 0; i < walk_names.size(); ++i) {
    const auto how = static_cast<walk>(i);
    if (how != walk::snapshot) words.push_back({name(how), 2, verb::walk, call::get, how});
  }
  return words;
}

class parser {
 public:
  parser(std::string_view text, unsigned thread) : rest_(text), thread_(thread) {}

  std::vector<request> whole() {
    std::vector<request> all = calls();
    if (!rest_.empty()) refuse("the end");
    return all;
  }

 private:
  std::vector<request> calls() {
    std::vector<request> list;
    do {
      list.push_back(next_call());
    } while (accept(';'));
    return list;
  }

  request next_call() {
    skip_spaces();
    const std::string_view text = rest_.substr(0, rest_.find_first_of(" ;"));
    const auto known = std::ranges::find(vocabulary(), text, &word::name);
    if (known == vocabulary().end()) refuse("a call");
    rest_.remove_prefix(text.size());
    request parsed{*known, {.kind = known->kind, .last_key = largest_key}};
    if (known->keys_taken >= 1) parsed.op.key = key();
    if (known->keys_taken == 2) parsed.op.last_key = key();
    parsed.op.thread = thread_;
    parsed.op.value = known->kind == call::erase_if
                          ? initial_value(parsed.op.key)
                          : 2000 + 100 * std::uint64_t{thread_} + ++count_;
    if (accept('{')) {
      parsed.block = calls();
      if (!accept('}')) refuse("the end of a block");
    }
    return parsed;
  }

  bool accept(char wanted) {
    skip_spaces();
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void skip_spaces() {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  }

  std::uint64_t key() {
    skip_spaces();
    std::uint64_t parsed = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), parsed);
    if (error != std::errc{} || parsed > largest_key) refuse("a key");
    rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
    return parsed;
  }

  [[noreturn]] void refuse(const std::string& wanted) const {
    throw std::invalid_argument("a scenario needs " + wanted + " at '" + std::string(rest_) + "'");
  }

  std::string_view rest_;
  unsigned thread_;
  unsigned count_ = 0;
};

}  // namespace

const std::vector<word>& vocabulary() {
  static const std::vector<word> words = list_words();
  return words;
}

std::vector<request> parse_calls(std::string_view text, unsigned thread) {
  return parser(text, thread).whole();
}

bool scenario::freezes() const {
  return std::ranges::any_of(
      threads, [](const std::string& calls) { return calls.find("freeze") != std::string::npos; });
}

std::string to_string(const changes& made) {
  return std::to_string(made.splits) + " splits, " + std::to_string(made.sibling_shifts) +
         " sibling shifts, " + std::to_string(made.cousin_shifts) + " cousin shifts, " +
         std::to_string(made.merges) + " merges, " + std::to_string(made.root_collapses) +
         " root collapses";
}

std::string to_string(const scenario& described) {
  const options& rules = described.setup.rules;
  std::string text = "  leaves of " + std::to_string(rules.leaf_capacity) + ", inner nodes of " +
                     std::to_string(rules.inner_capacity);
  text += rules.underflow == on_underflow::rebalance ? ", rebalance" : ", free_at_empty";
  text += rules.overflow == on_overflow::split ? ", split" : ", shift_first";
  text += "\n  tree: " + described.tree + "\n";
  for (std::size_t i = 0; i < described.threads.size(); ++i) {
    text += "  thread " + std::to_string(i) + ": " + described.threads[i] + "\n";
  }
  return text;
}

}  // namespace crabtree::schedules
