// The sell side of an order book, shared by threads that offer, cancel and buy at once.
// Keys sort by price and then by arrival, so the best offer is always the first entry.

#include <crabtree/map.hpp>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <iostream>
#include <random>
#include <thread>
#include <utility>
#include <vector>

namespace {

using cents = std::int64_t;
using shares = std::int64_t;

// A price, and the offer's place in the order of arrival. The map searches a pair of integers
// faster than a struct, whose comparison operator it would have to call.
using order_id = std::pair<cents, std::uint64_t>;

cents price_of(const order_id& id) { return id.first; }

class order_book {
 public:
  order_id offer(cents price, shares amount) {
    const order_id id{price, arrivals_++};
    offers_.insert(id, amount);
    return id;
  }

  // Returns the shares that were still unsold.
  shares cancel(order_id id) { return offers_.extract(id).value_or(0); }

  // Buys from the cheapest offers at or below `limit`; returns the shares bought.
  shares buy(cents limit, shares wanted) {
    shares bought = 0;
    while (bought < wanted) {
      const auto best = offers_.first();
      if (!best || price_of(best->first) > limit) break;
      // `best` is a copy and may be stale. Inside `visit`, no other thread can touch the offer.
      bool sold_out = false;
      offers_.visit(best->first, [&](const order_id&, shares& left) {
        const shares taken = std::min(left, wanted - bought);
        left -= taken;
        bought += taken;
        sold_out = left == 0;
      });
      if (sold_out) offers_.erase(best->first);
    }
    return bought;
  }

  // The shares on offer at or below `limit`, as they stood at one instant.
  shares depth(cents limit) const {
    const auto dearest = crabtree::prefix(limit);  // as the high end, it takes in all of that price
    shares total = 0;
    for (const auto& [id, left] : offers_.snapshot(crabtree::unbounded, dearest)) total += left;
    return total;
  }

 private:
  crabtree::map<order_id, shares> offers_;
  std::atomic<std::uint64_t> arrivals_ = 0;
};

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  constexpr cents lowest = 9'900;
  constexpr cents highest = 10'100;
  order_book book;
  std::atomic<shares> offered = 0;
  std::atomic<shares> bought = 0;
  std::atomic<shares> cancelled = 0;

  std::vector<std::thread> traders;
  for (unsigned seed = 1; seed <= 4; ++seed) {
    traders.emplace_back([&, seed] {
      std::mt19937 random(seed);
      std::uniform_int_distribution<cents> price(lowest, highest);
      std::uniform_int_distribution<shares> amount(1, 100);
      for (int round = 0; round < 5'000; ++round) {
        const shares lot = amount(random);
        const order_id id = book.offer(price(random), lot);
        offered += lot;
        const cents limit = price(random);
        bought += book.buy(limit, amount(random));
        if (round % 4 == 0) cancelled += book.cancel(id);
      }
    });
  }
  for (std::thread& trader : traders) trader.join();

  const shares resting = book.depth(highest);
  std::cout << offered << " shares offered: " << bought << " bought, " << cancelled
            << " cancelled, " << resting << " on the book\n";
  if (bought + cancelled + resting != offered) {
    std::cerr << "shares were lost or sold twice\n";
    return 1;
  }
  if (book.buy(lowest - 1, 1) != 0 || book.buy(highest, offered) != resting) {
    std::cerr << "a buyer did not get exactly the shares within its limit\n";
    return 1;
  }
}
