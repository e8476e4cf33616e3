#pragma once

#include <asio/ip/tcp.hpp>
#include <asio/write.hpp>

#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "commands.hpp"
#include "reply.hpp"
#include "request_parser.hpp"

namespace server {

// One client, used only by the thread that runs its socket's io_context. The pending read and write
// own the connection, so it closes when there is neither.
class connection : public std::enable_shared_from_this<connection> {
 public:
  connection(asio::ip::tcp::socket socket, store& data) : socket_(std::move(socket)), data_(data) {}

  // Does all that can be done without waiting. Called at the start and after each read or write.
  void advance() {
    run_requests();
    if (sending_.empty() && !backlog_.empty()) write();
    if (!reading_ && !input_ended_ && unparsed_.empty()) read();
    if (refused_ && sending_.empty()) {
      // Closing with input unread would reset the connection, and the error could be lost. So only
      // our direction ends, and input is dropped until the client closes.
      std::error_code already_shut;
      socket_.shutdown(asio::socket_base::shutdown_send, already_shut);
    }
  }

 private:
  // With this much unsent, requests wait and reading stops, so TCP holds the client back.
  static constexpr std::size_t max_backlog_bytes = std::size_t{8} << 20;

  void run_requests() {
    while (!refused_ && !unparsed_.empty() && backlog_.size() < max_backlog_bytes) {
      const request_parser::status status = parser_.parse(unparsed_);
      if (status == request_parser::status::complete) {
        execute(data_, parser_.take(), backlog_);
      } else if (status == request_parser::status::refused) {
        reply::error(backlog_, "Protocol error: " + parser_.error());
        refused_ = true;
      }
    }
    if (refused_) unparsed_ = {};
  }

  void read() {
    reading_ = true;
    socket_.async_read_some(asio::buffer(input_), [this, self = shared_from_this()](
                                                      std::error_code error, std::size_t size) {
      reading_ = false;
      input_ended_ = static_cast<bool>(error);
      unparsed_ = {input_.data(), size};
      advance();
    });
  }

  void write() {
    sending_.swap(backlog_);
    asio::async_write(socket_, asio::buffer(sending_),
                      [this, self = shared_from_this()](std::error_code error, std::size_t) {
                        // Leaving `sending_` full stops all later writes to a client that is gone.
                        if (error) return;
                        // Unlike clear(), this gives the memory of a large reply back.
                        std::string().swap(sending_);
                        advance();
                      });
  }

  asio::ip::tcp::socket socket_;
  store& data_;
  request_parser parser_;
  std::array<char, std::size_t{16} << 10> input_{};
  std::string_view unparsed_;  // The tail of `input_`.
  std::string backlog_;        // Replies that wait for the next write.
  std::string sending_;        // Replies that the pending write refers to.
  bool reading_ = false;
  bool input_ended_ = false;
  bool refused_ = false;
};

}  // namespace server
