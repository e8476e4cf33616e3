// Key files as spreadsheets, databases and other benchmarks write them.

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <string>

#include "keys/text.hpp"
#include "tests/key_outcome.hpp"

namespace bench {
namespace {

std::string keys_in(const std::string& bytes, const key_format& format = {}) {
  const std::string all = outcome(bytes, format);
  return all.substr(0, all.find(" ! "));
}

TEST(key_list, quotes_are_removed_unless_they_are_part_of_the_keys) {
  EXPECT_EQ(keys_in("\"id\"\r\n\"10\"\r\n\"9\"\r\n\"100\"\r\n"), "3 integer keys: 9 10 100");
  EXPECT_EQ(keys_in("\"a,\"\"b\"\"\"\n5\" disk\n"), "2 string keys: 5\" disk a,\"b\"");
  expect_part(outcome("\"to be\" or not\n\"a\"\n"), "\"a\" \"to be\" or not ! quotes are kept");
  expect_part(outcome("\"open\nb\n"), "2 string keys: \"open b ! quotes are kept");
  EXPECT_EQ(outcome("\"a\"\n\"b\"\n", {.whole_lines = true}), "2 string keys: \"a\" \"b\"");
  EXPECT_EQ(outcome("a,b\nc\nd\n"), "3 string keys: a,b c d");
}

TEST(key_table, any_number_of_comment_lines_may_stand_above_it) {
  for (const int count : {1, 20, 21, 45, 3000}) {
    SCOPED_TRACE(count);
    std::string comments;
    for (int i = 0; i < count; ++i)
      comments += i % 9 == 8 ? "#\n\n" : "# Free to use, copy, or sell\n";
    EXPECT_EQ(keys_in(comments + "id;town\n7;Oslo\n3;Rome\n", {.column = "id"}),
              "2 integer keys: 3 7");
    EXPECT_EQ(keys_in(comments + "Towns\nid,town\n7,Oslo\n3,Rome\n", {.column = "1"}),
              "2 integer keys: 3 7");
    // As in tzdata, a comment names the columns, and most rows leave out the last.
    const std::string zones = comments + "#code\tzone\tremark\nNO\tOslo\nIT\tRome\nFR\tParis\n" +
                              "ES\tCeuta\tin Africa\n";
    EXPECT_EQ(keys_in(zones, {.column = "1"}), "4 string keys: ES FR IT NO");
    EXPECT_EQ(keys_in(zones, {.column = "zone"}), "4 string keys: Ceuta Oslo Paris Rome");
  }
}

TEST(key_table, a_title_may_stand_above_many_comment_lines) {
  std::string top = "Towns\n";
  for (int i = 0; i < 45; ++i) top += "# A remark\n";
  EXPECT_EQ(keys_in(top + "id,town\n7,Oslo\n3,Rome\n", {.column = "id"}), "2 integer keys: 3 7");
}

TEST(key_table, keys_that_start_like_comments_are_kept) {
  std::string colors;
  for (int i = 100; i < 130; ++i) colors += "#" + std::to_string(i) + ",dark\n";
  expect_part(outcome(colors, {.column = "1"}), "30 string keys: #100 #101 ");
  expect_part(outcome(colors + "none\n", {.whole_lines = true}), "31 string keys: #100,dark ");
  EXPECT_EQ(outcome("#b\n#a\nc\n"), "3 string keys: #a #b c");
}

TEST(key_numbers, thousands_are_read_with_any_mark) {
  EXPECT_EQ(keys_in("id\r\n\"1,000\"\r\n\"12,500\"\r\n\"1,234,567\"\r\n999\r\n12\r\n4\r\n"),
            "6 integer keys: 4 12 999 1000 12500 1234567");
  const std::string untitled = outcome("\"1,000\"\r\n\"12,500\"\r\n999\r\n12\r\n4\r\n");
  expect_part(untitled, "5 integer keys: 4 12 999 1000 12500 ! ");
  EXPECT_EQ(untitled.find("title"), std::string::npos);
  for (const char* text :
       {"1.234.567", "1 234 567", "1'234'567", "12,34,567", "1,234,567.00", "1\u00a0234\u00a0567",
        "1\u202f234\u202f567", "1.234.567,0", "1234567.0"}) {
    EXPECT_EQ(keys_in("5\n"s + text), "2 integer keys: 5 1234567") << text;
  }
  EXPECT_EQ(keys_in("\u22121,000\n5\n"), "2 integer keys: -1000 5");
}

TEST(key_numbers, doubtful_ones_stay_strings_with_a_note) {
  for (const char* text : {"1,00,0", "1,2345", "1234,567", "0,123", "1,23", "1.250", "1,000,0",
                           "1,000\n2 000", "1,000\n2,0", "(7)"}) {
    expect_part(outcome("5\n6\n"s + text), "the keys are taken as strings because ");
  }
  EXPECT_EQ(keys_in("5\n1.250\n", {.type = key_type::integers}), "2 integer keys: 5 1250");
}

TEST(key_numbers, lost_digits_and_dropped_zeros_are_reported) {
  const std::string rounded = "id\r\n1.23E+11\r\n4.56E+11\r\n1.23E+11\r\n7\r\n";
  expect_part(outcome(rounded), "line 2 (\"1.23E+11\") is in scientific notation");
  expect_part(outcome(rounded), "lost digits");
  EXPECT_EQ(keys_in(rounded, {.type = key_type::strings}), "4 string keys: 1.23E+11 4.56E+11 7 id");
  EXPECT_EQ(keys_in("1e5\n2e6\n"), "2 string keys: 1e5 2e6");
  EXPECT_EQ(outcome("00501\n02134\n10001\n"),
            "3 integer keys: 501 2134 10001 ! leading zeros are dropped, as in line 1 (\"00501\");"
            " --key-type strings keeps the text");
}

TEST(key_numbers, hexadecimal_needs_its_prefix) {
  EXPECT_EQ(outcome("0x10\n0xff\n0X9\n"), "3 integer keys: 9 16 255");
  expect_part(outcome("0x10\n10\n"), "10 16 ! only numbers with 0x");
  expect_part(outcome("0x1\n0x10000000000000000\n"), "does not fit in 64 bits");
  EXPECT_EQ(keys_in("0x\n0x-1\n"), "2 string keys: 0x 0x-1");
}

TEST(key_table, a_column_is_chosen_by_name_or_number) {
  for (const char* bytes :
       {"id,name\n10,a\n9,b\n100,c\n", "id\tname\n10\ta\n9\tb\n100\tc\n",
        "id;name\n10;a,b\n9;b,c\n100;c\n", "id | name\n10 | a\n9 | b\n100 | c\n",
        "sep=:\nid:name\n10:a\n9:b\n100:c", "id\n10\n9\n100\n",
        "\uFEFF\"ID\",\"name\"\r\n\"10\",\"a,\r\n\r\n1,\"\"x\"\"\"\r\n9,b\r\n,\r\n100,5\" disk\r\n",
        "Orders,\n,\nid,name\n10,a\n9,b\n100,c\n", "# by us, today\nid,name\n10,a\n9,b\n100,c\n",
        "id,name\n10,a\nid,name\n9\n,nobody\n100,c,,\n"}) {
    for (const char* column : {"id", "1"}) {
      EXPECT_EQ(keys_in(bytes, {.column = column}), "3 integer keys: 9 10 100")
          << printable(bytes) << ", column " << column;
    }
  }
  EXPECT_EQ(outcome("id,name\n10,a\n9,\"b,c\"\n", {.column = "name"}), "2 string keys: a b,c");
  EXPECT_EQ(outcome("a 10\nb 9\n", {.column = "2", .separator = ' '}), "2 integer keys: 9 10");
}

TEST(key_table, without_a_column_lines_stay_whole_and_a_note_names_the_flag) {
  for (const std::string& mark : {","s, "\t"s}) {
    std::string text = "id,name\n10,a\n9,b\n";
    std::ranges::replace(text, ',', mark[0]);
    const std::string read = outcome(text);
    expect_part(read, "3 string keys: 10" + mark + "a 9");
    expect_part(read, "starts 'id', 'name'; --key-column");
  }
  expect_part(outcome("10,200\n9,100\n"), "2 string keys: 10,200 9,100 ! ");
  EXPECT_EQ(keys_in("10,200\n9,100\n", {.type = key_type::integers}), "2 integer keys: 9100 10200");
  EXPECT_EQ(keys_in(",id,\n,10,\n,9,\n"), "2 integer keys: 9 10");
}

TEST(key_table, a_header_is_never_dropped_or_kept_in_silence) {
  expect_part(outcome("id,name\n1,a\n2,b\n", {.column = "2"}),
              "keys: a b ! line 1 (\"name\") looks like a header");
  const std::string texts = "name,town\na,x\nb,y\n";
  expect_part(outcome(texts, {.column = "1"}), "a b name ! line 1 (\"name\") is taken as a key");
  EXPECT_EQ(outcome(texts, {.column = "1", .header = key_header::present}), "2 string keys: a b");
  EXPECT_EQ(outcome("id,name\n1,a\n2,b\n", {.column = "2", .header = key_header::absent}),
            "3 string keys: a b name");
  EXPECT_EQ(outcome("2024\n1\n2\n", {.header = key_header::present}), "2 integer keys: 1 2");
  EXPECT_EQ(outcome("7,none\n1,2\n3,4\n", {.column = "1"}), "3 integer keys: 1 3 7");
  expect_part(outcome("id,n\n1,a\n,b\n2,c\n", {.column = "id"}),
              "1 2 ! rows with no key, skipped: 1, the first on line 3");
}

TEST(key_table, errors_name_the_cause) {
  const auto error = [](const char* bytes, const char* column) {
    return outcome(bytes, {.column = column});
  };
  expect_part(error("id,name\n1,a\n", "key"), "no column is named 'key'; line 1 has 'id', 'name'");
  expect_part(error("id,name\n1,a\n", "3"), "no column 3, as they go from 1 to 2");
  expect_part(error("id,name\n1,a\n", "99999999999999999999"), "no column 9");
  expect_part(error("id,id\n1,2\n", "id"), "several columns are named 'id'");
  expect_part(error("n,id\na,1\nb,c,2\nd,3\n", "id"), "line 3 has 3 fields, but the table has 2");
  expect_part(error("id,n\n1,\"a\n2,b\n", "id"), "quotes do not pair up from line 2");
  expect_part(error("\"id\"x,n\n1,a\n", "id"), "quotes do not pair up from line 1");
  expect_part(error("id,n\n", "id"), "has no key");
  expect_part(error("sep=,\n", "id"), "has no key");
}

std::string sosd(std::uint64_t count, std::size_t keys, int width) {
  std::string bytes;
  const auto put = [&](std::uint64_t number, int length) {
    for (int i = 0; i < length; ++i) bytes += static_cast<char>(number >> (8 * i));
  };
  put(count, 8);
  for (std::uint64_t i = 0; i < keys; ++i) put((std::uint64_t{1} << (8 * width - 1)) + i, width);
  return bytes;
}

TEST(sosd_file, has_keys_of_either_width) {
  EXPECT_EQ(keys_in(sosd(2, 2, 8)), "2 integer keys: 9223372036854775808 9223372036854775809");
  EXPECT_EQ(keys_in(sosd(3, 3, 4)), "3 integer keys: 2147483648 2147483649 2147483650");
  // These counts start as gzip and UTF-16 do, and the keys take several reads.
  expect_part(outcome(sosd(0x8b1f, 0x8b1f, 8)), "35,615 integer keys: 9223372036854775808 ");
  expect_part(outcome(sosd(0xfeff, 0xfeff, 4)), " 2147548926 ! read as an SOSD file of 32-bit");
}

TEST(sosd_file, must_be_as_long_as_it_says) {
  expect_part(outcome(sosd(3, 2, 8)), "3 keys, but those take 12 or 24 bytes, and it has 16");
  expect_part(outcome(sosd(3, 4, 8)), "and it has more");
  expect_part(outcome(sosd(0xffffffff, 1, 8)), "and it has 8");
  expect_part(outcome(sosd(1, 1, 8), {.column = "id"}), "neither strings nor columns");
}

TEST(packed_file, is_named_with_a_way_to_read_it) {
  for (const std::string& time : {"\0\0\0\0"s, "\1\2\3\4"s}) {
    expect_part(outcome("\x1f\x8b\x08\0"s + time + "\0\3rest"s),
                "compressed with gzip; pipe it in: gzip -dc FILE | crabtree_bench --keys -");
  }
  expect_part(outcome("\x28\xb5\x2f\xfd\x24\x04"), "zstd -dc");
  expect_part(outcome("\3757zXZ\0\0\4"s), "xz -dc");
  expect_part(outcome("BZh91AY&SY"), "bzip2 -dc");
  expect_part(outcome("PK\3\4\x14\0\0\0"s), "save the sheet as CSV");
}

}  // namespace
}  // namespace bench
