#include "options.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <concepts>
#include <limits>
#include <stdexcept>

#include "harness/contender.hpp"
#include "keys/data_sets.hpp"
#include "keys/text.hpp"

namespace bench {
namespace {

using names = std::vector<std::string>;

constexpr const char* description =
    "Benchmarks crabtree::map beside other ordered maps, and checks every answer.";

constexpr const char* suites_help = R"(Suites:
  compare   every contender on 2 million integers and on words, from 1 thread to all cores
  targets   2 threads as a multiple of unlocked absl::btree_map on 1, beside each target
  memory    bytes held from a counting allocator
  crowding  32 threads on 256 keys, appending, and Zipfian updates
  growth    speed and bytes an entry up to 100 million keys (needs 7 GiB of memory)
  ycsb      workloads A to F, uniform and Zipfian, with latency percentiles
  bulk      the sorted_unique constructor against inserts in order

Columns:
  compare   insert, lookup, update, scan, reinsert, erase
  targets   those and get-many
  memory    random, thinned, ascending, emptied, ten
  crowding  few-keys, append, zipfian-updates
  ycsb      a-uniform, a-zipfian, and so on to f-zipfian
  bulk      load, reload

Example:
  crabtree_bench --suite targets --data words --column lookup,scan)";

// CLI11 alone would read -1 as the largest unsigned number, 010 as 8, and nan as within any range.
template <class Number>
  requires std::integral<Number> || std::floating_point<Number>
CLI::Validator between(Number low, Number high) {
  const auto check = [low, high](std::string& text) -> std::string {
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc{} && end == text.data() + text.size() && value >= low && value <= high) {
      text = std::to_string(value);
      return "";
    }
    return "'" + text + "' is not a " + (std::integral<Number> ? "whole number" : "number") +
           " from " + with_commas(static_cast<std::size_t>(low)) + " to " +
           with_commas(static_cast<std::size_t>(high));
  };
  return {check, ""};
}

CLI::Validator file_name() {
  return {[](const std::string& text) { return text.empty() ? "the file name is empty" : ""; }, ""};
}

names contender_names() {
  names all;
  for (const contender_kind& kind : enrolled()) {
    if (kind.measures == purpose::speed) all.push_back(kind.name);
  }
  std::sort(all.begin(), all.end());
  return all;
}

template <std::equality_comparable Item>
void drop_repeats(std::vector<Item>& items) {
  for (auto at = items.begin(); at != items.end(); ++at) {
    items.erase(std::remove(at + 1, items.end(), *at), items.end());
  }
}

}  // namespace

std::optional<options> parse_options(int argc, char** argv) {
  const names suites{"compare", "targets", "memory", "crowding", "growth", "ycsb", "bulk"};
  names suites_or_all = suites;
  suites_or_all.emplace_back("all");
  options chosen;
  std::string type = "auto";

  CLI::App app(description, "crabtree_bench");
  app.footer(suites_help);
  const auto add_list = [&](const char* flag, names& list, const char* help) {
    return app.add_option(flag, list, help)->delimiter(',')->type_name("LIST");
  };
  add_list("--suite", chosen.suites, "What to run (default: compare)")
      ->check(CLI::IsMember(suites_or_all));
  auto* data = add_list("--data", chosen.data, "Data sets for compare, targets and ycsb")
                   ->check(CLI::IsMember(data_set_names()));
  add_list("--column", chosen.columns, "Run only these columns; see below");
  add_list("--contenders", chosen.contenders, "Maps to run instead of the suite's own choice")
      ->check(CLI::IsMember(contender_names()));
  app.add_option("--threads", chosen.threads, "Thread counts for compare, targets and ycsb")
      ->delimiter(',')
      ->type_name("LIST")
      ->transform(between(1U, 4096U));
  app.add_option("--seconds", chosen.seconds, "Least time to spend on a column (default: 2)")
      ->transform(between(0.0, 3600.0));
  app.add_option("--slice", chosen.slice, "Operations in one turn of a map (default: 100000)")
      ->transform(between<std::size_t>(1, 10'000'000));
  app.add_option("--max-keys", chosen.max_keys, "Cut every data set down to this many keys")
      ->transform(between<std::size_t>(1, most_keys));
  app.add_option("--seed", chosen.seed, "Seed of the keys and their order (default: 1)")
      ->transform(between<std::uint64_t>(0, std::numeric_limits<std::uint64_t>::max()));
  app.add_option("--json", chosen.json_path, "Also write the figures to this file")
      ->type_name("FILE")
      ->check(file_name());
  auto* keys = app.add_option("--keys", chosen.keys_path,
                              "Use these keys in compare, targets and ycsb: one to a line, of up "
                              "to " +
                                  with_commas(max_line_bytes) + " bytes")
                   ->type_name("FILE")
                   ->check(file_name())
                   ->excludes(data);
  app.add_option("--key-type", type, "How to read the keys; auto takes integers if all are")
      ->check(CLI::IsMember(names{"auto", "integers", "strings"}))
      ->needs(keys);
  app.add_flag("--print-keys", chosen.print_keys, "Print the keys that were read, and stop")
      ->needs(keys);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw std::runtime_error(printable(error.what()) + " (see --help)");
  }

  if (std::ranges::count(chosen.suites, "all") != 0) chosen.suites = suites;
  drop_repeats(chosen.suites);
  drop_repeats(chosen.data);
  drop_repeats(chosen.contenders);
  drop_repeats(chosen.threads);
  std::sort(chosen.threads.begin(), chosen.threads.end());
  if (type == "integers") chosen.keys_type = key_type::integers;
  if (type == "strings") chosen.keys_type = key_type::strings;
  return chosen;
}

}  // namespace bench
