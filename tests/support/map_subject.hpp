// The one adapter from the tests to a real map. It translates, and checks only that an answer
// agrees with itself.
//
// Each member of the map is called with one set of argument types, as each further set would
// compile the member again. String keys get a second set, because views take other paths.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "support/common_calls.hpp"
#include "support/failure.hpp"
#include "support/handle_access.hpp"
#include "support/map_type.hpp"
#include "support/starvation.hpp"
#include "support/subject.hpp"
#include "support/view_access.hpp"

namespace crabtree::test {

// `Map` is one of `Type`'s.
template <tested_type Type, class Map, std::derived_from<subject> Interface = subject>
class map_subject : public Interface {
  using key_type = typename Type::key;
  using value_type = typename Type::value;
  using latched_hook = subject::latched_hook;
  using entry_visitor = subject::entry_visitor;

  static constexpr bool takes_views =
      std::same_as<key_type, std::string> &&
      requires(const Map& map, std::string_view view) { map.contains(view); };
  using view_type = std::conditional_t<takes_views, std::string_view, key_type>;

 public:
  // The other arguments go to the map's constructor.
  template <class... Args>
  explicit map_subject(const key_table<Type>& keys, Args&&... args)
      : keys_(keys), map_(std::forward<Args>(args)...) {}

  [[nodiscard]] Map& map() { return map_; }
  [[nodiscard]] const key_table<Type>& keys() const { return keys_; }
  [[nodiscard]] std::uint64_t ranks() const override { return keys_.size(); }

  std::vector<std::uint64_t> get_many(std::span<const std::uint64_t> wanted) override {
    std::vector<key_type> asked;
    asked.reserve(wanted.size());
    for (const std::uint64_t rank : wanted) asked.push_back(keys_[rank]);
    // Filled with a value that is never stored, so that a result which is not reset shows.
    std::vector<std::optional<value_type>> results(asked.size(), encode({}));
    const std::size_t count = map_.get_many(asked, results);

    std::vector<std::uint64_t> numbers(asked.size(), no_value);
    std::size_t filled = 0;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      if (const auto& result = results[i]) {
        numbers[i] = keys_.decode(asked[i], *result).value;
        ++filled;
      }
    }
    if (count != filled) fail("get_many returned ", count, " but gave ", filled, " values");
    return numbers;
  }

  std::vector<entry> snapshot(const key_bounds& bounds) override {
    return decode_all(map_.snapshot(keys_.bound_at(bounds.low), keys_.bound_at(bounds.high)));
  }

  std::unique_ptr<subject::cursor> make_cursor() override {
    return std::unique_ptr<subject::cursor>(new map_cursor(*this));
  }
  std::unique_ptr<subject::iterator> make_iterator() override {
    return std::unique_ptr<subject::iterator>(new map_iterator(*this));
  }

  std::size_t erase_range(const key_bounds& bounds) override {
    const auto low = keys_.bound_at(bounds.low);
    const auto high = keys_.bound_at(bounds.high);
    const starvation no_memory;
    return map_.erase_range(low, high);
  }
  std::vector<entry> extract_range(const key_bounds& bounds, std::size_t most) override {
    return decode_all(
        map_.extract_range(keys_.bound_at(bounds.low), keys_.bound_at(bounds.high), most));
  }
  void clear() override {
    const starvation no_memory;
    map_.clear();
  }
  void shrink_to_fit() override { map_.shrink_to_fit(); }

  std::size_t count_range(const key_bounds& bounds) override {
    return map_.count_range(keys_.bound_at(bounds.low), keys_.bound_at(bounds.high));
  }
  std::size_t estimate_range(const key_bounds& bounds) override {
    return map_.estimate_range(keys_.bound_at(bounds.low), keys_.bound_at(bounds.high));
  }

  std::size_t size() override { return map_.size(); }
  bool empty() override { return map_.empty(); }
  tree_stats stats() override { return map_.stats(); }
  verify_report verify() override { return map_.verify(); }

  [[nodiscard]] bool has_transactions() const override { return transacting_type<Type>; }
  void atomically(subject* second, const subject::transaction_body& body) override {
    if constexpr (transacting_type<Type>) {
      const auto run = [&](auto&... handles) {
        handle_access<Type, Map> adapters[] = {{keys_, handles}...};
        entry_access* const each[] = {adapters, std::end(adapters) - 1};
        body(std::span(each).first(sizeof...(handles)));
      };
      if (second == nullptr) return crabtree::atomically(map_, run);
      crabtree::atomically(map_, dynamic_cast<map_subject&>(*second).map_, run);
    } else {
      subject::atomically(second, body);
    }
  }

  [[nodiscard]] bool has_views() const override { return freezing_type<Type>; }
  subject::view_list freeze(subject* second, std::size_t most_bytes) override {
    if constexpr (freezing_type<Type>) {
      subject::view_list views;
      const auto keep = [&](frozen<Map> view) {
        views.emplace_back(new view_access<Type, Map>(keys_, std::move(view)));
      };
      if (second == nullptr) {
        keep(crabtree::freeze(map_, at_most_bytes{most_bytes}));
      } else {
        Map& other = dynamic_cast<map_subject&>(*second).map_;
        auto [mine, its] = crabtree::freeze(map_, other, at_most_bytes{most_bytes});
        keep(std::move(mine));
        keep(std::move(its));
      }
      return views;
    } else {
      return subject::freeze(second, most_bytes);
    }
  }

 private:
  static value_type encode(const entry& item) { return stored_value<typename Type::values>(item); }
  static bool by_view(std::uint64_t rank) { return takes_views && rank % 2 != 0; }

  std::vector<entry> decode_all(const std::vector<typename Map::entry>& items) const {
    std::vector<entry> entries;
    entries.reserve(items.size());
    for (const auto& item : items) entries.push_back(keys_.decode(item.first, item.second));
    return entries;
  }

  // The two callbacks that the map is ever given.
  template <class Shown>
  using reader = entry_reader<Type, Shown>;
  struct writer {
    const key_table<Type>& keys;
    const entry_visitor& visitor;

    [[gnu::noinline]] bool operator()(const key_type& key, value_type& value) const {
      entry item = keys.decode(key, value);
      const bool result = visitor(item);
      value = encode(item);
      return result;
    }
  };

  bool find_or_change(operation& op, const latched_hook& hook) override {
    const key_type& key = keys_[op.key];
    const auto value = [&] { return encode({op.key, op.value}); };
    // The value that is offered differs from all that have been stored.
    const auto found_other = [&](const value_type& there) {
      const entry item = keys_.decode(key, there);
      if (item.value != op.value) op.seen = item;
      return item.value != op.value;
    };
    const entry_visitor visitor = subject::visitor_for(op, hook);
    const writer write{keys_, visitor};
    switch (op.kind) {
      case call::insert_range: {
        const std::vector<typename Map::entry> one{{key, value()}};
        return map_.insert_range(one) == 0;
      }
      case call::insert_at:
        return found_other(map_.insert(map_.end(), {key, value()})->second);
      case call::get_or_emplace:
        return found_other(map_.get_or_emplace(key, value()));
      case call::insert_or_visit:
        return subject::visited(op, !map_.insert_or_visit(key, value(), write));
      case call::insert_and_visit: {
        // Whoever saw the entry before this callback would fail to decode it.
        const auto fill = [&](const key_type& /*key*/, value_type& fresh) { fresh = value(); };
        return subject::visited(op, !map_.insert_and_visit(key, encode({}), fill, write));
      }
      case call::visit:
        return subject::visited(op, map_.visit(key, write));
      case call::cvisit:
        return subject::visited(op, by_view(op.key)
                                        ? map_.cvisit(key, reader<view_type>{keys_, visitor})
                                        : map_.cvisit(key, reader<key_type>{keys_, visitor}));
      case call::contains:
        return by_view(op.key) ? map_.contains(view_type(key)) : map_.contains(key);
      case call::erase: {
        const starvation no_memory;
        return map_.erase(key);
      }
      case call::erase_if:
        return subject::visited(op, map_.erase_if(key, write));
      default:
        if (const std::optional<bool> found = common_call(keys_, map_, op)) return *found;
    }
    fail(name(op.kind), " has no single entry to find");
  }

  std::size_t go_through(walk how, const key_bounds& bounds,
                         const entry_visitor& visitor) override {
    return by_view(bounds.low.key) ? show_as<view_type>(how, bounds, visitor)
                                   : show_as<key_type>(how, bounds, visitor);
  }

  template <class Shown>
  std::size_t show_as(walk how, const key_bounds& bounds, const entry_visitor& visitor) {
    const bound<key_type> low = keys_.bound_at(bounds.low);
    const bound<key_type> high = keys_.bound_at(bounds.high);
    const reader<Shown> read{keys_, visitor};
    if (how == walk::scan) return map_.scan(low, high, read);
    if (how == walk::scan_reverse) return map_.scan_reverse(low, high, read);
    if (how == walk::visit_range) return map_.visit_range(low, high, writer{keys_, visitor});
    if (how == walk::cvisit_range) return map_.cvisit_range(low, high, read);
    if (how == walk::visit_range_reverse)
      return map_.visit_range_reverse(low, high, writer{keys_, visitor});
    if (how == walk::cvisit_range_reverse)
      return map_.cvisit_range_reverse(low, high, reader<key_type>{keys_, visitor});
    std::size_t count = 0;
    for (const auto& item : map_.range(low, high)) {
      ++count;
      if (!read(item.first, item.second)) break;
    }
    return count;
  }

  class map_cursor final : public subject::cursor {
   public:
    explicit map_cursor(map_subject& owner) : keys_(owner.keys_), at_(owner.map_.cursor()) {}

    std::optional<entry> move(call kind, std::uint64_t key) override {
      const bool valid = moved(kind, key);
      if (valid != at_.valid()) fail("a cursor's move did not return valid()");
      if (!valid) return std::nullopt;
      return keys_.decode(at_.key(), at_.value());
    }

   private:
    bool moved(call kind, std::uint64_t key) {
      if (kind == call::first) return at_.seek_first();
      if (kind == call::last) return at_.seek_last();
      if (kind == call::ceiling) return at_.seek(keys_[key]);
      if (kind == call::floor) return at_.seek_floor(keys_[key]);
      return kind == call::higher ? at_.next() : at_.prev();
    }

    const key_table<Type>& keys_;
    typename Map::cursor_type at_;
  };

  class map_iterator final : public subject::iterator {
   public:
    explicit map_iterator(map_subject& owner) : owner_(owner) {}

    std::optional<entry> next() override {
      if (at_ == owner_.map_.end()) {
        at_ = owner_.map_.begin();
      } else {
        ++at_;
      }
      if (at_ == owner_.map_.end()) return std::nullopt;
      return owner_.keys_.decode(at_->first, at_->second);
    }

   private:
    map_subject& owner_;
    typename Map::iterator at_;
  };

  key_table<Type> keys_;
  Map map_;
};

}  // namespace crabtree::test
