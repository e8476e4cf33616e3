// Presenting stored cells to users: as the arguments of a callback, or as a copied entry.
#pragma once

#include <concepts>
#include <functional>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/face.hpp>
#include <crabtree/detail/arguments/scratch_key.hpp>
#include <crabtree/detail/btree/tree.hpp>

namespace crabtree::detail {

template <class Tree>
concept set_tree = std::is_void_v<typename Tree::mapped_type>;

template <tree_type Tree>
using entry_of = std::conditional_t<
    set_tree<Tree>, typename Tree::key_type,
    std::pair<typename Tree::key_type,
              std::conditional_t<set_tree<Tree>, nothing, typename Tree::mapped_type>>>;

// What `get` and `extract` give: the value of a map, the key of a set.
template <tree_type Tree>
using result_of =
    std::conditional_t<set_tree<Tree>, typename Tree::key_type, typename Tree::mapped_type>;

template <tree_type Tree>
[[nodiscard]] const typename Tree::key_type& key_of(const entry_of<Tree>& entry) noexcept {
  if constexpr (set_tree<Tree>) {
    return entry;  // NOLINT(bugprone-return-const-ref-from-parameter): callers pass stored entries
  } else {
    return entry.first;
  }
}

// The braces keep an `auto` parameter from matching, and std::string's constructor is explicit, so
// this holds only for a callback that declares a view.
template <class F, class... Value>
concept takes_view = requires(F& f, std::string_view key, Value&... value) { f({key}, value...); };

template <class F, class Key, class... Value>
concept callable_with =
    (byte_string<Key> && takes_view<F, Value...>) || std::invocable<F&, const Key&, Value&...>;

// `Writable` says whether the callback may change the value.
template <class F, class Tree, bool Writable>
concept callback_for =
    (set_tree<Tree> && callable_with<F, typename Tree::key_type>) ||
    (!set_tree<Tree> &&
     callable_with<F, typename Tree::key_type,
                   std::conditional_t<Writable, result_of<Tree>, const result_of<Tree>>>);

// Its parameters are declared with their types, so asking what it accepts compiles none of its
// body.
template <class F>
concept has_one_signature = !std::is_class_v<F> || requires { &F::operator(); };

// For the const overload of a member that has both. That overload is also considered on a container
// that is not const, where a generic callback that writes must not be compiled for a const value.
template <class F, class Tree>
concept may_only_read = !has_one_signature<std::remove_cvref_t<F>> || callback_for<F, Tree, false>;

// Calls a user's function with `(key, value)`, or with `(key)` for a set. Where keys must be
// decoded, one buffer serves all the calls.
template <tree_type Tree, class F, bool Writable>
class caller {
  using key_type = typename Tree::key_type;
  using keys = typename Tree::keys;

 public:
  explicit caller(F& f) noexcept : f_(f), buffer_(new_buffer()) {}

  CRABTREE_INLINE auto operator()(const typename Tree::key_cell& key,
                                  typename Tree::value_cell& value) {
    if constexpr (decoding_layout<keys>) {
      return call(key.text(), Tree::values::view(value));
    } else {
      return call(keys::key(key), Tree::values::view(value));
    }
  }

  template <class K, class V>
  CRABTREE_INLINE auto call(const K& key, V& value) {
    if constexpr (set_tree<Tree>) {
      return with_key(key);
    } else if constexpr (Writable && !std::is_const_v<result_of<Tree>>) {
      return with_key(key, value);
    } else {
      return with_key(key, std::as_const(value));
    }
  }

 private:
  static auto new_buffer() noexcept {
    if constexpr (decoding_layout<keys>) {
      return scratch_key<key_type>();
    } else {
      return nothing{};
    }
  }

  template <class... V>
  CRABTREE_INLINE auto with_key(const key_type& key, V&... value) {
    if constexpr (byte_string<key_type> && takes_view<F, V...>) {
      return f_(std::string_view(key), value...);
    } else {
      return std::invoke(f_, key, value...);
    }
  }

  template <std::same_as<split_text> Code, class... V>
  CRABTREE_INLINE auto with_key(const Code& code, V&... value) {
    if constexpr (keys::verbatim && takes_view<F, V...>) {
      if (code.shared.empty()) [[likely]] {
        return f_(std::string_view(code.own), value...);
      }
      if (code.own.empty()) return f_(std::string_view(code.shared), value...);
      if (code.size() <= longest_joined) return with_joined(code, value...);
    }
    keys::decode_into(code, buffer_);
    return with_key(buffer_, value...);
  }

  static constexpr std::size_t longest_joined = 2048;

  template <class... V>
  CRABTREE_OUTLINE auto with_joined(const split_text& code, V&... value) {
    char joined[longest_joined];
    code.copy_to(joined);
    return f_(std::string_view(joined, code.size()), value...);
  }

  F& f_;

 protected:
  std::conditional_t<decoding_layout<keys>, key_type, nothing> buffer_;
};

// The same for a new entry. Building its key may fail, so `prepare` does that before the value is
// moved into the entry.
template <tree_type Tree, class F>
class new_entry_caller : caller<Tree, F, true> {
  using base = caller<Tree, F, true>;

  static constexpr bool builds_key = [] {
    if constexpr (!decoding_layout<typename Tree::keys> || set_tree<Tree>) {
      return false;
    } else {
      return !(Tree::keys::verbatim && takes_view<F, result_of<Tree>>);
    }
  }();

 public:
  using base::base;

  template <class K>
  void prepare([[maybe_unused]] const K& key) {
    if constexpr (builds_key) this->buffer_ = key;
  }

  void operator()(const typename Tree::key_cell& key, typename Tree::value_cell& value) {
    if constexpr (builds_key) {
      (void)this->call(this->buffer_, Tree::values::view(value));
    } else {
      (void)base::operator()(key, value);
    }
  }
};

// Runs one step of a range callback; false if it asks to stop.
template <std::invocable Step>
[[nodiscard]] CRABTREE_INLINE bool keep_going(Step step) {
  if constexpr (std::is_void_v<std::invoke_result_t<Step>>) {
    step();
    return true;
  } else {
    static_assert(std::same_as<std::invoke_result_t<Step>, bool>,
                  "crabtree: a range callback must return void or bool");
    return step();
  }
}

// Runs the predicate of an `erase_if`.
template <std::invocable Ask>
[[nodiscard]] CRABTREE_INLINE bool agrees(Ask ask) {
  constexpr bool answers = requires { static_cast<bool>(ask()); };
  static_assert(answers, "crabtree: the callback of erase_if must return bool");
  if constexpr (answers) return static_cast<bool>(ask());
}

// Calls `emplace` with the arguments that construct a copy of the entry as `Face` shows it, and
// returns the entry's serial.
template <tree_type Tree, face_type Face = plain_face<Tree>, class Emplace>
typename Face::serial copy_entry(const typename Tree::key_cell& key,
                                 typename Tree::value_cell value, Emplace emplace) {
  decltype(auto) stored = Tree::keys::key(key);
  const typename Face::serial serial = Face::serial_of(stored);
  if constexpr (set_tree<Tree>) {
    emplace(Face::shown(std::forward<decltype(stored)>(stored)));
  } else {
    static_assert(std::copy_constructible<typename Tree::mapped_type>,
                  "crabtree: this member copies values, and T is not copyable; use cvisit, "
                  "cvisit_range, extract or a pop");
    if constexpr (std::copy_constructible<result_of<Tree>>) {
      emplace(Face::shown(std::forward<decltype(stored)>(stored)),
              std::as_const(Tree::values::view(value)));
    }
  }
  return serial;
}

}  // namespace crabtree::detail
