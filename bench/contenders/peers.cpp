// The maps that a user would otherwise choose, each as fast as it can be made: Abseil keeps its
// default comparator, which it turns into a three-way one for strings, and oneTBB keeps its own
// scalable allocator and updates values in place.

#include <absl/container/btree_map.h>
#include <oneapi/tbb/concurrent_map.h>

#include <atomic>
#include <functional>
#include <map>
#include <shared_mutex>
#include <string>

#include "contenders/counting.hpp"
#include "contenders/standard_adapter.hpp"

namespace bench {
namespace {

// It has no erase: oneTBB's is not safe beside other calls.
template <ordered_map Map>
class tbb_adapter {
 public:
  using key_type = typename Map::key_type;
  using mapped_type = std::uint64_t;

  tbb_adapter() = default;
  explicit tbb_adapter(const typename Map::allocator_type& allocator) : map_(allocator) {}

  bool insert(const key_type& key, std::uint64_t value) { return map_.emplace(key, value).second; }

  std::optional<std::uint64_t> get(const key_type& key) {
    const auto found = map_.find(key);
    if (found == map_.end()) return std::nullopt;
    return found->second.load(std::memory_order_acquire);
  }

  bool update(const key_type& key, std::uint64_t value) {
    const auto found = map_.find(key);
    if (found == map_.end()) return false;
    found->second.store(value, std::memory_order_release);
    return true;
  }

  bool add_to(const key_type& key, std::uint64_t amount) {
    const auto found = map_.find(key);
    if (found == map_.end()) return false;
    found->second.fetch_add(amount, std::memory_order_acq_rel);
    return true;
  }

  template <std::predicate<key_view<key_type>, std::uint64_t> Each>
  void scan(const key_type& from, Each each) {
    for (auto at = map_.lower_bound(from); at != map_.end(); ++at) {
      if (!each(at->first, at->second.load(std::memory_order_acquire))) break;
    }
  }

 private:
  Map map_;
};

using std::uint64_t;
using shared_value = std::atomic<uint64_t>;

template <bench_key Key>
using unlocked_absl = standard_adapter<absl::btree_map<Key, uint64_t>, no_mutex>;
template <bench_key Key>
using locked_absl = standard_adapter<absl::btree_map<Key, uint64_t>, std::shared_mutex>;
template <bench_key Key>
using locked_std = standard_adapter<std::map<Key, uint64_t>, std::shared_mutex>;
template <bench_key Key>
using concurrent_tbb = tbb_adapter<tbb::concurrent_map<Key, shared_value>>;

using less = std::less<uint64_t>;
using counted_absl =
    standard_adapter<absl::btree_map<uint64_t, uint64_t, less, entry_counter>, no_mutex>;
using counted_std = standard_adapter<std::map<uint64_t, uint64_t, less, entry_counter>, no_mutex>;
using counted_tbb =
    tbb_adapter<tbb::concurrent_map<uint64_t, shared_value, less,
                                    counting_allocator<std::pair<const uint64_t, shared_value>>>>;

const enrollment peers[] = {
    enrollment({.name = baseline_name,
                .title = "absl::btree_map, unlocked",
                .thread_safe = false,
                .for_integers = make_contender<unlocked_absl<uint64_t>>,
                .for_strings = make_contender<unlocked_absl<std::string>>}),
    enrollment({.name = "absl-locked",
                .title = "absl::btree_map, shared_mutex",
                .for_integers = make_contender<locked_absl<uint64_t>>,
                .for_strings = make_contender<locked_absl<std::string>>}),
    enrollment({.name = "std-locked",
                .title = "std::map, shared_mutex",
                .for_integers = make_contender<locked_std<uint64_t>>,
                .for_strings = make_contender<locked_std<std::string>>}),
    enrollment({.name = "tbb",
                .title = "tbb::concurrent_map",
                .erases = false,
                .for_integers = make_contender<concurrent_tbb<uint64_t>>,
                .for_strings = make_contender<concurrent_tbb<std::string>>}),
    enrollment({.name = baseline_name,
                .title = "absl::btree_map",
                .measures = purpose::memory,
                .thread_safe = false,
                .for_integers = make_counted<counted_absl>}),
    enrollment({.name = "std-locked",
                .title = "std::map",
                .measures = purpose::memory,
                .thread_safe = false,
                .for_integers = make_counted<counted_std>}),
    enrollment({.name = "tbb",
                .title = "tbb::concurrent_map",
                .measures = purpose::memory,
                .erases = false,
                .for_integers = make_counted<counted_tbb>}),
};

}  // namespace
}  // namespace bench
