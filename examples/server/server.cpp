#include "server.hpp"

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>

#include <chrono>
#include <csignal>
#include <cstddef>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "commands.hpp"
#include "connection.hpp"

namespace server {
namespace {

using asio::ip::tcp;

// A thread with its own event loop. A connection stays on one worker, so it needs no lock.
class worker {
 public:
  // Destroying the stopped context closes its connections.
  ~worker() {
    context_.stop();
    thread_.join();
  }

  asio::io_context& context() { return context_; }

 private:
  asio::io_context context_{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running_{context_.get_executor()};
  // Opens the event loop's descriptors now, so that accepting a client needs only one more.
  asio::steady_timer open_reactor_{context_};
  std::thread thread_{[this] { context_.run(); }};
};

tcp::acceptor listen(asio::io_context& context, const settings& chosen) {
  try {
    return {context, tcp::endpoint(asio::ip::make_address(chosen.address), chosen.port)};
  } catch (const std::system_error& error) {
    throw std::runtime_error("cannot listen on address '" + chosen.address + "', port " +
                             std::to_string(chosen.port) + ": " + error.code().message());
  }
}

// Accepts clients on the calling thread and deals them to the workers in turn.
class listener {
 public:
  explicit listener(const settings& chosen)
      : workers_(chosen.threads), acceptor_(listen(context_, chosen)) {}

  void run() {
    signals_.async_wait([this](std::error_code, int) { context_.stop(); });
    accept();
    std::cout << "listening on " << acceptor_.local_endpoint() << '\n' << std::flush;
    context_.run();
  }

 private:
  void accept() {
    asio::io_context& home = workers_[accepted_++ % workers_.size()].context();
    acceptor_.async_accept(home, [this, &home](std::error_code error, tcp::socket socket) {
      if (!error) socket.set_option(tcp::no_delay(true), error);
      if (error) return accept_later(error);
      auto client = std::make_shared<connection>(std::move(socket), data_);
      asio::post(home, [client = std::move(client)] { client->advance(); });
      accept();
    });
  }

  // The usual cause is a lack of descriptors, and trying again at once would spin.
  void accept_later(std::error_code error) {
    std::cerr << "crabtree_server: cannot accept a client: " << error.message() << '\n';
    pause_.expires_after(std::chrono::milliseconds(100));
    pause_.async_wait([this](std::error_code) { accept(); });
  }

  // The order matters: a pending accept refers to a worker, and connections refer to the data.
  store data_;
  std::vector<worker> workers_;
  asio::io_context context_{1};
  tcp::acceptor acceptor_;
  asio::signal_set signals_{context_, SIGINT, SIGTERM};
  asio::steady_timer pause_{context_};
  std::size_t accepted_ = 0;
};

}  // namespace

void serve(const settings& chosen) { listener(chosen).run(); }

}  // namespace server
