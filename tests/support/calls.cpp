#include "support/calls.hpp"

#include <ostream>

namespace crabtree::test {

std::ostream& operator<<(std::ostream& out, const entry& item) {
  return out << item.key << '=' << item.value;
}

std::ostream& operator<<(std::ostream& out, const std::vector<entry>& entries) {
  out << '{';
  for (const entry& item : entries) out << (&item == entries.data() ? "" : ", ") << item;
  return out << '}';
}

std::ostream& operator<<(std::ostream& out, const operation& op) {
  const call_traits& kind = traits(op.kind);
  if (has_parts(op.kind)) {
    out << kind.name << " {";
    for (const operation& part : op.parts) out << ' ' << part << ';';
    return out << (op.abandoned ? " }, abandoned" : " }");
  }
  out << kind.name << '(';
  if (kind.keys_taken >= 1) out << op.key;
  if (kind.keys_taken == 2) out << ", " << op.last_key;
  if (kind.if_found == effect::stores || kind.if_absent == effect::stores) out << ", " << op.value;
  if (op.kind == call::erase_if) out << ", value == " << op.value;
  out << ") found ";
  if (op.entries_hidden) return out << (op.found ? "an entry" : "nothing");
  if (op.kind == call::snapshot) return out << op.entries;
  if (!op.found) return out << "nothing";
  if (!kind.reveals_value) return out << "the key";
  return out << entry{target(op), op.seen.value};
}

}  // namespace crabtree::test
