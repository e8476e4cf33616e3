#include "keys/sheet.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <map>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "keys/csv.hpp"
#include "keys/numbers.hpp"
#include "keys/text.hpp"

namespace bench {
namespace {

constexpr std::size_t sampled_lines = 1000;
constexpr std::size_t max_rows_above_header = 20;  // Comments do not count.

// How many lines at the top are comments or blank. If all start with '#', they are the data.
std::size_t opening_comments(std::span<const line> lines) {
  const auto body = std::ranges::find_if(lines, [](const line& each) {
    const std::string_view text = trimmed(each.text);
    return !text.empty() && !text.starts_with('#');
  });
  return body == lines.end() ? 0 : static_cast<std::size_t>(body - lines.begin());
}

// The top of a file, as one separator divides it.
struct sample {
  char separator = one_field;
  std::vector<record> rows;
  std::size_t width = 1;     // The commonest number of fields above one.
  std::size_t votes = 0;     // How many rows have that many.
  std::size_t titles = 0;    // Rows above the table.
  std::size_t comments = 0;  // Rows that are opening comments.

  sample(std::span<const line> lines, char between) : separator(between) {
    const std::size_t body = opening_comments(lines);
    read_records(lines.first(std::min(lines.size(), body + sampled_lines)), separator,
                 [&](const record& row) {
                   rows.push_back(row);
                   if (row.line_number < lines[body].number) ++comments;
                 });
    // Comments are prose and get no vote, except the last, which may name the columns.
    std::map<std::size_t, std::size_t> widths;
    for (const record& row : std::span(rows).subspan(comments == 0 ? 0 : comments - 1)) {
      ++widths[row.fields.size()];
    }
    for (const auto& [fields, count] : widths) {
      if (fields == 1 || count < votes) continue;
      width = fields;
      votes = count;
    }
    // Prose has no tabs, so these are names, also of columns that most rows leave out.
    if (comments != 0 && separator == '\t') width = std::max(width, rows[comments - 1].filled());
    count_titles();
  }

  std::span<const record> table() const { return std::span(rows).subspan(titles); }

  bool is_table() const {
    const auto split =
        std::ranges::count_if(table(), [](const record& row) { return row.fields.size() > 1; });
    return votes > 1 && 10 * static_cast<std::size_t>(split) >= 9 * table().size() &&
           2 * votes >= table().size();
  }

 private:
  // A title has one cell of text where the table has several, or is a comment.
  void count_titles() {
    const auto is_text = [](const record& row) { return !row.fields[0].starts_with('#'); };
    const auto in_table = std::ranges::find_if(
        rows, [&](const record& row) { return row.filled() > 1 && is_text(row); });
    const auto texts = static_cast<std::size_t>(std::count_if(rows.begin(), in_table, is_text));
    const auto numeric = [](const record& row) { return looks_numeric(row.fields[0]); };
    if (in_table == rows.end() || texts > max_rows_above_header) return;
    if (std::none_of(rows.begin(), in_table, numeric)) {
      titles = static_cast<std::size_t>(in_table - rows.begin());
    }
  }
};

bool same_but_for_case(std::string_view one, std::string_view other) {
  const auto lower = [](unsigned char byte) { return std::tolower(byte); };
  return std::ranges::equal(one, other, {}, lower, lower);
}

struct header_cell {
  std::size_t row;
  std::size_t column;
};

std::optional<header_cell> find_name(const sample& top, const std::string& name) {
  const std::size_t end =
      std::min(top.rows.size(), std::max(top.titles, top.comments + max_rows_above_header) + 1);
  // A title may happen to repeat the name, so the table comes first.
  for (const std::size_t first : {top.titles, std::size_t{0}}) {
    for (std::size_t row = first; row < end; ++row) {
      const std::vector<std::string>& names = top.rows[row].fields;
      const bool exact = std::ranges::count(names, name) != 0;
      const auto fits = [&](const std::string& each) {
        return exact ? each == name : same_but_for_case(each, name);
      };
      const auto found = std::ranges::find_if(names, fits);
      if (found == names.end()) continue;
      if (std::ranges::count_if(names, fits) > 1) {
        throw std::runtime_error("several columns are named '" + printable(name) +
                                 "'; give --key-column a number");
      }
      return header_cell{row, static_cast<std::size_t>(found - names.begin())};
    }
  }
  return std::nullopt;
}

// The separator that gives the most rows of one width. Commas come last, as they also occur in
// numbers and prose.
sample best_sample(std::span<const line> lines, std::optional<char> separator) {
  if (separator) return {lines, *separator};
  sample best(lines, one_field);
  for (const char candidate : {'\t', ';', '|', ','}) {
    sample other(lines, candidate);
    if (other.votes > best.votes) best = std::move(other);
  }
  return best;
}

// Excel's way to name the separator is a first line such as "sep=;".
std::optional<char> take_separator_line(std::vector<line>& lines) {
  const std::string first = lines.front().text;
  if (first.size() != 5 || !first.starts_with("sep=")) return std::nullopt;
  lines.erase(lines.begin());
  return first.back();
}

std::string listed(const record& row) {
  constexpr std::size_t shown = 12;
  std::string text;
  for (std::size_t i = 0; i < std::min(shown, row.reach()); ++i) {
    text += (i == 0 ? "'" : ", '") + printable(row.fields[i].substr(0, 40)) + "'";
  }
  return text + (row.reach() > shown ? ", ..." : "");
}

// A header shows as text above a column of numbers.
bool starts_with_header(std::span<const record> rows) {
  if (rows.size() < 2) return false;
  for (std::size_t column = 0; column < rows[0].fields.size(); ++column) {
    const auto numeric = [&](const record& row) { return looks_numeric(row.cell(column).text); };
    const auto numeric_or_empty = [&](const record& row) {
      return numeric(row) || row.cell(column).text.empty();
    };
    // Files that were joined repeat the header.
    const auto fits = [&](const record& row) {
      return numeric_or_empty(row) || row.fields == rows[0].fields;
    };
    if (!numeric_or_empty(rows[0]) && std::ranges::any_of(rows, numeric) &&
        std::ranges::all_of(rows, fits)) {
      return true;
    }
  }
  return false;
}

struct column_choice {
  std::size_t column = 0;
  std::size_t first_row = 0;  // Of the table, be it the header or not.
  bool has_header = false;
};

column_choice choose_column(const sample& top, const key_format& format, key_cells& found) {
  const std::string& name = format.column;
  if (name.find_first_not_of("0123456789") != std::string::npos) {
    if (const auto cell = find_name(top, name)) return {cell->column, cell->row, true};
    throw std::runtime_error("no column is named '" + printable(name) + "'; line " +
                             std::to_string(top.table()[0].line_number) + " has " +
                             listed(top.table()[0]));
  }
  std::size_t number = 0;
  std::from_chars(name.data(), name.data() + name.size(), number);
  const std::size_t width = std::max(top.width, top.table()[0].fields.size());
  if (number == 0 || number > width) {
    throw std::runtime_error("there is no column " + name + ", as they go from 1 to " +
                             std::to_string(width) + "; see also --key-separator");
  }
  column_choice choice{number - 1, top.titles, format.header == key_header::present};
  const line first = top.table()[0].cell(choice.column);
  // A number is a key, whatever stands beside it.
  if (format.header == key_header::detect && !looks_numeric(first.text) &&
      starts_with_header(top.table())) {
    choice.has_header = true;
    found.notes.push_back(first.quoted() +
                          " looks like a header and is skipped; --key-header no keeps it");
  }
  return choice;
}

// Counts the rows that share an oddity, for one note on all of them.
struct odd_rows {
  std::size_t count = 0;
  std::size_t first = 0;

  void add(const record& row) {
    if (count++ == 0) first = row.line_number;
  }
  void report(const char* what, std::vector<std::string>& notes) const {
    if (count == 0) return;
    notes.push_back(what + (": " + with_commas(count)) + ", the first on line " +
                    std::to_string(first));
  }
};

void require_paired_quotes(const std::optional<line>& broken) {
  if (broken) throw std::runtime_error("the quotes do not pair up from " + broken->quoted());
}

void take_column(std::span<const line> lines, const sample& top, const key_format& format,
                 key_cells& found) {
  const column_choice choice = choose_column(top, format, found);
  const record& first = top.rows[choice.first_row];
  if (choice.first_row != 0) {
    found.notes.push_back("the title above line " + std::to_string(first.line_number) +
                          " is skipped");
  }
  const std::size_t width = std::max(first.fields.size(), top.is_table() ? top.width : 1);
  odd_rows blank;
  odd_rows short_rows;
  odd_rows headers;
  const auto broken = read_records(lines, top.separator, [&](const record& row) {
    if (row.line_number < first.line_number + (choice.has_header ? 1 : 0)) return;
    if (choice.has_header && row.fields == first.fields) return headers.add(row);
    if (row.reach() > width) {
      throw std::runtime_error(
          "line " + std::to_string(row.line_number) + " has " + std::to_string(row.reach()) +
          " fields, but the table has " + std::to_string(width) +
          "; quote any field that holds the separator, or see --key-separator");
    }
    line cell = row.cell(choice.column);
    if (cell.text.empty()) return blank.add(row);
    if (row.fields.size() < first.reach()) short_rows.add(row);
    found.cells.push_back(std::move(cell));
  });
  require_paired_quotes(broken);
  blank.report("rows with no key, skipped", found.notes);
  headers.report("repeats of the header, skipped", found.notes);
  short_rows.report("rows with fewer fields than the first", found.notes);
  found.from_table = true;
  found.header_known = choice.has_header || format.header == key_header::absent;
}

// A sheet with one column in use is saved with a separator for each of the empty ones.
std::optional<std::size_t> only_column_in_use(std::span<const line> lines, char separator) {
  std::optional<std::size_t> used;
  bool alone = true;
  const auto broken = read_records(lines, separator, [&](const record& row) {
    alone = alone && row.filled() == 1 && used.value_or(row.reach()) == row.reach();
    used = row.reach();
  });
  return alone && !broken ? used : std::nullopt;
}

void take_whole_lines(std::span<const line> lines, key_cells& found) {
  found.cells.clear();
  for (const line& each : lines) {
    const std::string_view text = trimmed(each.text);
    if (!text.empty()) found.cells.push_back({each.number, std::string(text)});
  }
}

// A list is a table of one column, unless its quotes say that it was never meant as one.
void take_list(std::span<const line> lines, key_cells& found) {
  const auto broken = read_records(lines, one_field,
                                   [&](const record& row) { found.cells.push_back(row.cell(0)); });
  const auto quoted = std::ranges::find_if(
      lines, [](const line& each) { return trimmed(each.text).starts_with('"'); });
  if (broken) {
    take_whole_lines(lines, found);
    found.notes.push_back("quotes are kept, as " + broken->quoted() + " is not one quoted field");
  } else if (quoted != lines.end()) {
    found.notes.push_back("quotes are removed, as from " + quoted->quoted() +
                          "; --key-separator none keeps them");
  }
}

}  // namespace

key_cells find_key_cells(std::vector<line> lines, const key_format& format) {
  key_cells found;
  lines.erase(lines.begin(), std::ranges::find_if(lines, [](const line& each) {
                return !trimmed(each.text).empty();
              }));
  if (lines.empty()) return found;
  if (format.whole_lines) {
    take_whole_lines(lines, found);
  } else {
    const std::optional<char> declared = take_separator_line(lines);
    const sample top = best_sample(lines, format.separator ? format.separator : declared);
    key_format chosen = format;
    if (chosen.column.empty() && top.is_table()) {
      if (const auto only = only_column_in_use(lines, top.separator)) {
        chosen.column = std::to_string(*only);
        found.notes.push_back("column " + chosen.column + " is the only one in use; " +
                              "--key-separator none takes whole lines");
      }
    }
    if (!chosen.column.empty()) {
      if (top.rows.empty()) {
        require_paired_quotes(read_records(lines, top.separator, [](const record&) {}));
        return found;
      }
      take_column(lines, top, chosen, found);
      return found;
    }
    if (top.is_table()) {
      take_whole_lines(lines, found);
      found.column_advice = "this looks like a table that starts " + listed(top.table()[0]) +
                            "; --key-column chooses a column by name or number";
    } else {
      take_list(lines, found);
    }
  }
  if (format.header == key_header::present && !found.cells.empty()) {
    found.cells.erase(found.cells.begin());
  }
  found.header_known = format.header != key_header::detect;
  return found;
}

}  // namespace bench
