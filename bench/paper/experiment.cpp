#include "experiment.hpp"

#include <chrono>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <crabtree/map.hpp>

namespace paper {
namespace {

using crabtree::on_overflow;
using crabtree::on_underflow;

template <on_underflow Underflow, on_overflow Overflow>
class contender {
 public:
  explicit contender(std::string_view workload)
      : run_{workload,
             Underflow == on_underflow::rebalance ? "rebalance" : "free_at_empty",
             Overflow == on_overflow::split ? "split" : "shift_first",
             {}} {}

  // Returns how many of the operations changed the map.
  std::uint64_t take_turn(const std::vector<operation>& slice) {
    std::uint64_t changes = 0;
    const auto start = std::chrono::steady_clock::now();
    for (const auto [key, insert] : slice) {
      if (insert ? map_.insert(key, key) : map_.erase(key)) ++changes;
    }
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    const sample last = run_.samples.empty() ? sample{} : run_.samples.back();
    run_.samples.push_back(
        {last.operations + slice.size(), last.seconds + took.count(), map_.stats()});
    return changes;
  }

  run finish() {
    if (const crabtree::verify_report report = map_.verify(); !report.ok()) {
      std::ostringstream message;
      message << "the tree is broken under " << run_.underflow << " and " << run_.overflow << ": "
              << report;
      throw std::runtime_error(message.str());
    }
    return std::move(run_);
  }

 private:
  crabtree::map_with<std::uint64_t, std::uint64_t,
                     crabtree::options{.underflow = Underflow, .overflow = Overflow}>
      map_;
  run run_;
};

}  // namespace

std::size_t leaf_capacity() {
  crabtree::map<std::uint64_t, std::uint64_t> map;
  for (std::uint64_t key = 0; map.stats().leaves < 2; ++key) map.insert(key, key);
  return map.size() - 1;
}

std::vector<run> compare_policies(std::string_view workload, const std::function<operation()>& next,
                                  std::uint64_t operations) {
  contender<on_underflow::rebalance, on_overflow::shift_first> a(workload);
  contender<on_underflow::rebalance, on_overflow::split> b(workload);
  contender<on_underflow::free_at_empty, on_overflow::shift_first> c(workload);
  contender<on_underflow::free_at_empty, on_overflow::split> d(workload);

  std::vector<operation> slice;
  for (std::uint64_t turn = 1, done = 0; turn <= samples_per_run; ++turn) {
    slice.clear();
    for (; done < operations * turn / samples_per_run; ++done) slice.push_back(next());
    const std::uint64_t changes = a.take_turn(slice);
    if (b.take_turn(slice) != changes || c.take_turn(slice) != changes ||
        d.take_turn(slice) != changes) {
      throw std::runtime_error("the maps gave different answers to the same operations");
    }
  }
  return {a.finish(), b.finish(), c.finish(), d.finish()};
}

}  // namespace paper
