#include "suites/suite.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace bench {

std::vector<data_set> setup::data_or(const std::vector<std::string>& usual) const {
  if (own_keys) return {*own_keys};
  std::vector<data_set> sets;
  for (const std::string& name : data.empty() ? usual : data) sets.push_back(data_named(name));
  return sets;
}

void include(lineup& kinds, const std::string& name, purpose measures) {
  if (std::ranges::count(kinds, name, &contender_kind::name) != 0) return;
  for (const contender_kind& kind : enrolled()) {
    if (kind.name == name && kind.measures == measures) kinds.push_back(kind);
  }
}

lineup setup::contenders_or(const std::vector<std::string>& usual, purpose measures) const {
  lineup kinds;
  for (const std::string& name : contenders.empty() ? usual : contenders) {
    include(kinds, name, measures);
  }
  if (kinds.empty()) throw std::runtime_error("--contenders: none of these runs in this suite");
  return kinds;
}

std::vector<unsigned> setup::thread_sweep() const {
  if (!threads.empty()) return threads;
  std::vector<unsigned> sweep;
  for (unsigned count = 1; count < core_count(); count *= 2) sweep.push_back(count);
  sweep.push_back(core_count());
  return sweep;
}

bool setup::wants(const std::string& column) const {
  return columns.empty() || std::ranges::count(columns, column) != 0;
}

std::size_t setup::slice_for(unsigned thread_count) const {
  return std::max(slice, slice * thread_count / 16);
}

venue::venue(data_set data, lineup kinds, unsigned max_threads, std::uint64_t seed)
    : data_(std::move(data)), kinds_(std::move(kinds)), max_threads_(max_threads), seed_(seed) {}

venue::~venue() {
  match_.reset();
  release_free_memory();
}

match& venue::open() {
  if (!match_) match_ = std::make_unique<match>(data_.make(), kinds_, max_threads_, seed_);
  return *match_;
}

samples repeat(match& game, const std::vector<unsigned>& threads, double seconds,
               const std::function<void(unsigned)>& prepare) {
  samples taken(game.kinds(), threads, seconds);
  while (!taken.enough()) {
    for (const unsigned count : threads) {
      prepare(count);
      taken.add(count, game.play(count));
    }
  }
  return taken;
}

std::string threads_title(unsigned threads) {
  return std::to_string(threads) + (threads == 1 ? " thread" : " threads");
}

}  // namespace bench
