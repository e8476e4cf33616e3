#include "sites.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <utility>

namespace crabtree::model {
namespace {

enum class part { step, acquire, release };

struct record {
  where from;
  const char* operation = nullptr;
  part which = part::step;
  bool in_library = false;
  bool begins_order = false;
  bool passed = false;
};

std::array<record, 128> storage;
std::span<record> records;
std::optional<std::size_t> weakened;

// True if the site is in force.
bool pass(const char* operation, part which, bool begins_order, where from) {
  auto found = std::ranges::find_if(records, [&](const record& known) {
    return known.from.line() == from.line() && known.which == which &&
           std::string_view(known.operation) == operation &&
           std::string_view(known.from.file_name()) == from.file_name();
  });
  if (found == records.end()) {
    require(records.size() < storage.size(), "there are too many sites");
    records = std::span(storage).first(records.size() + 1);
    const bool in_library =
        std::string_view(from.file_name()).find("crabtree/detail/") != std::string_view::npos;
    records.back() = {from, operation, which, in_library, begins_order};
    found = records.end() - 1;
  }
  found->passed = found->in_library || which == part::step;
  return weakened != static_cast<std::size_t>(found - records.begin());
}

// The bare name, from the signature that the compiler gives.
std::string function_of(const record& known) {
  std::string_view text = known.from.function_name();
  text = text.substr(0, text.find('('));
  return std::string(text.substr(text.find_last_of(": *&") + 1));
}

std::string unnumbered_name(const record& known) {
  const std::string_view path = known.from.file_name();
  const std::string file(path.substr(path.rfind('/') + 1));
  if (!known.in_library) return file + ": " + known.operation;
  constexpr const char* suffix[] = {"", " acquire", " release"};
  return file + " " + function_of(known) + ": " + known.operation +
         suffix[static_cast<int>(known.which)];
}

}  // namespace

std::memory_order order_at(const char* operation, std::memory_order declared, where from) {
  if (declared == std::memory_order_seq_cst) {
    return performs(operation, from) ? declared : std::memory_order_relaxed;
  }
  const bool both = declared == std::memory_order_acq_rel;
  const bool acquires =
      (both || declared == std::memory_order_acquire) && pass(operation, part::acquire, true, from);
  const bool releases = (both || declared == std::memory_order_release) &&
                        pass(operation, part::release, !both, from);
  if (acquires) return releases ? std::memory_order_acq_rel : std::memory_order_acquire;
  return releases ? std::memory_order_release : std::memory_order_relaxed;
}

bool performs(const char* step, where from) { return pass(step, part::step, false, from); }

std::vector<site> take_sites_passed() {
  std::vector<site> passed;
  for (std::size_t id = 0; id < records.size(); ++id) {
    record& known = records[id];
    if (!std::exchange(known.passed, false)) continue;
    passed.push_back({id, known.from.file_name(), known.begins_order});
  }
  return passed;
}

std::string name_of(std::size_t id) {
  const record& known = records[id];
  const std::string name = unnumbered_name(known);
  const auto before = std::ranges::count_if(records, [&](const record& other) {
    return other.from.line() < known.from.line() && unnumbered_name(other) == name;
  });
  return before == 0 ? name : name + " " + std::to_string(before + 1);
}

void weaken(std::optional<std::size_t> id) { weakened = id; }

}  // namespace crabtree::model
