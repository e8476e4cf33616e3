#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/contender.hpp"
#include "harness/fixture.hpp"
#include "harness/report.hpp"
#include "keys/data_sets.hpp"
#include "options.hpp"

namespace bench {

// The fixture that the trials of one data set share. It is built when the first of them runs and
// freed with the last.
class lazy_fixture {
 public:
  lazy_fixture(data_set data, unsigned max_threads, std::uint64_t seed);
  ~lazy_fixture();

  // Gives it a map of this kind, unless it has one. Must come before open().
  void enter(const contender_kind& kind);
  fixture& open();

 private:
  data_set data_;
  lineup kinds_;
  unsigned max_threads_;
  std::uint64_t seed_;
  std::unique_ptr<fixture> fixture_;
};

// One map on one number of threads.
struct entrant {
  contender_kind kind;
  unsigned threads;
};

// Each kind that can do this work on this data, at each thread count, or on one if it must.
std::vector<entrant> entrants_among(const lineup& kinds, const std::vector<unsigned>& threads,
                                    const data_set& data, ability need = ability::basic);

// A column of one data set, in which the entrants take turns. A filter may remove some of them.
struct trial {
  std::string suite;
  data_set data;
  std::string column;
  std::vector<entrant> entrants;
  std::shared_ptr<lazy_fixture> maps;  // Null if the trial builds its own.
  std::function<figures(const trial&)> run;

  std::string name() const { return suite + '/' + data.name + '/' + column; }
  std::string benchmark_name(const entrant& who) const;
  // Those that the entrants need, ascending.
  std::vector<unsigned> thread_counts() const;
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

// A fixture that always has the baseline, for tables of multiples of it.
std::shared_ptr<lazy_fixture> fixture_with_baseline(const data_set& data, unsigned max_threads,
                                                    std::uint64_t seed);

// Plays slices at each thread count in turn until there are enough. `prepare` makes each slice.
samples repeat(fixture& maps, const std::vector<unsigned>& threads, double seconds,
               const std::function<void(unsigned threads)>& prepare);

std::string threads_title(unsigned threads);

// Those that compare and ycsb run by default.
std::vector<std::string> usual_contenders();

plan plan_compare(const setup& with);
plan plan_targets(const setup& with);
plan plan_memory(const setup& with);
plan plan_crowding(const setup& with);
plan plan_growth(const setup& with);
plan plan_ycsb(const setup& with);
plan plan_multimap(const setup& with);
plan plan_bulk(const setup& with);
plan plan_everyday(const setup& with);
plan plan_resident(const setup& with);

// Suites that hold their own timed loops, by name. Like contenders they add themselves, so a build
// chooses among them by what it links. They take neither --data nor --threads.
using planner = plan (*)(const setup&);
inline std::map<std::string, planner>& enrolled_suites() {
  static std::map<std::string, planner> planners;
  return planners;
}

struct suite_enrollment {
  suite_enrollment(const std::string& name, planner make) { enrolled_suites()[name] = make; }
};

}  // namespace bench
