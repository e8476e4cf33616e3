#pragma once

#include <crabtree/map.hpp>

#include <string>

#include "request_parser.hpp"

namespace server {

// All threads share one of these, with no lock around it.
using store = crabtree::map<std::string, std::string>;

// Runs a request, which must not be empty, and appends exactly one reply to `out`.
void execute(store& data, request args, std::string& out);

}  // namespace server
