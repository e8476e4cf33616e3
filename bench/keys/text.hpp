#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace bench {

inline constexpr std::size_t max_line_bytes = 65536;

using line_handler = std::function<void(std::size_t number, std::string_view line)>;

// Hands over each line without its ending or byte-order mark. UTF-16 and UTF-32 arrive as UTF-8,
// anything else byte for byte. Throws std::runtime_error, without reading further, on a file that
// is unreadable or binary and on a line over the limit.
void read_lines(const std::string& path, const line_handler& handle);

bool is_utf8(std::string_view text);

// Spells control characters and bytes that are not UTF-8 as \xNN, for terminals and JSON.
std::string printable(std::string_view text);

// 1234567 becomes "1,234,567".
std::string with_commas(std::size_t number);

}  // namespace bench
