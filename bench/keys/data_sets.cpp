#include "keys/data_sets.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string_view>
#include <utility>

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

struct generator {
  std::string_view name;
  std::string_view noun;
  std::size_t count;
  key_set (*make)(std::size_t count, std::uint64_t seed);
};

constexpr std::array<generator, 5> generators = {{
    {"ints-100k", "integers", 100'000, random_integers},
    {"ints-2m", "integers", 2'000'000, random_integers},
    {"ints-10m", "integers", 10'000'000, random_integers},
    {"ints-100m", "integers", 100'000'000, random_integers},
    {"urls", "URLs", 1'000'000, generated_urls},
}};

// Keeps keys at even steps, so that a sample spans the same range as the whole.
data_set sampled(const std::string& name, const std::string& noun, const key_set& all,
                 std::size_t max_keys) {
  const std::size_t count = std::min(all.size(), max_keys);
  key_set kept;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t rank = i * all.size() / count;
    if (all.has_strings()) {
      kept.strings.push_back(all.strings[rank]);
    } else {
      kept.integers.push_back(all.integers[rank]);
    }
  }
  return {name, with_commas(count) + ' ' + noun, count == all.size(),
          [keys = std::move(kept)] { return keys; }};
}

key_set read_words() {
  try {
    return read_key_file(word_list, key_type::strings).keys;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(std::string(error.what()) +
                             " (it comes with the Debian package wamerican-insane)");
  }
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
  if (name == "words") return sampled(name, "words", read_words(), max_keys);
  for (const generator& each : generators) {
    if (each.name != name) continue;
    const std::size_t count = std::min(each.count, max_keys);
    return {name, with_commas(count) + ' ' + std::string(each.noun), count == each.count,
            [make = each.make, count, seed] { return make(count, seed); }};
  }
  throw std::invalid_argument("there is no data set '" + printable(name) + "'");
}

data_set data_from_file(const key_file& file, std::size_t max_keys) {
  return sampled("file", file.keys.has_strings() ? "strings" : "integers", file.keys, max_keys);
}

}  // namespace bench
