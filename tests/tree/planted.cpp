#include "tree/planted.hpp"

#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

#include "support/internals.hpp"
#include "support/maps/keys.hpp"
#include "support/maps/kinds.hpp"
#include "support/planter.hpp"
#include "support/whole_map_subject.hpp"

namespace crabtree::test {
namespace {

struct own_ranks {
  static std::int64_t key(const drawn_key& drawn) {
    return static_cast<std::int64_t>(drawn.number);
  }
  static std::uint64_t value(const drawn_key& drawn) {
    return stored_value<word_values>({drawn.number, planted_value});
  }
  static void planted(const auto& /*node*/) {}
};

template <detail::tree_type Tree>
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

template <latching Mode>
planted_tree plant_in(std::unique_ptr<whole_subject> made, std::string_view text) {
  using type = with_views<with_transactions<map_type<int64_keys, word_values>>>;
  using adapter = whole_map_subject<type, Mode>;
  auto& tree = detail::access::tree(dynamic_cast<adapter&>(*made).map());
  using tree_type = std::remove_reference_t<decltype(tree)>;
  planter(tree, own_ranks{}).plant(drawing(text));
  return {std::move(made), [&tree] {
            std::string out;
            if (const auto* const root = tree.root.load()) draw<tree_type>(*root, out);
            return out;
          }};
}

}  // namespace

planted_tree plant_tree(const options& chosen, std::string_view text) {
  std::vector<std::int64_t> keys(100);
  std::iota(keys.begin(), keys.end(), 0);
  auto made = integer_subject({chosen}, std::move(keys));
  return chosen.latches == latching::crabbing
             ? plant_in<latching::crabbing>(std::move(made), text)
             : plant_in<latching::optimistic>(std::move(made), text);
}

}  // namespace crabtree::test
