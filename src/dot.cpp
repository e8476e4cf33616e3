// Writing a tree in Graphviz's DOT language.
//
// Nodes are HTML-like tables: an inner node is a row of child slots and separators, a leaf a column
// of keys. Record shapes would be shorter, but Graphviz cannot join two of them on one rank.
#include <algorithm>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <locale>
#include <ostream>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <crabtree/detail/inspect/dot.hpp>

namespace crabtree::detail {
namespace {

// A tree within both limits is drawn whole.
constexpr std::size_t most_nodes = 128;
constexpr std::size_t most_keys = 512;

// What is left of a larger one.
constexpr std::size_t nodes_per_level = 8;
constexpr std::size_t children_per_node = 4;
constexpr unsigned keys_per_leaf = 8;

// A longer key loses its middle: keys that sit together tend to differ at the end.
constexpr std::size_t most_characters = 80;

// Escaping.

// The length of the well-formed UTF-8 character that starts `text`, or 0 if there is none, or it is
// one that XML forbids, that has no shape, or that would rearrange the line around it.
std::size_t printable_length(std::string_view text) {
  const auto byte = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(text[at]);
  };
  if (byte(0) < 0x80) return byte(0) >= 0x20 && byte(0) != 0x7f ? 1 : 0;
  if (byte(0) < 0xc2 || byte(0) > 0xf4) return 0;
  const std::size_t length = byte(0) < 0xe0 ? 2 : (byte(0) < 0xf0 ? 3 : 4);
  if (text.size() < length) return 0;
  char32_t code = byte(0) & (0x7fU >> length);
  for (std::size_t at = 1; at < length; ++at) {
    if ((byte(at) & 0xc0) != 0x80) return 0;
    code = code << 6 | (byte(at) & 0x3f);
  }
  const auto within = [&](char32_t low, char32_t high) { return low <= code && code <= high; };
  constexpr char32_t least_for_length[] = {0, 0, 0xa0, 0x800, 0x10000};
  const bool refused = !within(least_for_length[length], 0x10ffff) || within(0xd800, 0xdfff) ||
                       within(0x200b, 0x200f) || within(0x2028, 0x202e) || within(0x2060, 0x206f) ||
                       within(0xfdd0, 0xfdef) || code == 0xfeff || (code & 0xfffe) == 0xfffe;
  return refused ? 0 : length;
}

// Color sets what stands for bytes apart from a key that really holds a backslash and an n.
std::string marked(std::string_view markup) {
  return std::string("<font color=\"#c0392b\">").append(markup).append("</font>");
}

std::string escaped_byte(char byte) {
  if (byte == '\n') return marked("\\\\n");
  if (byte == '\r') return marked("\\\\r");
  if (byte == '\t') return marked("\\\\t");
  constexpr std::string_view digits = "0123456789abcdef";
  const auto value = static_cast<unsigned char>(byte);
  return marked(std::string{'\\', '\\', 'x', digits[value / 16U], digits[value % 16U]});
}

std::string_view escaped_character(std::string_view character) {
  if (character == "&") return "&amp;";
  if (character == "<") return "&lt;";
  if (character == ">") return "&gt;";
  if (character == "\"") return "&quot;";
  if (character == "\\") return "\\\\";  // Graphviz expands \N and its like even in a table
  return character;
}

std::string markup_for(std::string_view key) {
  if (key.empty()) return marked("&quot;&quot;");
  const auto width_at = [&](std::size_t at) {
    return std::max<std::size_t>(printable_length(key.substr(at)), 1);
  };
  std::size_t characters = 0;
  for (std::size_t at = 0; at < key.size(); at += width_at(at)) ++characters;

  constexpr std::size_t kept = most_characters / 2;
  std::string markup;
  for (std::size_t at = 0, index = 0; at < key.size(); at += width_at(at), ++index) {
    const std::size_t length = printable_length(key.substr(at));
    const bool unseen_space = key[at] == ' ' && (at == 0 || at + 1 == key.size());
    if (index >= kept && index + kept < characters) {
      if (index == kept) markup += marked("&#8230;");
    } else if (length == 0 || unseen_space) {
      markup += escaped_byte(key[at]);
    } else {
      markup += escaped_character(key.substr(at, length));
    }
  }
  return markup;
}

// Layout.

// Of a node's keys or children, those from `from` up to `to` are left out.
struct omission {
  unsigned from = 0;
  unsigned to = 0;

  [[nodiscard]] bool hides(unsigned index) const { return from <= index && index < to; }
};

// Keeps both ends. An odd one goes to the back if `favor_back`, and else to the front.
omission keep_ends(unsigned count, unsigned kept, bool favor_back) {
  if (count <= kept) return {};
  const unsigned front = (kept + (favor_back ? 0 : 1)) / 2;
  return {front, count - (kept - front)};
}

std::string counted(std::size_t n, const char* one, const char* many) {
  return std::to_string(n) + ' ' + (n == 1 ? one : many);
}

class picture {
 public:
  explicit picture(const dot_source& source)
      : source_(source), whole_(all_nodes() <= most_nodes && source.totals.size <= most_keys) {
    // The caller's locale and flags could put commas into names, so the streams are our own.
    dot_.imbue(std::locale::classic());
    dot_.exceptions(std::ios::badbit);  // or a failed allocation would silently cut the text short
  }

  std::string render() && {
    // The size, in inches, is a limit that keeps bitmaps within what Cairo can make.
    dot_ << "digraph crabtree {\n"
            "  graph [fontname=Helvetica, labelloc=t, nodesep=0.2, ranksep=0.45, splines=line,"
            " size=\"150,150\"];\n"
            "  node [fontname=Helvetica, fontsize=12, shape=plain];\n"
            "  edge [arrowsize=0.6];\n";
    if (source_.root != nullptr) {
      std::vector<placed> row{{source_.root, nodes_++}};
      while (source_.describe(row.front().address).level != 0) row = draw_inner_row(row);
      draw_leaf_row(row);
    }
    draw_caption();
    dot_ << "}\n";
    return dot_.str();
  }

 private:
  struct placed {
    const void* address;
    std::size_t name;
  };

  [[nodiscard]] std::size_t all_nodes() const {
    return source_.totals.leaves + source_.totals.inner_nodes;
  }

  // Returns the row below. Its outermost nodes are always the tree's first and last on that level.
  std::vector<placed> draw_inner_row(const std::vector<placed>& row) {
    const auto share = static_cast<unsigned>(
        std::clamp<std::size_t>(nodes_per_level / row.size(), 1, children_per_node));
    std::vector<placed> below;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const unsigned children = source_.describe(row[i].address).count + 1;
      const omission gap = whole_ ? omission{} : keep_ends(children, share, 2 * i >= row.size());
      draw_inner(row[i], children, gap);
      for (unsigned child = 0; child < children; ++child) {
        if (gap.hides(child)) continue;
        below.push_back({source_.child(row[i].address, child), nodes_++});
        dot_ << "  n" << row[i].name << ":c" << child << ":s -> n" << below.back().name << ":n;\n";
      }
    }
    return below;
  }

  void draw_inner(const placed& inner, unsigned children, omission gap) {
    open_table(inner, "#dbe9f6");
    dot_ << "<tr>";
    for (unsigned child = 0; child < children; ++child) {
      if (gap.hides(child) && child != gap.from) continue;
      if (child != 0) draw_key(inner, child - 1);
      if (gap.hides(child)) {
        draw_gap(gap);
      } else {
        dot_ << "<td port=\"c" << child << "\" bgcolor=\"#8fb4d6\" width=\"8\" height=\"20\"></td>";
      }
    }
    dot_ << "</tr></table>>];\n";
  }

  void draw_leaf_row(const std::vector<placed>& row) {
    for (const placed& leaf : row) draw_leaf(leaf);
    dot_ << "  {\n    rank=same;\n    edge [color=\"#2e8b57\"];\n";
    for (std::size_t i = 1; i < row.size(); ++i) {
      const bool linked = source_.describe(row[i - 1].address).next_leaf == row[i].address;
      dot_ << "    n" << row[i - 1].name << " -> n" << row[i].name
           << (linked ? ";\n" : " [style=dashed, minlen=2];\n");
    }
    dot_ << "  }\n";
  }

  void draw_leaf(const placed& leaf) {
    const unsigned count = source_.describe(leaf.address).count;
    const omission gap = whole_ ? omission{} : keep_ends(count, keys_per_leaf, false);
    open_table(leaf, "#e6f4e6");
    if (count == 0) dot_ << "<tr><td><i>empty</i></td></tr>";
    for (unsigned i = 0; i < count; ++i) {
      if (gap.hides(i) && i != gap.from) continue;
      dot_ << "<tr>";
      if (gap.hides(i)) {
        draw_gap(gap);
      } else {
        draw_key(leaf, i);
        ++keys_;
      }
      dot_ << "</tr>";
    }
    dot_ << "</table>>];\n";
  }

  void open_table(const placed& node, const char* color) {
    dot_ << "  n" << node.name << " [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\""
         << " cellpadding=\"3\" bgcolor=\"" << color << "\">";
  }

  void draw_key(const placed& node, unsigned index) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.exceptions(std::ios::badbit);
    source_.print_key(text, node.address, index);
    dot_ << "<td>" << markup_for(text.str()) << "</td>";
  }

  void draw_gap(omission gap) {
    dot_ << "<td bgcolor=\"white\"><i>" << gap.to - gap.from << " more</i></td>";
  }

  void draw_caption() {
    const tree_stats& totals = source_.totals;
    dot_ << "  label=\"" << counted(totals.size, "key", "keys") << ", height " << totals.height
         << ", " << counted(totals.leaves, "leaf", "leaves") << ", "
         << counted(totals.inner_nodes, "inner node", "inner nodes");
    if (nodes_ < all_nodes() || keys_ < totals.size) {
      dot_ << "\\nelided: showing " << counted(nodes_, "node", "nodes") << " and "
           << counted(keys_, "key", "keys");
    }
    dot_ << "\";\n";
  }

  const dot_source& source_;
  const bool whole_;
  std::ostringstream dot_;
  std::size_t nodes_ = 0;  // drawn so far
  std::size_t keys_ = 0;
};

void print_shortest(std::ostream& out, std::floating_point auto number) {
  char digits[64];
  out.write(digits, std::to_chars(digits, digits + sizeof digits, number).ptr - digits);
}

}  // namespace

void draw(std::ostream& out, const dot_source& source) {
  const std::string dot = picture(source).render();
  out.write(dot.data(), static_cast<std::streamsize>(dot.size()));
}

void print_exactly(std::ostream& out, float number) { print_shortest(out, number); }
void print_exactly(std::ostream& out, double number) { print_shortest(out, number); }
void print_exactly(std::ostream& out, long double number) { print_shortest(out, number); }

}  // namespace crabtree::detail
