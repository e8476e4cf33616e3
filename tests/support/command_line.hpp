// What the test programs and the benchmarks add to CLI11 to parse their flags.
//
// CLI11 is slow to optimize, so each program includes this in one file, and builds that with -O0.
#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "usage_error.hpp"

namespace crabtree::test {

template <class T>
concept flag_number = std::integral<T> || std::floating_point<T>;

// CLI11 alone would read -1 as the largest unsigned number, 010 as 8, and nan as within any range.
// Throws usage_error.
template <flag_number Number>
Number parse_number(std::string_view text, Number low, Number high) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc{} && end == text.data() + text.size() && value >= low && value <= high) {
    return value;
  }
  throw usage_error("'" + std::string(text) + "' is not a " +
                    (std::integral<Number> ? "whole number" : "number") + " from " +
                    std::to_string(static_cast<std::size_t>(low)) + " to " +
                    std::to_string(static_cast<std::size_t>(high)));
}

// The same check, for an option's `transform`.
template <flag_number Number>
CLI::Validator between(Number low, Number high) {
  const auto check = [low, high](std::string& text) -> std::string {
    try {
      text = std::to_string(parse_number(text, low, high));
      return "";
    } catch (const usage_error& error) {
      return error.what();
    }
  };
  return {check, ""};
}

// An option whose text goes to `convert`, which throws usage_error to refuse it. The options that
// are given are converted in the order in which they were added.
inline CLI::Option* add_converted(CLI::App& app, const std::string& flag, const std::string& help,
                                  std::function<void(const std::string& text)> convert) {
  const auto naming_the_flag = [flag, convert = std::move(convert)](const std::string& text) {
    try {
      convert(text);
    } catch (const usage_error& error) {
      throw CLI::ValidationError(flag, error.what());
    }
  };
  return app.add_option_function<std::string>(flag, naming_the_flag, help);
}

// Returns false if it has answered --help. Throws usage_error naming a bad flag.
inline bool parse_flags(CLI::App& app, int argc, const char* const* argv) {
  try {
    app.parse(argc, argv);
    return true;
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    // CLI11 reports a missing argument first, though a mistyped flag is the likelier cause.
    const bool unknown = app.remaining_size() != 0;
    const std::string cause = unknown ? CLI::ExtrasError(app.remaining()).what() : error.what();
    throw usage_error(cause + " (see --help)");
  }
}

}  // namespace crabtree::test
