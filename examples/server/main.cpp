// A multithreaded Redis-protocol server over one crabtree::map. See docs/server.md.

#include <CLI/CLI.hpp>

#include <algorithm>
#include <exception>
#include <iostream>
#include <thread>

#include "server.hpp"

int main(int argc, char** argv) try {
  constexpr unsigned max_threads = 256;
  server::settings chosen;
  chosen.threads = std::clamp(std::thread::hardware_concurrency(), 1U, max_threads);

  CLI::App app("A Redis-protocol server. It keeps data in memory only and has no authentication.",
               "crabtree_server");
  app.option_defaults()->always_capture_default();
  app.add_option("--bind", chosen.address, "Numeric IPv4 or IPv6 address to listen on");
  app.add_option("--port", chosen.port, "TCP port; 0 picks a free one")
      ->check(CLI::Range(0, 65535));
  app.add_option("--threads", chosen.threads, "Threads that serve clients")
      ->check(CLI::Range(1U, max_threads));
  CLI11_PARSE(app, argc, argv);

  server::serve(chosen);
  std::cout << "stopped\n";
} catch (const std::exception& error) {
  std::cerr << "crabtree_server: " << error.what() << '\n';
  return 1;
}
