// Runs one job on many oneTBB threads at once.
#pragma once

#include <functional>

#include "tbb_threads.hpp"

namespace crabtree::stress {

class team {
 public:
  using job = std::function<void(unsigned thread)>;

  explicit team(unsigned size) : size_(size), threads_(size) {}

  unsigned size() const { return size_; }

  // What came before is visible to the job, and the job's work to what follows. Nothing orders the
  // threads among themselves. A process runs one job at a time.
  void run(const job& work);

 private:
  unsigned size_;
  tbb_threads threads_;
};

}  // namespace crabtree::stress
