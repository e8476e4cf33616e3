#include "subject.hpp"

#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <utility>

namespace crabtree::stress {
namespace {

const subject_family& family_of(key_type keys) {
  static constexpr std::array families = {&integer_subjects, &string_subjects, &pair_subjects,
                                          &custom_subjects};
  return *families[static_cast<std::size_t>(keys)];
}

// Misbehaves on purpose, to show that the program notices.
class faulty_subject final : public subject {
 public:
  faulty_subject(std::unique_ptr<subject> sound, fault planted)
      : sound_(std::move(sound)), planted_(planted) {}

  void perform(operation& op) override {
    if (planted_ == fault::race) unguarded_ = op.key;
    sound_->perform(op);
    if (op.kind != call::insert || op.found) return;
    const std::uint64_t inserts = inserts_.fetch_add(1, std::memory_order_relaxed) + 1;
    if (planted_ == fault::crash && inserts >= 50) std::abort();  // in many threads at once
    if (inserts % 50 != 0) return;
    while (planted_ == fault::hang) pause();
    if (planted_ == fault::lost_key) {
      operation loss{.kind = call::erase, .key = op.key};
      sound_->perform(loss);
    }
  }

  std::uint64_t increment(std::uint64_t key) override { return sound_->increment(key); }
  std::vector<std::uint64_t> get_many(std::span<const std::uint64_t> keys) override {
    return sound_->get_many(keys);
  }
  void traverse(traversal how, const key_bounds& bounds, const entry_visitor& visitor) override {
    sound_->traverse(how, bounds, visitor);
  }
  void move_cursor(call seek, std::uint64_t key, const cursor_guide& guide) override {
    sound_->move_cursor(seek, key, guide);
  }
  std::size_t erase_range(const key_bounds& bounds) override { return sound_->erase_range(bounds); }
  void clear() override { sound_->clear(); }
  std::size_t size() override { return sound_->size(); }
  tree_stats stats() override { return sound_->stats(); }
  std::vector<entry> verified_contents() override { return sound_->verified_contents(); }
  void check_copies() override { sound_->check_copies(); }

 private:
  std::unique_ptr<subject> sound_;
  fault planted_;
  std::atomic<std::uint64_t> inserts_{0};
  std::uint64_t unguarded_ = 0;
};

}  // namespace

std::size_t max_capacity(key_type keys, latching mode) {
  return family_of(keys).max_capacity(mode);
}

std::unique_ptr<subject> make_subject(const round_settings& round, fault planted) {
  std::unique_ptr<subject> sound = family_of(round.keys).make(round);
  if (planted == fault::none) return sound;
  return std::make_unique<faulty_subject>(std::move(sound), planted);
}

}  // namespace crabtree::stress
