// The factory's option `comparator`, which holds a comparator's name.
//
// RocksDB's syntax cannot carry every name. It drops an empty value, trims spaces, has no escape
// for semicolons or braces, and unescapes a nested value twice. So any name that is not plain is
// written as {hex=613B62;}. No plain name is mistaken for that, because none has a semicolon.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include <rocksdb/convenience.h>
#include <rocksdb/utilities/options_type.h>

#include "entry.hpp"

namespace crabtree::memtable {

inline std::string spell_name(const std::string& name) {
  const auto is_plain = [](char c) {
    return c > ' ' && c <= '~' && std::string_view(";{}\\#=").find(c) == std::string_view::npos;
  };
  if (!name.empty() && std::ranges::all_of(name, is_plain)) return name;
  return "{hex=" + rocks::Slice(name).ToString(/*hex=*/true) + ";}";
}

inline rocks::Status read_name(const std::string& text, std::string& name) {
  constexpr std::string_view mark = "hex=";
  std::string_view rest = text;
  // Some versions of RocksDB have removed the braces by now.
  if (rest.starts_with('{') && rest.ends_with('}')) rest = rest.substr(1, rest.size() - 2);
  if (!rest.starts_with(mark) || !rest.ends_with(';')) {
    name = text;
    return {};
  }
  rest = rest.substr(mark.size(), rest.size() - mark.size() - 1);
  if (rocks::Slice(rest).DecodeHex(&name)) return {};
  return rocks::Status::InvalidArgument(
      "crabtree: the comparator's name is not in pairs of hexadecimal digits", text);
}

// Describes a std::string to RocksDB.
inline rocks::OptionTypeInfo comparator_option() {
  rocks::OptionTypeInfo option(0, rocks::OptionType::kString);
  option.SetParseFunc([](const rocks::ConfigOptions&, const std::string&, const std::string& text,
                         void* name) { return read_name(text, *static_cast<std::string*>(name)); });
  option.SetSerializeFunc(
      [](const rocks::ConfigOptions&, const std::string&, const void* name, std::string* text) {
        *text = spell_name(*static_cast<const std::string*>(name));
        return rocks::Status();
      });
  return option;
}

}  // namespace crabtree::memtable
