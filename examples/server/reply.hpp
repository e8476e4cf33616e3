#pragma once

// Each function appends one Redis reply, or the start of one, to `out`.

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace server::reply {

inline void line(std::string& out, char type, std::string_view text) {
  out.append(1, type).append(text).append("\r\n");
}

inline void status(std::string& out, std::string_view text) { line(out, '+', text); }

inline void integer(std::string& out, std::int64_t value) { line(out, ':', std::to_string(value)); }

inline void null(std::string& out) { line(out, '$', "-1"); }

inline void array_of(std::string& out, std::size_t size) { line(out, '*', std::to_string(size)); }

inline void bytes(std::string& out, std::string_view value) {
  line(out, '$', std::to_string(value.size()));
  out.append(value).append("\r\n");
}

// A message may quote the client, whose line breaks would otherwise forge a second reply.
inline void error(std::string& out, std::string_view message) {
  out += "-ERR ";
  for (const char byte : message) out += byte >= ' ' && byte <= '~' ? byte : '?';
  out += "\r\n";
}

}  // namespace server::reply
