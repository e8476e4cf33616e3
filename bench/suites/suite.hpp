#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/contender.hpp"
#include "harness/match.hpp"
#include "harness/report.hpp"
#include "keys/data_sets.hpp"
#include "options.hpp"

namespace bench {

// One Google Benchmark: a column of one data set, for every contender and thread count.
struct trial {
  std::string suite;
  data_set data;
  std::string column;
  std::function<figures()> run;

  std::string name() const { return suite + '/' + data.name + '/' + column; }
};

struct plan {
  std::vector<trial> trials;
  std::function<void(const results&)> print;
};

// The options, resolved against what a suite does by default.
struct setup : options {
  std::optional<data_set> own_keys;

  data_set data_named(const std::string& name) const { return built_in_data(name, max_keys, seed); }
  std::vector<data_set> data_or(const std::vector<std::string>& usual) const;
  lineup contenders_or(const std::vector<std::string>& usual,
                       purpose measures = purpose::speed) const;
  // By default 1, 2, 4 and so on, and the core count.
  std::vector<unsigned> thread_sweep() const;
  bool wants(const std::string& column) const;
  // Grows with the threads, so that each still has much more work than the skew of their starts.
  std::size_t slice_for(unsigned thread_count) const;
};

// Adds the contender of this name unless it is there already.
void include(lineup& kinds, const std::string& name, purpose measures = purpose::speed);

// The match that the trials of one data set share. It is built when the first of them runs and
// freed with the last.
class venue {
 public:
  venue(data_set data, lineup kinds, unsigned max_threads, std::uint64_t seed);
  ~venue();
  match& open();

 private:
  data_set data_;
  lineup kinds_;
  unsigned max_threads_;
  std::uint64_t seed_;
  std::unique_ptr<match> match_;
};

// Plays slices at each thread count in turn until there are enough. `prepare` makes each slice.
samples repeat(match& game, const std::vector<unsigned>& threads, double seconds,
               const std::function<void(unsigned threads)>& prepare);

std::string threads_title(unsigned threads);

plan plan_compare(const setup& with);
plan plan_targets(const setup& with);
plan plan_memory(const setup& with);
plan plan_crowding(const setup& with);
plan plan_growth(const setup& with);
plan plan_ycsb(const setup& with);
plan plan_bulk(const setup& with);

}  // namespace bench
