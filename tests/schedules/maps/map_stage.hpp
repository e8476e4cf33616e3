// The stage for one type of map.
#pragma once

#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/detail/sync/seam.hpp>

#include "schedules/arena.hpp"
#include "schedules/maps/codecs.hpp"
#include "schedules/maps/plant.hpp"
#include "schedules/stage.hpp"
#include "support/internals.hpp"
#include "support/map_subject.hpp"

namespace crabtree::schedules {

// Frozen views take long to compile, so they are in a map's file only if that asks for them.
enum class views : bool { without, with };

// `Keys::encode` gives the key of each rank, so it must keep the order of the numbers.
template <class Keys, value_codec Values, latching Mode, views Views = views::without,
          class Compare = std::less<typename Keys::type>, cast Role = cast::counted>
class map_stage : public stage {
  using plain_type =
      with_transactions<map_type<Keys, Values, Compare, Role == cast::paged ? 0 : 7, 7>>;
  using type = std::conditional_t<Views == views::with, with_views<plain_type>, plain_type>;
  using allocator = arena::allocator<std::pair<const typename type::key, typename type::value>>;
  using plain_adapter = map_subject<type, typename type::template map<Mode, allocator>>;

  // Without a pool, no node would move out of a chunk. Here they all do.
  struct adapter final : plain_adapter {
    using plain_adapter::plain_adapter;

    void shrink_to_fit() override {
      auto& tree = detail::access::tree(this->map());
      if (tree.root.load(std::memory_order_acquire) == nullptr) return;
      plain_adapter::shrink_to_fit();
      if (Role == cast::pooled) return;
      detail::relocate_if(tree, [](const auto& /*node*/) { return true; });
      detail::operation(tree).flush();
    }
  };

 public:
  explicit map_stage(std::string_view map_name) : stage(map_name, Mode, Role), keys_(all_keys()) {}

  subject& create(const options& rules, const drawing& top) override {
    auto* const made = ::new (arena::allocate_fixture(sizeof(adapter))) adapter(keys_);
    // It reads a lane at a time, and takes the same steps on every machine.
    set_up(made->map(), {rules, instructions::portable});
    prepare(detail::access::tree(made->map()));
    plant(detail::access::tree(made->map()), keys_, top);
    return *made;
  }

  [[nodiscard]] garbage_left garbage(subject& map) const override {
    return garbage_in(detail::access::tree(static_cast<adapter&>(map).map()));
  }

  [[nodiscard]] const void* small_root(subject& map) const override {
    const auto& tree = detail::access::tree(static_cast<adapter&>(map).map());
    const auto* const top = tree.root.load(std::memory_order_relaxed);
    if (top == nullptr || top->level != 0) return nullptr;
    return static_cast<const typename tree_type::leaf*>(top)->is_small() ? top : nullptr;
  }

  [[nodiscard]] bool has_views() const override { return Views == views::with; }
  [[nodiscard]] bool erases_last_first() const override {
    return tree_type::keys::has_boxes && !detail::searched_by_code<tree_type>;
  }

 protected:
  using tree_type = detail::access::tree_of<typename type::template map<Mode, allocator>>;

  // For a tree that is still empty.
  virtual void prepare(tree_type& /*tree*/) const {}

 private:
  static std::vector<typename type::owned_key> all_keys() {
    std::vector<typename type::owned_key> keys;
    for (std::uint64_t rank = 0; rank <= largest_key; ++rank) keys.push_back(Keys::encode(rank));
    return keys;
  }

  key_table<type> keys_;
};

}  // namespace crabtree::schedules
