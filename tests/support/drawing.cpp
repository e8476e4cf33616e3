#include "support/drawing.hpp"

#include <charconv>
#include <stdexcept>
#include <utility>

namespace crabtree::test {
namespace {

class drawing_reader {
 public:
  drawing_reader(std::string_view text, std::vector<std::uint64_t>& numbers)
      : rest_(text), numbers_(numbers) {}

  drawn_node whole() {
    drawn_node root = node();
    if (!rest_.empty()) refuse("the end");
    return root;
  }

 private:
  drawn_node node() {
    drawn_node read;
    if (take('[')) {
      while (!take(']')) numbers_.push_back(read.keys.emplace_back(key()).number);
      return read;
    }
    if (!take('(')) refuse("a node");
    read.children.push_back(node());
    while (!take(')')) {
      std::optional<drawn_key> separator;
      if (!rest_.starts_with('[') && !rest_.starts_with('(')) separator = key();
      read.children.emplace_back(node()).separator = std::move(separator);
    }
    return read;
  }

  drawn_key key() {
    drawn_key read{std::string(rest_.substr(0, rest_.find_first_of(" []()")))};
    if (read.text.empty()) refuse("a key");
    std::from_chars(read.text.data(), read.text.data() + read.text.size(), read.number);
    rest_.remove_prefix(read.text.size());
    return read;
  }

  // Skips spaces, whether or not the mark follows them.
  bool take(char mark) {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    if (!rest_.starts_with(mark)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  [[noreturn]] void refuse(const std::string& wanted) const {
    throw std::invalid_argument("a drawing needs " + wanted + " at '" + std::string(rest_) + "'");
  }

  std::string_view rest_;
  std::vector<std::uint64_t>& numbers_;
};

}  // namespace

drawing::drawing(std::string_view text) {
  if (!text.empty()) root = drawing_reader(text, numbers).whole();
}

}  // namespace crabtree::test
