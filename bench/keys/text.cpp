#include "keys/text.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <system_error>

namespace bench {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = 65536;

// Null for UTF-8 and the one-byte encodings. Without a mark, UTF-16 shows in its zero bytes: line
// ends and ASCII put them all on the same side of a unit.
const char* wide_encoding(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) {
    if (start[i] == '\0') ++zeros[i % 2];
  }
  if (start.size() % 2 != 0 || (zeros[0] + zeros[1]) * 8 < start.size()) return nullptr;
  if (zeros[1] > 8 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > 8 * zeros[1]) return "UTF-16BE";
  return nullptr;
}

class utf8_converter {
 public:
  explicit utf8_converter(const char* encoding)
      : encoding_(encoding), handle_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
      throw std::runtime_error("this system cannot convert " + encoding_ + "; save it as UTF-8");
    }
  }
  utf8_converter(const utf8_converter&) = delete;
  utf8_converter& operator=(const utf8_converter&) = delete;
  ~utf8_converter() { iconv_close(handle_); }

  // A character that the chunk cuts in two waits for the next call.
  std::string convert(std::string_view chunk) {
    pending_ += chunk;
    std::string text(pending_.size() * 2, '\0');
    char* in = pending_.data();
    char* out = text.data();
    std::size_t in_left = pending_.size();
    std::size_t out_left = text.size();
    const std::size_t result = iconv(handle_, &in, &in_left, &out, &out_left);
    if (result == static_cast<std::size_t>(-1) && errno != EINVAL) {
      throw std::runtime_error("it starts as " + encoding_ + " but holds an invalid character");
    }
    pending_.erase(0, pending_.size() - in_left);
    text.resize(text.size() - out_left);
    return text;
  }

  void finish() const {
    if (!pending_.empty()) {
      throw std::runtime_error("it ends in the middle of a " + encoding_ + " character");
    }
  }

 private:
  std::string encoding_;
  iconv_t handle_;
  std::string pending_;
};

class line_splitter {
 public:
  explicit line_splitter(const line_handler& handle) : handle_(handle) {}

  void feed(std::string_view text) {
    for (const char byte : text) {
      if (byte == '\r' || (byte == '\n' && previous_ != '\r')) {
        end_line();
      } else if (byte != '\n') {
        append(byte);
      }
      previous_ = byte;
    }
  }

  void end_line() {
    if (line_.size() > max_line_bytes) refuse_length();
    handle_(number_++, line_);
    line_.clear();
  }

 private:
  void append(char byte) {
    if (byte == '\0') refuse("holds a zero byte, so this is not a text file");
    line_ += byte;
    // Files that were joined have a mark at the start of each part.
    if (line_ == "\xef\xbb\xbf"sv) line_.clear();
    // Unicode's next line, line separator and paragraph separator.
    for (const std::string_view ending : {"\xc2\x85"sv, "\xe2\x80\xa8"sv, "\xe2\x80\xa9"sv}) {
      if (byte == ending.back() && line_.ends_with(ending)) {
        line_.resize(line_.size() - ending.size());
        end_line();
      }
    }
    // The last two bytes may yet turn out to begin an ending.
    if (line_.size() > max_line_bytes + 2) refuse_length();
  }

  [[noreturn]] void refuse_length() const {
    refuse("is longer than the limit of " + with_commas(max_line_bytes) + " bytes");
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw std::runtime_error("line " + std::to_string(number_) + " " + cause);
  }

  const line_handler& handle_;
  std::string line_;
  std::size_t number_ = 1;
  char previous_ = '\0';
};

// The length of the UTF-8 character that starts the text, or 0 if none does.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return 0;
  std::uint32_t code = lead & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    code = code << 6 | static_cast<std::uint32_t>(byte & 0x3f);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xd800 && code < 0xe000;
  return overlong || surrogate || code > 0x10ffff ? 0 : length;
}

}  // namespace

void read_lines(const std::string& path, const line_handler& handle) {
  std::error_code unknown;
  if (std::filesystem::is_directory(path, unknown)) throw std::runtime_error("it is a directory");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot open it: " + std::generic_category().message(errno));

  line_splitter lines(handle);
  std::optional<utf8_converter> converter;
  std::string buffer(chunk_bytes, '\0');
  for (bool first = true; file; first = false) {
    file.read(buffer.data(), chunk_bytes);
    if (file.bad()) throw std::runtime_error("reading it failed");
    const std::string_view chunk(buffer.data(), static_cast<std::size_t>(file.gcount()));
    if (const char* encoding = first ? wide_encoding(chunk) : nullptr) converter.emplace(encoding);
    if (converter) {
      lines.feed(converter->convert(chunk));
    } else {
      lines.feed(chunk);
    }
  }
  if (converter) converter->finish();
  lines.end_line();
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string printable(std::string_view text) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string shown;
  while (!text.empty()) {
    const std::size_t byte = static_cast<unsigned char>(text[0]);
    const std::size_t length = byte < 0x20 || byte == 0x7f ? 0 : character_length(text);
    if (length == 0) {
      shown += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    } else {
      shown += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return shown;
}

std::string with_commas(std::size_t number) {
  std::string text = std::to_string(number);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

}  // namespace bench
