// Checking the arguments of `atomically`, and running its function until a run commits.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/range_ends.hpp>
#include <crabtree/detail/operations/access.hpp>
#include <crabtree/detail/operations/insert_and_copy.hpp>
#include <crabtree/detail/transactions/commit.hpp>

namespace crabtree::detail {

struct handle_access {
  template <class Handle>
  static participant* part(Handle& handle) noexcept {
    return &handle.part_;
  }
};

// Calls `use` with the arguments for a `T`. Rvalues become constants, if a `T` can be made so.
template <class T, class Use, class... Args>
auto without_moving(Use use, Args&&... args) {
  if constexpr (std::constructible_from<T, unmoved<Args>...>) {
    return use(static_cast<unmoved<Args>>(args)...);
  } else {
    return use(std::forward<Args>(args)...);
  }
}

template <class Container>
concept any_container = requires(const Container& container) {
  typename Container::entry;
  typename Container::cursor_type;
  container.verify();
};

template <any_container Container>
inline constexpr bool has_unique_keys =
    std::same_as<typename access::face_of<Container>::serial, nothing>;

// Each mistake gets one error, after which nothing more is asked.
template <template <class> class Handle, class F, class... Containers>
consteval bool can_transact() {
  if constexpr (sizeof...(Containers) == 0 || !(any_container<Containers> && ...)) {
    static_assert(sizeof(F*) == 0,
                  "crabtree: atomically takes one or more maps or sets, and then a function");
  } else if constexpr (!(has_unique_keys<Containers> && ...)) {
    static_assert(sizeof(F*) == 0,
                  "crabtree: a multimap or multiset cannot take part in a transaction; use a set "
                  "of pairs");
  } else if constexpr (!(std::copy_constructible<typename Containers::entry> && ...)) {
    static_assert(sizeof(F*) == 0,
                  "crabtree: a transaction copies values, and T is not copyable; hold it by "
                  "std::shared_ptr");
  } else if constexpr (!std::invocable<F&, Handle<Containers>&...>) {
    static_assert(sizeof(F*) == 0,
                  "crabtree: a transaction's function takes one handle for each container, as "
                  "auto&");
  } else if constexpr (std::is_nothrow_invocable_v<F&, Handle<Containers>&...>) {
    static_assert(sizeof(F*) == 0,
                  "crabtree: a transaction's function must not be noexcept, since an exception "
                  "ends a run that must start again");
  } else {
    return true;
  }
  return false;
}

template <template <class> class Handle, class... Arguments>
consteval bool is_transaction() {
  // The first element stands in for the function when there are no arguments at all.
  using all = std::tuple<nothing, std::remove_reference_t<Arguments>*...>;
  constexpr std::size_t n = sizeof...(Arguments);
  return []<std::size_t... I>(std::index_sequence<I...>) {
    return can_transact<Handle, std::remove_pointer_t<std::tuple_element_t<n, all>>,
                        std::remove_pointer_t<std::tuple_element_t<I + 1, all>>...>();
  }(std::make_index_sequence<(n == 0 ? 0 : n - 1)>{});
}

// For a result whose move may throw, which must not happen after the commit. Compilers build
// `result` where the caller wants it.
template <class Result, std::invocable Run>
Result run_and_commit(coordinator& whole, Run run) {
  std::remove_const_t<Result> result = run();
  if (!whole.commit()) whole.doom();
  return result;
}

template <class F, class... Handles>
CRABTREE_OUTLINE auto run_until_committed(F& f, Handles&... handles)
    -> std::invoke_result_t<F&, Handles&...> {
  using result_type = std::invoke_result_t<F&, Handles&...>;
  const auto run = [&]() -> result_type { return std::invoke(f, handles...); };
  participant* parts[] = {handle_access::part(handles)...};
  coordinator whole(parts, __builtin_frame_address(0));
  for (;; whole.start_again()) {
    try {
      if constexpr (std::is_void_v<result_type>) {
        run();
        if (whole.commit()) return;
      } else if constexpr (std::is_nothrow_move_constructible_v<result_type>) {
        result_type result = run();
        if (whole.commit()) return static_cast<result_type&&>(result);
      } else {
        return run_and_commit<result_type>(whole, run);
      }
    } catch (...) {
      // What a doomed run throws does not count: it may stand for the exception that ended it.
      if (!whole.doomed()) throw;
    }
  }
}

// The handles outlive the coordinator, and so destroy values only once the transaction has ended.
template <template <class> class Handle, class F, class... Containers>
decltype(auto) run_transaction(F& f, Containers&... containers) {
  std::tuple<Handle<Containers>...> handles(containers...);
  return std::apply(
      [&](auto&... each) -> decltype(auto) { return run_until_committed(f, each...); }, handles);
}

}  // namespace crabtree::detail
