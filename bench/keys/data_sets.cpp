#include "keys/data_sets.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "keys/lines.hpp"
#include "keys/random.hpp"
#include "keys/text.hpp"

namespace bench {
namespace {

constexpr const char* word_list = "/usr/share/dict/american-english-insane";

std::vector<std::string> made_up_words(std::size_t count, random_source& random) {
  constexpr std::string_view consonants = "bcdfghklmnprstvz";
  constexpr std::string_view vowels = "aeiou";
  std::vector<std::string> words(count);
  for (std::string& word : words) {
    for (std::size_t syllables = 3 + random.below(3); syllables > 0; --syllables) {
      word += consonants[random.below(consonants.size())];
      word += vowels[random.below(vowels.size())];
    }
  }
  return words;
}

// A few sites, each a shallow tree of folders with numbered pages: about 85 bytes a key, of which
// neighbors share about 65.
key_set generated_urls(std::size_t count, std::uint64_t seed) {
  constexpr std::array sites = {
      "https://www.example.com/catalog/products/", "https://www.example.com/catalog/reviews/",
      "https://docs.example.org/reference/latest/", "https://static.example.net/assets/images/"};
  random_source random(seed);
  const auto sections = made_up_words(12, random);
  const auto folders = made_up_words(200, random);
  const auto pages = made_up_words(5000, random);
  key_set urls;
  for (std::size_t i = 0; i < count; ++i) {
    std::string url = sites[random.below(sites.size())];
    url += sections[random.below(sections.size())] + '/';
    url += folders[random.below(folders.size())] + "/items/";
    url += pages[random.below(pages.size())] + '-';
    url += std::to_string(i) + ".html";  // The serial number keeps them distinct.
    urls.strings.push_back(std::move(url));
  }
  std::sort(urls.strings.begin(), urls.strings.end());
  return urls;
}

// A tenant's number and a name, as in a table that many customers share.
key_set generated_pairs(std::size_t count, std::uint64_t seed) {
  constexpr std::size_t tenants = 1000;
  random_source random(seed);
  key_set keys;
  for (const std::string& name : made_up_words(count, random)) {
    keys.pairs.emplace_back(random.below(tenants), name + std::to_string(keys.pairs.size()));
  }
  std::sort(keys.pairs.begin(), keys.pairs.end());
  return keys;
}

// The same with names of over 300 bytes, which differ within their first twenty.
key_set generated_long_pairs(std::size_t count, std::uint64_t seed) {
  key_set keys = generated_pairs(count, seed);
  for (pair_key& key : keys.pairs) key.second.append(300, '.');
  return keys;
}

// The keys of a key-value store, of about 20 bytes.
key_set generated_names(std::size_t count, std::uint64_t seed) {
  random_source random(seed);
  key_set keys;
  for (const std::string& name : made_up_words(count, random)) {
    keys.strings.push_back("user:" + name + ':' + std::to_string(keys.strings.size()));
  }
  std::sort(keys.strings.begin(), keys.strings.end());
  return keys;
}

struct generator {
  std::string_view name;
  std::string_view noun;
  entry_type type;
  std::size_t count;
  key_set (*make)(std::size_t count, std::uint64_t seed);
};

constexpr auto generators = std::to_array<generator>({
    {"ints-100k", "integers", entry_type::integers, 100'000, random_integers},
    {"ints-1m", "integers", entry_type::integers, 1'000'000, random_integers},
    {"ints-2m", "integers", entry_type::integers, 2'000'000, random_integers},
    {"ints-5m", "integers", entry_type::integers, 5'000'000, random_integers},
    {"ints-10m", "integers", entry_type::integers, 10'000'000, random_integers},
    {"ints-100m", "integers", entry_type::integers, 100'000'000, random_integers},
    {"urls", "URLs", entry_type::strings, 1'000'000, generated_urls},
    {"pairs", "(integer, string) keys", entry_type::pairs, 250'000, generated_pairs},
    {"long-pairs", "(integer, long string) keys", entry_type::pairs, 200'000, generated_long_pairs},
    {"string-values", "strings to strings", entry_type::string_values, 250'000, generated_names},
});

std::vector<line> read_word_list() {
  try {
    input source(word_list);
    std::vector<line> words = read_lines(source);
    std::erase_if(words, [](const line& each) { return each.text.empty(); });
    if (words.empty()) throw std::runtime_error("it is empty");
    return words;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(std::string(word_list) + ": " + error.what() +
                             " (it comes with the Debian package wamerican-insane)");
  }
}

// Sorting takes most of the time, and is put off until the keys are wanted.
data_set dictionary_words(std::size_t max_keys) {
  static const std::vector<line> words = read_word_list();
  const std::size_t count = std::min(words.size(), max_keys);
  const auto make = [count] {
    key_set keys;
    std::vector<std::string>& kept = keys.strings;
    for (std::size_t i = 0; i < count; ++i) kept.push_back(words[i * words.size() / count].text);
    std::sort(kept.begin(), kept.end());
    kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
    return keys;
  };
  return {"words", with_commas(count) + " words", entry_type::strings, make};
}

}  // namespace

// The gaps between sorted uniform numbers are exponential, so drawing gaps saves the sort.
key_set random_integers(std::size_t count, std::uint64_t seed) {
  random_source random(seed);
  const auto draws = static_cast<double>(count);
  const double mean_gap = 0x1p64 / (draws + 6 * std::sqrt(draws) + 64);
  key_set keys;
  keys.integers.reserve(count);
  std::uint64_t key = 0;
  for (std::size_t left = count; left > 0; --left) {
    const auto gap = static_cast<std::uint64_t>(-std::log(1 - random.fraction()) * mean_gap);
    const std::uint64_t room = std::numeric_limits<std::uint64_t>::max() - key - left;
    key += 1 + std::min(gap ^ random.below(256), room);  // A double lacks the lowest bits.
    keys.integers.push_back(key);
  }
  return keys;
}

std::vector<std::string> data_set_names() {
  std::vector<std::string> names;
  names.reserve(generators.size() + 1);
  for (const generator& each : generators) names.emplace_back(each.name);
  names.emplace_back("words");
  return names;
}

data_set built_in_data(const std::string& name, std::size_t max_keys, std::uint64_t seed) {
  if (name == "words") return dictionary_words(max_keys);
  for (const generator& each : generators) {
    if (each.name != name) continue;
    const std::size_t count = std::min(each.count, max_keys);
    return {name, with_commas(count) + ' ' + std::string(each.noun), each.type,
            [make = each.make, count, seed] { return make(count, seed); }};
  }
  throw std::invalid_argument("there is no data set '" + printable(name) + "'");
}

data_set grouped_integers(std::size_t max_keys, std::uint64_t seed) {
  const std::size_t groups = std::clamp<std::size_t>(max_keys / group_size, 1, 100'000);
  const auto make = [groups, seed] {
    key_set keys;
    for (const std::uint64_t drawn : random_integers(groups, seed).integers) {
      const std::uint64_t least = keys.size() == 0 ? 0 : group_of(keys.integers.back() + 256);
      const std::uint64_t group = std::max(group_of(drawn / 2), least);
      for (std::uint64_t i = 0; i < group_size; ++i) keys.integers.push_back(group + i);
    }
    return keys;
  };
  return {"groups", with_commas(groups) + " integers, ten times each", entry_type::integers, make};
}

// Keeps keys at even steps, so that a sample spans the same range as the whole.
data_set data_from_file(const key_file& file, std::size_t max_keys) {
  const key_set& all = file.keys;
  const bool integers = all.strings.empty();
  const std::size_t count = std::min(all.size(), max_keys);
  const auto kept = std::make_shared<key_set>();
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t rank = i * all.size() / count;
    if (integers) {
      kept->integers.push_back(all.integers[rank]);
    } else {
      kept->strings.push_back(all.strings[rank]);
    }
  }
  return {"file", with_commas(count) + (integers ? " integers" : " strings"),
          integers ? entry_type::integers : entry_type::strings, [kept] { return *kept; }};
}

}  // namespace bench
