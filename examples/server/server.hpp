#pragma once

#include <cstdint>
#include <string>

namespace server {

struct settings {
  std::string address = "127.0.0.1";
  std::uint16_t port = 6379;
  unsigned threads = 1;
};

// Prints where it listens, and serves until SIGINT or SIGTERM. Throws if it cannot start.
void serve(const settings& chosen);

}  // namespace server
