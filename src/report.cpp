// Printing what `verify()` found.
#include <ostream>

#include <crabtree/stats.hpp>

namespace crabtree {

std::string_view to_string(invariant rule) noexcept {
  switch (rule) {
    case invariant::structure:
      return "structure";
    case invariant::occupancy:
      return "occupancy";
    case invariant::key_order:
      return "key_order";
    case invariant::key_range:
      return "key_range";
    case invariant::leaf_chain:
      return "leaf_chain";
    case invariant::accounting:
      return "accounting";
    case invariant::key_cache:
      return "key_cache";
  }
  return "unknown";
}

std::ostream& operator<<(std::ostream& out, const violation& broken) {
  return out << to_string(broken.rule) << " at " << broken.node << ": " << broken.detail;
}

std::ostream& operator<<(std::ostream& out, const verify_report& report) {
  if (report.ok()) return out << "ok";
  const char* separator = "";
  for (const violation& broken : report.violations) {
    out << separator << broken;
    separator = "\n";
  }
  return out;
}

}  // namespace crabtree
