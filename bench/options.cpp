#include "options.hpp"

#include <algorithm>
#include <concepts>
#include <limits>

#include "command_line.hpp"
#include "harness/contender.hpp"
#include "keys/data_sets.hpp"
#include "keys/lines.hpp"
#include "keys/text.hpp"
#include "suites/suite.hpp"

namespace bench {
namespace {

using names = std::vector<std::string>;

constexpr const char* description =
    "Benchmarks crabtree::map beside other ordered maps, and checks every answer.";

constexpr const char* suites_help = R"(Suites:
  compare       every contender on four types of entry, from 1 thread to all cores
  targets       2 threads as a multiple of unlocked absl::btree_map on 1
  memory        bytes held from a counting allocator
  resident      bytes that the process keeps, as the system counts them
  everyday      iterating, clearing, erasing a range and inserting in order, on 1 thread
  multimap      ten entries to a key, against tbb::concurrent_multimap
  crowding      32 threads on 256 keys, appending, and Zipfian updates
  growth        speed and bytes an entry up to 100 million keys (needs 7 GiB of memory)
  ycsb          workloads A to F, uniform and Zipfian, with latency percentiles
  bulk          the sorted_unique constructor and insert_range, against loops of insert
  jobs          timer queues against a locked B-tree and a locked heap; erase_if and nth
  small-maps    memory and lookups in 100,000 maps of 1 to 20 entries, against std::map
  transactions  against the same plain calls, and against Abseil under a mutex
  frozen        what a frozen view costs its reader and a writer, against scan and snapshot

Columns:
  compare       insert, lookup, absent, update, scan, reinsert, erase
  targets       those and get-many
  memory        random, thinned, ascending, emptied, ten
  resident      thinned, cleared
  everyday      range-for, cursor, clear, erase-range, in-order, in-reverse
  multimap      insert, lookup, count, equal-range, scan
  crowding      few-keys, append, zipfian-updates
  ycsb          a-uniform, a-zipfian, and so on to f-zipfian
  bulk          load, reload, insert-range
  jobs          pop-batches, pop-singly, sweep, nth
  transactions  transfer, rename, score, hot
  frozen        read, freeze

With no --suite it runs compare, and unless other flags narrow that, shows the memory for words.
A benchmark is named SUITE/DATA/COLUMN/CONTENDER/threads:N.

Examples:
  crabtree_bench --keys orders.csv --key-column id
  crabtree_bench --benchmark_filter=words/lookup --benchmark_repetitions=9 --benchmark_out=a.json
  crabtree_bench --suite targets --data words --column lookup,scan)";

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

// An option that takes one of these words, and stores what the word stands for.
template <std::copyable Value>
CLI::Option* add_choice(CLI::App& app, const char* flag, Value& to,
                        const std::map<std::string, Value>& choices, const char* help) {
  names words;
  words.reserve(choices.size());
  for (const auto& [word, value] : choices) words.push_back(word);
  const auto store = [&to, choices](const std::string& word) { to = choices.at(word); };
  return app.add_option_function<std::string>(flag, store, help)->check(CLI::IsMember(words));
}

void set_separator(const std::string& word, key_format& format) {
  const bool one_mark = word.size() == 1 && word.find_first_of("\"\r\n") == std::string::npos;
  if (word == "none") {
    format.whole_lines = true;
  } else if (word == "tab" || word == "\\t") {
    format.separator = '\t';
  } else if (one_mark) {
    format.separator = word[0];
  } else {
    throw CLI::ValidationError("--key-separator", "give tab, none, or one character but a quote");
  }
}

void add_key_flags(CLI::App& app, options& chosen, CLI::Option* data) {
  key_format& format = chosen.keys_format;
  app.option_defaults()->group("Your own keys");
  auto* keys = app.add_option("--keys", chosen.keys_path,
                              "A list, a table or an SOSD file, or - for standard input. A line "
                              "may have " +
                                  with_commas(max_line_bytes) + " bytes")
                   ->type_name("FILE")
                   ->check(file_name())
                   ->excludes(data);
  add_choice(app, "--key-type", format.type,
             {{"auto", key_type::detect},
              {"integers", key_type::integers},
              {"strings", key_type::strings}},
             "How to read the keys; auto takes integers if all are")
      ->needs(keys);
  app.add_option("--key-column", format.column, "The column of a table that holds them, from 1")
      ->type_name("NAME|NUMBER")
      ->check([](const std::string& text) {
        return text.find_first_not_of('0') == std::string::npos ? "give a name, or a number from 1"
                                                                : "";
      })
      ->needs(keys);
  app.add_option_function<std::string>(
         "--key-separator", [&format](const std::string& word) { set_separator(word, format); },
         "Between fields (default: tab ; | or comma, as found); none keeps lines as they are")
      ->type_name("CHAR|tab|none")
      ->needs(keys);
  add_choice(
      app, "--key-header", format.header,
      {{"auto", key_header::detect}, {"yes", key_header::present}, {"no", key_header::absent}},
      "Whether the first row is a header")
      ->needs(keys);
  app.add_flag("--print-keys", chosen.print_keys, "Print the keys that were read, and stop")
      ->needs(keys);
}

void check_key_format(const key_format& format) {
  if (format.whole_lines && !format.column.empty()) {
    throw usage_error("--key-column needs fields, and --key-separator none leaves lines whole");
  }
  const bool by_name = format.column.find_first_not_of("0123456789") != std::string::npos;
  if (by_name && format.header == key_header::absent) {
    throw usage_error("--key-column needs a number when --key-header is no");
  }
}

void add_google_flags(CLI::App& app, google_options& google) {
  app.option_defaults()->group("As in Google Benchmark")->take_last();
  const auto add_word = [&](const char* flag, std::string& to, const names& words,
                            const char* help) {
    app.add_option(flag, to, help)->check(CLI::IsMember(words));
  };
  app.add_flag("--benchmark_list_tests", google.list, "Print the benchmarks' names, and stop");
  app.add_option("--benchmark_filter", google.filter, "Run only those that match; -REGEX: the rest")
      ->type_name("REGEX");
  app.add_option("--benchmark_repetitions", google.repetitions, "Tables then show the medians")
      ->transform(between(1U, 10'000U));
  add_word("--benchmark_format", google.format, {"console", "json"}, "Print that, and no tables");
  add_word("--benchmark_out_format", google.out_format, {"json", "console"}, "");
  add_word("--benchmark_time_unit", google.time_unit, {"ns", "us", "ms", "s"}, "");
  add_word("--benchmark_color", google.color, {"auto", "true", "false"}, "");
  app.add_flag("--benchmark_counters_tabular", google.tabular);
  app.add_flag("--benchmark_report_aggregates_only", google.report_aggregates_only);
  app.add_flag("--benchmark_display_aggregates_only", google.display_aggregates_only);
  app.add_flag("--benchmark_enable_random_interleaving")
      ->description("Accepted; the maps always take turns in random order");
  const auto add_context = [&google](const names& pairs) {
    for (const std::string& pair : pairs) {
      const std::size_t equals = pair.find('=');
      if (equals == std::string::npos) {
        throw CLI::ValidationError("--benchmark_context", "'" + pair + "' is not KEY=VALUE");
      }
      google.context[pair.substr(0, equals)] = pair.substr(equals + 1);
    }
  };
  app.add_option_function<names>("--benchmark_context", add_context)
      ->delimiter(',')
      ->take_all()
      ->type_name("KEY=VALUE,...");
}

}  // namespace

std::optional<options> parse_options(int argc, char** argv) {
  names suites{"compare",  "targets",  "memory", "resident", "everyday",
               "multimap", "crowding", "growth", "ycsb",     "bulk"};
  for (const auto& [name, make] : enrolled_suites()) suites.push_back(name);
  names suites_or_all = suites;
  suites_or_all.emplace_back("all");
  options chosen;

  CLI::App app(description, "crabtree_bench");
  app.footer(suites_help);
  const auto add_list = [&](const char* flag, names& list, const char* help) {
    return app.add_option(flag, list, help)->delimiter(',')->type_name("LIST");
  };
  add_list("--suite", chosen.suites, "What to run (default: compare)")
      ->check(CLI::IsMember(suites_or_all));
  auto* data =
      add_list("--data", chosen.data, "Data sets for compare, targets, memory, resident and ycsb")
          ->check(CLI::IsMember(data_set_names()));
  add_list("--column", chosen.columns, "Run only these columns; see below");
  add_list("--contenders", chosen.contenders, "Maps to run instead of the suite's own choice")
      ->check(CLI::IsMember(contender_names()));
  app.add_option("--threads", chosen.threads,
                 "Thread counts for compare, targets, multimap and ycsb")
      ->delimiter(',')
      ->type_name("LIST")
      ->transform(between(1U, 4096U));
  app.add_option("--seconds,--benchmark_min_time", chosen.seconds,
                 "Least time to spend on a column (default: 2)")
      ->transform(between(0.0, 3600.0));
  app.add_option("--slice", chosen.slice, "Operations in one turn of a map (default: 100000)")
      ->transform(between<std::size_t>(1, 10'000'000));
  app.add_option("--max-keys", chosen.max_keys, "Cut every data set down to this many keys")
      ->transform(between<std::size_t>(1, most_keys));
  app.add_option("--seed", chosen.seed, "Seed of the keys and their order (default: 1)")
      ->transform(between<std::uint64_t>(0, std::numeric_limits<std::uint64_t>::max()));
  app.add_option("--json,--benchmark_out", chosen.json_path, "Also write the figures to this file")
      ->type_name("FILE")
      ->check(file_name());
  add_key_flags(app, chosen, data);
  add_google_flags(app, chosen.google);
  if (!parse_flags(app, argc, argv)) return std::nullopt;

  check_key_format(chosen.keys_format);
  if (std::ranges::count(chosen.suites, "all") != 0) chosen.suites = suites;
  drop_repeats(chosen.suites);
  // It stops malloc from giving memory back, for the rest of the process.
  std::ranges::stable_partition(chosen.suites, [](const auto& name) { return name != "bulk"; });
  drop_repeats(chosen.data);
  drop_repeats(chosen.contenders);
  drop_repeats(chosen.threads);
  std::sort(chosen.threads.begin(), chosen.threads.end());
  return chosen;
}

}  // namespace bench
