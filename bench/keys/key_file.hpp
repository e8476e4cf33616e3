#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "keys/key_set.hpp"

namespace bench {

enum class key_type { detect, integers, strings };

struct key_file {
  key_set keys;  // Sorted, without repeats, never empty.
  // Some integer is negative, so all are stored plus 2^63, which keeps their order.
  bool offset = false;
  // Whatever the reader dropped or decided that the user may not expect.
  std::vector<std::string> notes;

  // Such as "1,000 integer keys".
  std::string summary() const;
  std::string spelling(std::size_t rank) const;
};

// Reads one key to a line, without the spaces and tabs around it. Blank lines and repeats are
// dropped, and so is a title above integers. Throws std::runtime_error naming the file and cause.
key_file read_key_file(const std::string& path, key_type type = key_type::detect);

}  // namespace bench
