#include "keys/key_file.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "keys/text.hpp"

namespace bench {
namespace {

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
constexpr std::size_t max_title_lines = 3;

struct line {
  std::size_t number;
  std::string text;

  std::string quoted() const {
    constexpr std::size_t shown = 40;
    return "line " + std::to_string(number) + " (\"" + printable(text.substr(0, shown)) +
           (text.size() > shown ? "...\")" : "\")");
  }
};

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string_view without_sign(std::string_view text) {
  return text.substr(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
}

bool is_integer(const line& candidate) {
  const std::string_view digits = without_sign(candidate.text);
  return !digits.empty() && digits.find_first_not_of("0123456789") == std::string_view::npos;
}

// "1.5" or "1,000" above integers is a key that does not fit the rest, and must not be dropped.
bool may_be_title(const line& candidate) {
  const bool numeric = candidate.text.find_first_not_of("0123456789+-.,eE") == std::string::npos;
  return !numeric || candidate.text.find_first_of("0123456789") == std::string::npos;
}

// How many lines at the top are a title above nothing but integers.
std::size_t title_lines(const std::vector<line>& lines) {
  const auto body = std::find_if(lines.begin(), lines.end(), is_integer);
  const auto count = static_cast<std::size_t>(body - lines.begin());
  const bool titled = count <= max_title_lines && 2 * count <= lines.size() &&
                      std::all_of(lines.begin(), body, may_be_title) &&
                      std::all_of(body, lines.end(), is_integer);
  return titled ? count : 0;
}

// Fills in the integers, or else returns what stands in the way.
std::optional<std::string> take_integers(const std::vector<line>& lines, key_file& file) {
  std::vector<std::uint64_t> keys;
  const line* negative = nullptr;
  const line* above_signed = nullptr;
  for (const line& each : lines) {
    if (!is_integer(each)) return each.quoted() + " is not an integer";
    const std::string_view digits = without_sign(each.text);
    const bool minus = each.text.starts_with('-');
    std::uint64_t size = 0;
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), size);
    if (parsed.ec != std::errc{} || (minus && size > sign_bit)) {
      return each.quoted() + " does not fit in 64 bits";
    }
    if (minus && size != 0) negative = &each;
    if (!minus && size >= sign_bit) above_signed = &each;
    keys.push_back(minus ? 0 - size : size);
  }
  if (negative != nullptr && above_signed != nullptr) {
    return "no 64-bit type holds both " + negative->quoted() + " and " + above_signed->quoted();
  }
  file.offset = negative != nullptr;
  if (file.offset) {
    for (std::uint64_t& key : keys) key ^= sign_bit;
  }
  file.keys.integers = std::move(keys);
  return std::nullopt;
}

void take_strings(std::vector<line>& lines, key_file& file) {
  const auto foreign = std::ranges::find_if_not(lines, is_utf8, &line::text);
  if (foreign != lines.end()) {
    file.notes.push_back(foreign->quoted() + " is not UTF-8; keys are taken byte for byte");
  }
  for (line& each : lines) file.keys.strings.push_back(std::move(each.text));
}

template <bench_key Key>
void sort_and_drop_repeats(std::vector<Key>& keys) {
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

key_file interpret(std::vector<line> lines, key_type type) {
  key_file file;
  if (type != key_type::strings) {
    const std::size_t titles = title_lines(lines);
    for (std::size_t i = 0; i < titles; ++i) {
      file.notes.push_back(lines[i].quoted() +
                           " looks like a title above integers and is skipped;"
                           " --key-type strings keeps it");
    }
    lines.erase(lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(titles));
    if (const auto obstacle = take_integers(lines, file)) {
      if (type == key_type::integers) throw std::runtime_error(*obstacle);
      if (2 * static_cast<std::size_t>(std::ranges::count_if(lines, is_integer)) >= lines.size()) {
        file.notes.push_back("the keys are taken as strings because " + *obstacle);
      }
    }
  }
  if (file.keys.integers.empty()) take_strings(lines, file);

  sort_and_drop_repeats(file.keys.integers);
  sort_and_drop_repeats(file.keys.strings);
  if (const std::size_t repeats = lines.size() - file.keys.size(); repeats != 0) {
    file.notes.push_back("repeats dropped: " + with_commas(repeats));
  }
  return file;
}

}  // namespace

std::string key_file::summary() const {
  return with_commas(keys.size()) + (keys.has_strings() ? " string" : " integer") +
         (keys.size() == 1 ? " key" : " keys");
}

std::string key_file::spelling(std::size_t rank) const {
  if (keys.has_strings()) return keys.strings[rank];
  const std::uint64_t key = keys.integers[rank];
  return offset ? std::to_string(static_cast<std::int64_t>(key ^ sign_bit)) : std::to_string(key);
}

key_file read_key_file(const std::string& path, key_type type) {
  try {
    std::vector<line> lines;
    read_lines(path, [&](std::size_t number, std::string_view text) {
      const std::string_view key = trimmed(text);
      if (!key.empty()) lines.push_back({number, std::string(key)});
    });
    if (lines.empty()) throw std::runtime_error("it is empty, or has only blank lines");
    return interpret(std::move(lines), type);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("key file '" + printable(path) + "': " + error.what());
  }
}

}  // namespace bench
