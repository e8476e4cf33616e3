#include "commands.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include <crabtree/transaction.hpp>

#include "reply.hpp"

namespace server {
namespace {

// What follows the command's name.
using arguments = std::span<std::string>;

// A short MGET or RANGE could otherwise ask for gigabytes.
constexpr std::size_t max_reply_bytes = std::size_t{8} << 20;

// As in Redis, only a number's usual spelling counts: not "007", "+7" or "7 ".
std::optional<std::int64_t> to_integer(std::string_view text) {
  std::int64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  if (std::to_string(number) != text) return std::nullopt;
  return number;
}

std::optional<crabtree::bound<std::string>> to_bound(const std::string& text,
                                                     std::string_view open_end) {
  using bound = crabtree::bound<std::string>;
  if (text == open_end) return bound(crabtree::unbounded);
  if (text.starts_with('[')) return bound(crabtree::inclusive(text.substr(1)));
  if (text.starts_with('(')) return bound(crabtree::exclusive(text.substr(1)));
  return std::nullopt;
}

void refuse_arguments(const std::string& name, std::string& out) {
  reply::error(out, "wrong number of arguments for '" + name + "' command");
}

void append_array(std::size_t size, const std::string& elements, std::string& out) {
  if (elements.size() > max_reply_bytes) {
    return reply::error(out, "more than " + std::to_string(max_reply_bytes) + " bytes in a reply");
  }
  reply::array_of(out, size);
  out += elements;
}

void echo(store&, arguments args, std::string& out) { reply::bytes(out, args[0]); }

void ping(store& data, arguments args, std::string& out) {
  if (args.empty()) return reply::status(out, "PONG");
  echo(data, args, out);
}

void get(store& data, arguments args, std::string& out) {
  const bool found = data.cvisit(
      args[0], [&](std::string_view, const std::string& value) { reply::bytes(out, value); });
  if (!found) reply::null(out);
}

void set(store& data, arguments args, std::string& out) {
  data.insert_or_assign(args[0], std::move(args[1]));
  reply::status(out, "OK");
}

// The commands on several keys are transactions. A transaction's function may run more than once,
// so each of these returns its result, and writes to `out` only afterwards.

void del(store& data, arguments keys, std::string& out) {
  if (keys.size() == 1) return reply::integer(out, data.erase(keys[0]) ? 1 : 0);
  const std::int64_t count = crabtree::atomically(data, [&](auto& entries) {
    std::int64_t erased = 0;
    for (const std::string& key : keys) erased += entries.erase(key) ? 1 : 0;
    return erased;
  });
  reply::integer(out, count);
}

void mget(store& data, arguments keys, std::string& out) {
  const std::string values = crabtree::atomically(data, [&](auto& entries) {
    std::string elements;
    for (const std::string& key : keys) {
      const std::optional<std::string> value = entries.get(key);
      value ? reply::bytes(elements, *value) : reply::null(elements);
      if (elements.size() > max_reply_bytes) break;
    }
    return elements;
  });
  append_array(keys.size(), values, out);
}

void mset(store& data, arguments args, std::string& out) {
  if (args.size() % 2 != 0) return refuse_arguments("MSET", out);
  crabtree::atomically(data, [&](auto& entries) {
    for (std::size_t i = 0; i < args.size(); i += 2) entries.insert_or_assign(args[i], args[i + 1]);
  });
  reply::status(out, "OK");
}

void rename(store& data, arguments args, std::string& out) {
  const bool found = crabtree::atomically(data, [&](auto& entries) {
    const std::optional<std::string> value = entries.extract(args[0]);
    if (value) entries.insert_or_assign(args[1], *value);
    return value.has_value();
  });
  found ? reply::status(out, "OK") : reply::error(out, "no such key");
}

void incr(store& data, arguments args, std::string& out) {
  std::int64_t result = 1;
  std::string_view problem;
  // The callback runs under the leaf's latch, which makes the read and the write one step.
  data.insert_or_visit(args[0], std::string("1"), [&](std::string_view, std::string& value) {
    const std::optional<std::int64_t> number = to_integer(value);
    if (!number) {
      problem = "value is not an integer or out of range";
    } else if (*number == std::numeric_limits<std::int64_t>::max()) {
      problem = "increment would overflow";
    } else {
      result = *number + 1;
      value = std::to_string(result);
    }
  });
  if (!problem.empty()) return reply::error(out, problem);
  reply::integer(out, result);
}

void dbsize(store& data, arguments, std::string& out) {
  reply::integer(out, static_cast<std::int64_t>(data.size()));
}

void range(store& data, arguments args, std::string& out) {
  const auto low = to_bound(args[0], "-");
  const auto high = to_bound(args[1], "+");
  const std::optional<std::int64_t> limit = to_integer(args[2]);
  if (!low) return reply::error(out, "min must be [key, (key or -");
  if (!high) return reply::error(out, "max must be [key, (key or +");
  if (!limit || *limit < 1) return reply::error(out, "limit must be a positive integer");

  std::string elements;
  std::size_t entries = 0;
  // Visiting in place copies only the entries that are sent, however large their neighbors are.
  data.cvisit_range(*low, *high, [&](std::string_view key, const std::string& value) {
    reply::bytes(elements, key);
    reply::bytes(elements, value);
    return std::cmp_less(++entries, *limit) && elements.size() <= max_reply_bytes;
  });
  append_array(2 * entries, elements, out);
}

struct command {
  std::string_view name;
  std::size_t min_arguments;
  std::size_t max_arguments;
  void (*run)(store&, arguments, std::string&);
};

constexpr std::size_t many = std::numeric_limits<std::size_t>::max();

constexpr std::array commands{
    command{"GET", 1, 1, get},      command{"SET", 2, 2, set},      command{"DEL", 1, many, del},
    command{"MGET", 1, many, mget}, command{"MSET", 2, many, mset}, command{"RENAME", 2, 2, rename},
    command{"INCR", 1, 1, incr},    command{"RANGE", 3, 3, range},  command{"DBSIZE", 0, 0, dbsize},
    command{"PING", 0, 1, ping},    command{"ECHO", 1, 1, echo},
};

char to_upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c; }

}  // namespace

void execute(store& data, request args, std::string& out) {
  const std::string& name = args.front();
  const arguments rest = arguments(args).subspan(1);
  for (const command& known : commands) {
    if (!std::ranges::equal(name, known.name, {}, to_upper)) continue;
    if (rest.size() < known.min_arguments || rest.size() > known.max_arguments) {
      return refuse_arguments(name, out);
    }
    return known.run(data, rest, out);
  }
  reply::error(out, "unknown command '" + name.substr(0, 64) + "'");
}

}  // namespace server
