#include "linearizability/history.hpp"

#include <array>
#include <ostream>

namespace crabtree::linearizability {
namespace {

void print_entries(std::ostream& out, const std::vector<entry>& entries) {
  out << '{';
  for (const entry& item : entries) out << (&item == entries.data() ? "" : ", ") << item;
  out << '}';
}

void print_arguments(std::ostream& out, const operation& op) {
  if (op.kind == call::first || op.kind == call::last || is_pop(op.kind)) return;
  out << op.key;
  if (op.kind <= call::visit) out << ", " << op.value;
  if (op.kind == call::erase_if) out << ", value == " << op.value;
  if (op.kind == call::snapshot) out << ", " << op.last_key;
}

}  // namespace

std::string_view name(call kind) {
  static constexpr auto names = std::to_array<std::string_view>({"insert",
                                                                 "try_emplace",
                                                                 "insert_or_assign",
                                                                 "insert_or_visit",
                                                                 "visit",
                                                                 "cvisit",
                                                                 "get",
                                                                 "contains",
                                                                 "erase",
                                                                 "erase_if",
                                                                 "extract",
                                                                 "first",
                                                                 "last",
                                                                 "ceiling",
                                                                 "higher",
                                                                 "floor",
                                                                 "lower",
                                                                 "pop_first",
                                                                 "pop_last",
                                                                 "snapshot"});
  static_assert(names.size() == static_cast<std::size_t>(call::snapshot) + 1);
  return names[static_cast<std::size_t>(kind)];
}

std::ostream& operator<<(std::ostream& out, const entry& item) {
  return out << item.key << '=' << item.value;
}

std::ostream& operator<<(std::ostream& out, const operation& op) {
  out << name(op.kind) << '(';
  print_arguments(out, op);
  out << ") found ";
  if (op.kind == call::snapshot) {
    print_entries(out, op.entries);
  } else if (!op.found) {
    out << "nothing";
  } else if (reveals_value(op.kind)) {
    out << entry{target(op), op.seen.value};
  } else {
    out << "the key";
  }
  return out;
}

std::ostream& operator<<(std::ostream& out, const history& recorded) {
  out << "  initially ";
  print_entries(out, recorded.initial);
  out << '\n';
  for (const operation& op : recorded.operations) {
    out << "  [" << op.invoked << ", " << op.returned << "] thread " << op.thread << ": " << op
        << '\n';
  }
  return out;
}

}  // namespace crabtree::linearizability
