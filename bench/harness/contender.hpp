#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "harness/slice.hpp"
#include "keys/key_set.hpp"

namespace bench {

// A map under test. There is one virtual call to a thread's share of a slice, none to a request.
class contender {
 public:
  using lister = std::function<void(std::uint64_t value, bool under_its_key)>;

  virtual ~contender() = default;
  virtual tally run(const slice& work, std::size_t first, std::size_t last) = 0;
  // Reports every entry in order, and whether its key is the one that its value's rank names.
  virtual void list(const key_set& keys, const lister& report) = 0;
  // The memory that it holds, or 0 if it cannot tell.
  virtual std::size_t bytes() = 0;
};

using contender_ptr = std::unique_ptr<contender>;
using sorted_entries = std::span<const std::pair<std::uint64_t, std::uint64_t>>;

// Memory is measured on separate map types, so that no timed map pays for a counting allocator.
enum class purpose { speed, memory };

struct contender_kind {
  std::string name;   // In flags and JSON.
  std::string title;  // In tables.
  purpose measures = purpose::speed;
  bool thread_safe = true;  // If not, it runs every slice on one thread.
  bool erases = true;
  contender_ptr (*for_integers)() = nullptr;
  contender_ptr (*for_strings)() = nullptr;
  contender_ptr (*from_sorted)(sorted_entries) = nullptr;
};

using lineup = std::vector<contender_kind>;

inline constexpr const char* subject_name = "crabtree";
inline constexpr const char* baseline_name = "absl";

// The contenders linked into this program. Each source file in contenders/ adds its own, so a
// build chooses among them by what it links.
inline lineup& enrolled() {
  static lineup kinds;
  return kinds;
}

struct enrollment {
  explicit enrollment(contender_kind kind) { enrolled().push_back(std::move(kind)); }
};

}  // namespace bench
