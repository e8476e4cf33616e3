// How the project's programs report a bad command line.
#pragma once

#include <exception>
#include <stdexcept>

namespace crabtree::test {

// A mistake on the command line.
struct usage_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// As in all of the project's programs: 2 for a bad flag, 1 for any other failure.
inline int exit_status(const std::exception& error) {
  return dynamic_cast<const usage_error*>(&error) != nullptr ? 2 : 1;
}

}  // namespace crabtree::test
