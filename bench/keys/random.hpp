#pragma once

#include <cmath>
#include <cstddef>

#include "../../tests/support/random.hpp"

namespace bench {

using crabtree::test::random_source;

// Draws from [0, count), 0 most often, with YCSB's skew and by the approximation that it uses.
class zipfian {
 public:
  explicit zipfian(std::size_t count) : count_(static_cast<double>(count)) {
    for (std::size_t i = 1; i <= count; ++i) total_ += std::pow(static_cast<double>(i), -skew);
    if (count > 2) spread_ = (1 - std::pow(2 / count_, 1 - skew)) / (1 - first_two_ / total_);
  }

  std::size_t operator()(random_source& random) const {
    const double point = random.fraction();
    if (point * total_ < 1) return 0;
    if (point * total_ < first_two_) return 1;
    const double drawn = count_ * std::pow(spread_ * (point - 1) + 1, 1 / (1 - skew));
    return static_cast<std::size_t>(std::fmin(drawn, count_ - 1));
  }

 private:
  static constexpr double skew = 0.99;
  double count_;
  double first_two_ = 1 + std::pow(2.0, -skew);
  double total_ = 0;
  double spread_ = 0;
};

}  // namespace bench
