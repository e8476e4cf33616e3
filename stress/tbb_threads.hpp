// The only door to oneTBB. Use `team`, which adds the hand-over that ThreadSanitizer needs.
#pragma once

namespace crabtree::stress {

class tbb_threads {
 public:
  explicit tbb_threads(unsigned count);
  ~tbb_threads();
  tbb_threads(const tbb_threads&) = delete;
  tbb_threads& operator=(const tbb_threads&) = delete;

  // Calls body(0) to body(count - 1), each on a thread of its own, and waits for them all.
  void run(void (*body)(unsigned));

 private:
  struct state;
  state* state_;  // Raw, so that no inline code is shared with instrumented files.
};

}  // namespace crabtree::stress
