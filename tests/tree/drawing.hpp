// Trees as text. A leaf is its keys in brackets; an inner node is its children, with the separators
// between them, in parentheses: "([1 2] 3 [3 4])".
#pragma once

#include <concepts>
#include <stdexcept>
#include <string>
#include <string_view>

#include <crabtree/detail/btree/tree.hpp>

namespace crabtree::test {

// Fills a new tree with exactly what is drawn, sound or not, and keeps its counters right. An
// integer key gets the value that `value_of` gives it, and any other key zero.
template <detail::tree_type Tree>
class planter {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using tally = detail::tally;
  using value_maker = typename Tree::mapped_type (*)(int key);

 public:
  static void plant(Tree& tree, std::string_view drawing, value_maker value_of) {
    if (drawing.empty()) return;
    planter reader(tree, drawing, value_of);
    tree.root.store(reader.read_node());
  }

 private:
  planter(Tree& tree, std::string_view drawing, value_maker value_of)
      : memory_(tree.heap_at(tree.first_stripe)), rest_(drawing), value_of_(value_of) {}

  bool take(char mark) {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    if (!rest_.starts_with(mark)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::string read_word() {
    std::string word(rest_.substr(0, rest_.find_first_of(" []()")));
    if (word.empty()) throw std::invalid_argument("a key is missing at: " + std::string(rest_));
    rest_.remove_prefix(word.size());
    return word;
  }

  typename Tree::key_cell make_key(const std::string& word) {
    using keys = typename Tree::keys;
    if constexpr (std::integral<typename Tree::key_type>) {
      return keys::make(memory_, std::stoi(word));
    } else if constexpr (detail::byte_layout<keys>) {
      typename Tree::key_cell made{};
      keys::make_text(memory_, made, detail::byte_probe(word), word, previous_, ~0U);
      return made;
    } else {
      return keys::make(memory_, word);
    }
  }

  node* read_node() {
    if (take('[')) return read_leaf();
    if (take('(')) return read_inner();
    throw std::invalid_argument("a node is missing at: " + std::string(rest_));
  }

  node* read_leaf() {
    auto* const made = Tree::template make_node<leaf>(memory_);
    while (!take(']')) {
      const std::string word = read_word();
      const auto key = make_key(word);
      const auto value = Tree::values::make(
          memory_, std::integral<typename Tree::key_type> ? value_of_(std::stoi(word)) : 0);
      made->insert(made->count(), key, value);
    }
    if (previous_ != nullptr) previous_->next.set(made);
    previous_ = made;
    memory_.counters().add(tally::leaves, 1);
    memory_.counters().add(tally::size, made->count());
    return made;
  }

  node* read_inner() {
    node* const first = read_node();
    auto* const made = Tree::template make_node<inner>(memory_, first->level + 1U);
    made->children.set(0, first);
    while (!take(')')) {
      const auto separator = make_key(read_word());
      made->insert(made->count(), separator, read_node());
    }
    memory_.counters().add(tally::inner_nodes, 1);
    return made;
  }

  typename Tree::heap_type memory_;
  std::string_view rest_;
  value_maker value_of_;
  leaf* previous_ = nullptr;
};

template <detail::tree_type Tree>
  requires std::integral<typename Tree::key_type>
void draw(const typename Tree::node& top, std::string& out) {
  if (top.level == 0) {
    const auto& bottom = static_cast<const typename Tree::leaf&>(top);
    out += '[';
    for (unsigned i = 0; i < top.count(); ++i) {
      if (i != 0) out += ' ';
      out += std::to_string(Tree::keys::key(bottom.key(i)));
    }
    out += ']';
    return;
  }
  const auto& parent = static_cast<const typename Tree::inner&>(top);
  out += '(';
  for (unsigned i = 0; i < top.count(); ++i) {
    draw<Tree>(*parent.children.get(i), out);
    out.append(" ").append(std::to_string(Tree::keys::key(parent.keys.get(i)))).append(" ");
  }
  draw<Tree>(*parent.children.get(top.count()), out);
  out += ')';
}

}  // namespace crabtree::test
