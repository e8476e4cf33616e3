#pragma once

#include <map>
#include <string>
#include <vector>

#include "harness/report.hpp"
#include "suites/suite.hpp"

namespace bench {

// Runs trials through Google Benchmark, with progress on the error stream, and writes its JSON if
// there is a path. The context goes into that file. Throws std::runtime_error if a trial fails.
results run_trials(std::vector<trial> trials, const std::string& json_path,
                   const std::map<std::string, std::string>& context);

}  // namespace bench
