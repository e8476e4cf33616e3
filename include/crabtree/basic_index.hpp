// The members that `map` and `set` add to those of ordered_index.hpp: the calls on one key. map.hpp
// says what each one does.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <optional>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/by_key.hpp>
#include <crabtree/detail/operations/insert_and_copy.hpp>
#include <crabtree/detail/operations/insert_many.hpp>
#include <crabtree/detail/operations/lookup.hpp>
#include <crabtree/ordered_index.hpp>

namespace crabtree {

template <detail::tree_type Tree>
class basic_index : public ordered_index<Tree, detail::plain_face<Tree>> {
  using base = ordered_index<Tree, detail::plain_face<Tree>>;
  using refusals = detail::range_refusals<Tree>;
  using hold = detail::hold;
  using result = detail::result_of<Tree>;

 public:
  using typename base::iterator;
  using typename base::key_type;
  using typename base::size_type;

  // Lookup.

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] CRABTREE_INLINE std::optional<result> get(const K& key) const {
    if constexpr (detail::foreign_to<K, Tree> || detail::clamps<K, Tree>) {
      std::optional<result> found;
      detail::with_key(tree_, key, [&](const auto& target) {
        if (auto value = detail::get(tree_, target)) found.emplace(std::move(*value));
        return found.has_value();
      });
      return found;
    } else {
      decltype(auto) adapted = detail::adapt<Tree>(key);
      return detail::get(tree_, detail::target_at(tree_, adapted));
    }
  }

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] bool contains(const K& key) const {
    return detail::with_key(tree_, key,
                            [&](const auto& target) { return detail::contains(tree_, target); });
  }

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] size_type count(const K& key) const {
    return size_type{contains(key)};
  }

  size_type get_many(std::span<const key_type> keys,
                     std::span<std::optional<result>> results) const {
    return detail::get_many(tree_, keys, results);
  }
  template <detail::text_for<Tree> View = std::string_view>
  size_type get_many(std::span<const std::type_identity_t<View>> keys,
                     std::span<std::optional<result>> results) const {
    return detail::get_many(tree_, keys, results);
  }

  // Inserting.

  template <std::ranges::input_range Range>
    requires detail::entry_source_for<std::ranges::range_reference_t<Range>, Tree>
  size_type insert_range(Range&& entries) {
    return detail::insert_many(tree_, std::ranges::begin(entries), std::ranges::end(entries));
  }

  // In place.

  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, true> F>
  bool visit(const K& key, F&& f) {
    return visit_one<hold::exclusive>(key, f);
  }
  template <detail::lookup_key_for<Tree> K = key_type, detail::may_only_read<Tree> F>
  bool visit(const K& key, F&& f) const {
    return cvisit(key, f);
  }
  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, false> F>
  bool cvisit(const K& key, F&& f) const {
    return visit_one<hold::shared>(key, f);
  }

  // Erasing.

  template <detail::lookup_key_for<Tree> K = key_type>
  bool erase(const K& key) {
    return detail::with_key(tree_, key,
                            [&](const auto& target) { return detail::erase_key(tree_, target); });
  }

  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, true> F>
  bool erase_if(const K& key, F&& predicate) {
    detail::caller<Tree, F, true> user(predicate);
    return erase_one(key, [&](auto& op, auto& leaf, unsigned index) {
      return detail::agrees_to_erase(op, leaf, index, user);
    });
  }

  template <detail::lookup_key_for<Tree> K = key_type>
  std::optional<result> extract(const K& key) {
    std::optional<result> taken;
    erase_one(key, detail::move_into<Tree, result>{taken});
    // Otherwise `move_into` has refused to compile, and one error is enough.
    if constexpr (std::move_constructible<std::remove_const_t<result>>) return taken;
  }

  // A call with the wrong callback ends at one of these, which say so.
  using refusals::cvisit, refusals::erase_if, refusals::visit;

 protected:
  using base::base;
  using base::tree_;

  basic_index(const basic_index&) = default;
  basic_index& operator=(const basic_index&) = default;
  // NOLINTBEGIN(performance-noexcept-move-constructor,bugprone-exception-escape): deduced
  basic_index(basic_index&&) = default;
  basic_index& operator=(basic_index&&) = default;
  // NOLINTEND(performance-noexcept-move-constructor,bugprone-exception-escape)
  ~basic_index() = default;

  // For `insert_or_visit`.
  template <detail::callback_for<Tree, true> F>
  static auto visitor(F& f) noexcept {
    return [&f](auto& op, auto& leaf, unsigned index) {
      detail::edit_at(op, leaf, index, detail::caller<Tree, F, true>(f));
    };
  }

  // For `insert_and_visit`.
  template <detail::callback_for<Tree, true> Fresh, detail::callback_for<Tree, true> Present>
  static auto visitor(Fresh& on_new, Present& on_present) {
    return detail::either_way{visitor(on_present), detail::new_entry_caller<Tree, Fresh>(on_new)};
  }

  // The copy is made before a new entry goes in, so an exception changes nothing.
  template <detail::entry_source_for<Tree> Element>
  iterator insert_and_point(Element&& element) {
    return iterator(tree_, [&](auto& at) -> void {
      const auto point = [&](const auto& key, const auto& value) { at.start_on(key, value); };
      detail::insert_element(tree_, std::forward<Element>(element),
                             detail::looking_either_way(point));
    });
  }

  template <detail::new_key_for<Tree> K, class... Args>
  detail::copy_of<Tree> get_or_add(K&& key, Args&&... args) {
    using plain = std::remove_cvref_t<K>;
    if constexpr (std::same_as<plain, key_type> || detail::text_for<plain, Tree>) {
      if (std::optional<result> found = get(key)) return std::move(*found);
      return detail::insert_and_copy(tree_, std::forward<K>(key), std::forward<Args>(args)...);
    } else if constexpr (std::is_arithmetic_v<key_type> ||
                         !std::is_nothrow_move_constructible_v<detail::copy_of<Tree>>) {
      if constexpr (detail::built_only_if_absent<plain, Tree>) {
        if (std::optional<result> found = get(key)) return std::move(*found);
      }
      return get_or_add(detail::adapt_new<Tree>(key), std::forward<Args>(args)...);
    } else {
      return detail::insert_and_copy(tree_, std::forward<K>(key), std::forward<Args>(args)...);
    }
  }

 private:
  friend struct detail::access;

  template <hold Mode, detail::lookup_key_for<Tree> K, class F>
  bool visit_one(const K& key, F& f) const {
    using user = detail::caller<Tree, F, Mode == hold::exclusive>;
    return detail::with_key(tree_, key, [&](const auto& target) {
      return detail::visit<Mode>(tree_, target, user(f));
    });
  }

  template <detail::lookup_key_for<Tree> K, class Confirm>
  bool erase_one(const K& key, Confirm confirm) {
    detail::erased outcome = detail::erased::absent;
    detail::with_key(tree_, key, [&](const auto& target) {
      outcome = detail::erase(tree_, target, confirm);
      return outcome != detail::erased::absent;
    });
    return outcome == detail::erased::yes;
  }
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
