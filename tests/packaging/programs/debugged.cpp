// Containers for gdb to print. test_gdb.py stops in `inspect`, and looks at the variables of
// `main`.

#include <array>
#include <chrono>
#include <crabtree/map.hpp>
#include <crabtree/multimap.hpp>
#include <crabtree/set.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

enum class suit : signed char { clubs = -1, hearts };

namespace {

struct point {
  int x;
  int y;
};

struct y_of {
  int operator()(const point& where) const { return where.y; }
};

[[gnu::noinline]] void inspect() { asm volatile("" ::: "memory"); }

constexpr crabtree::options tiny_and_crabbing{
    .latches = crabtree::latching::crabbing, .leaf_capacity = 2, .inner_capacity = 2};

}  // namespace

// NOLINTBEGIN(misc-const-correctness, bugprone-unused-local-non-trivial-variable)
int main() {  // NOLINT(bugprone-exception-escape)
  crabtree::map<int, int> unused;
  crabtree::map<int, int> squares{{3, 9}, {-2, 4}, {1, 1}};
  crabtree::map<int, int> large;
  for (int i = 0; i < 5000; ++i) large.insert(i * 7 % 5000, i * 7 % 5000 + 1);
  crabtree::map<int, int> busy{{1, 1}};
  const auto& reference = squares;

  crabtree::set_with<std::uint64_t, tiny_and_crabbing, std::greater<>> tall;
  for (std::uint64_t i = 0; i < 12; ++i) tall.insert(i - 1);
  tall.erase(5);

  // No name finds these types, as their comparators have none.
  const auto by_x = [](const point& a, const point& b) { return a.x < b.x; };
  crabtree::map<point, std::string, decltype(by_x)> points{{{2, 0}, "two"}, {{1, 5}, "one"}};
  const auto by_size = [](const std::string& a, const std::string& b) {
    return a.size() < b.size();
  };
  crabtree::set<std::string, decltype(by_size)> boxed{"bb", "a"};

  // Keys that are kept as codes: in pages, in cells, in one word and in two.
  using namespace std::literals;
  const std::string stem(300, 'x');
  crabtree::map<std::string, int> words{
      {"", 0}, {"a\0\1"s, 1}, {stem + "a", 2}, {stem + "b", 3}, {"y", 4}};
  crabtree::map<std::string, int> pages;
  for (int i = 1000; i < 2000; ++i) pages.insert("/usr/" + std::to_string(i), i);
  std::chrono::seconds delay = -5s;
  using card = std::tuple<suit, std::string, std::chrono::seconds, std::string>;
  crabtree::set_with<card, tiny_and_crabbing, std::greater<>> cards{
      {suit::clubs, "\1\0a"s, delay, ""},
      {suit::hearts, stem, delay, "z"},
      {suit::hearts, "", delay, "q"}};
  using crabtree::descending;
  crabtree::set<descending<short>> countdown{short{1}, short{-2}, short{3}};
  crabtree::set<std::tuple<std::vector<unsigned char>, descending<std::string>, std::u8string>>
      mixed{{{0, 255}, "a", u8"x"}, {{0, 255}, "b", u8""}};
  crabtree::set<double> reals{1.5, -0.0, -2.25};
  crabtree::set<std::pair<std::int64_t, std::array<short, 2>>> wide{{-1, {2, -3}}, {4, {0, 5}}};
  crabtree::map<std::string_view, std::string> views{{"b", "two"}, {"a", "one"}};
  crabtree::set_with<point, tiny_and_crabbing, crabtree::less_by<y_of>> projected{{1, 5}, {2, 0}};

  crabtree::multimap<std::string, int> cities{{"Oslo", 23}, {"Bern", 5}, {"Oslo", 17}};
  crabtree::multiset<int, std::greater<>> throws{2, 6, -1, 6};
  crabtree::multiset<point, decltype(by_x)> columns{{1, 9}, {0, 0}, {1, 2}};
  auto first_city = cities.begin();
  auto last_throw = throws.cursor();
  last_throw.seek_last();

  auto cursor = squares.cursor();
  cursor.seek(2);
  [[maybe_unused]] auto idle = squares.cursor();
  auto iterator = boxed.begin();
  [[maybe_unused]] auto first_square = squares.begin();
  decltype(iterator) nowhere;

  alignas(decltype(unused)) std::array<unsigned char, sizeof unused> junk{};
  junk.fill(0xab);
  [[maybe_unused]] const auto* no_map = reinterpret_cast<decltype(&unused)>(junk.data());

  busy.visit(1, [](int, int&) { inspect(); });
  return reference.empty();
}
// NOLINTEND(misc-const-correctness, bugprone-unused-local-non-trivial-variable)
