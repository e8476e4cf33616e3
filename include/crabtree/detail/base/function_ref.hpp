// A callable of any type, by reference, so that a slow path is compiled once for all its callers.
#pragma once

#include <concepts>
#include <type_traits>

namespace crabtree::detail {

template <class Result, class... Args>
class function_ref {
 public:
  template <std::invocable<Args...> F>
    requires(!std::same_as<std::remove_const_t<F>, function_ref>)
  function_ref(F& f) noexcept : target_(const_cast<std::remove_const_t<F>*>(&f)), call_(&call<F>) {}

  Result operator()(Args... args) const { return call_(target_, args...); }

 private:
  template <class F>
  static Result call(void* target, Args... args) {
    return (*static_cast<F*>(target))(args...);
  }

  void* target_;
  Result (*call_)(void*, Args...);
};

}  // namespace crabtree::detail
