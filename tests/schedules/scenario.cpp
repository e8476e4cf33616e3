#include "schedules/scenario.hpp"

#include <charconv>
#include <stdexcept>

namespace crabtree::schedules {
namespace {

constexpr std::string_view verb_names[] = {
    "first",    "last",  "pop_first",    "pop_last",    "empty",      "clear",
    "next",     "prev",  "exit",         "insert",      "assign",     "visit",
    "cvisit",   "get",   "contains",     "erase",       "extract",    "ceiling",
    "higher",   "floor", "lower",        "seek",        "seek_floor", "get_many",
    "snapshot", "scan",  "scan_reverse", "visit_range", "erase_range"};
static_assert(std::size(verb_names) == verb_count);

class parser {
 public:
  explicit parser(std::string_view text) : rest_(text) {}

  shape node() {
    shape parsed;
    if (accept('(')) {
      while (!accept(')')) parsed.keys.push_back(key());
    } else if (accept('[')) {
      while (!accept(']')) parsed.children.push_back(node());
    } else {
      refuse("a node");
    }
    return parsed;
  }

  request call() {
    skip_spaces();
    const std::string_view word = rest_.substr(0, rest_.find_first_of(" ;"));
    std::size_t index = 0;
    while (verb_names[index] != word) {
      if (++index == std::size(verb_names)) refuse("a call");
    }
    rest_.remove_prefix(word.size());
    request parsed{.what = static_cast<verb>(index)};
    if (keys_taken(parsed.what) >= 1) parsed.key = key();
    if (keys_taken(parsed.what) == 2) parsed.last_key = key();
    return parsed;
  }

  bool accept(char wanted) {
    skip_spaces();
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void finish() const {
    if (!rest_.empty()) refuse("the end");
  }

 private:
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
};

}  // namespace

std::string_view name(verb what) { return verb_names[static_cast<std::size_t>(what)]; }

shape parse_tree(std::string_view text) {
  if (text.empty()) return {};
  parser input(text);
  shape root = input.node();
  input.finish();
  return root;
}

std::vector<request> parse_calls(std::string_view text, unsigned thread) {
  parser input(text);
  std::vector<request> calls;
  do {
    calls.push_back(input.call());
    calls.back().value = 2000 + 100 * std::uint64_t{thread} + calls.size();
  } while (input.accept(';'));
  input.finish();
  return calls;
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
