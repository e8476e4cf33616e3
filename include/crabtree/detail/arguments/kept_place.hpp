// Where a stored key was, kept for after its entry may have gone.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class kept_place {
 public:
  // The cell's boxes must be alive.
  void set(const typename Tree::key_cell& cell) { key_.emplace(Tree::keys::key(cell)); }
  void set_key(const typename Tree::key_type& key) { key_.emplace(key); }

  // These two refer to this object, which must have been set.
  [[nodiscard]] const typename Tree::key_type& key() const noexcept {
    return *key_;  // NOLINT(bugprone-unchecked-optional-access)
  }
  [[nodiscard]] auto target(const Tree& tree, place where) const {
    return target_at(tree, key(), where);
  }

 private:
  std::optional<typename Tree::key_type> key_;
};

// The code is kept, and not the key, which may be a view of bytes that go with the entry.
template <tree_type Tree>
  requires byte_layout<typename Tree::keys>
class kept_place<Tree> {
  using cell_type = typename Tree::separator_cell;

 public:
  void set(const cell_type& cell) { set_code(cell.text()); }
  void set_key(const typename Tree::key_type& key) { set_code({{}, Tree::keys::code_for(key)}); }
  void set_code(const split_text& code) {
    if (code.size() > cell_type::room) long_.resize(code.size());
    size_ = code.size();
    code.copy_to(size_ > cell_type::room ? long_.data() : short_);
  }

  [[nodiscard]] std::string_view code() const noexcept {
    return {size_ > cell_type::room ? long_.data() : short_, size_};
  }
  [[nodiscard]] auto target(const Tree& /*tree*/, place where) const noexcept {
    return target_at_code<Tree>(code(), where);
  }

 private:
  std::size_t size_ = 0;
  char short_[cell_type::room]{};
  std::string long_;
};

}  // namespace crabtree::detail
