// What one search covers. It comes from the environment, so that one verifier serves every search.
//
//   SHAPE      The entries in each leaf, 1 or 2. `-` begins a new parent, `=` a new grandparent.
//              Leaf i covers the keys 3i to 3i + 2, and holds the middle one or the outer two.
//   CALLS      A letter for each thread, which makes one call. The search tries every choice:
//              `w` inserts an absent key or erases a present one, `r` reads, `a` makes any call.
//              A capital is a thread with no pin slot, which crabs even in an optimistic tree.
//   KEYS       The lowest and highest key that a call may name, as in `4-7`.
//   LATCHING, UNDERFLOW, OVERFLOW    As in crabtree::options.
//   SEPARATORS `bounds`, or `keys` for users' keys, which an erase must replace.
//   FAULT      `none`, or a name that some `broken(...)` in the model has.

hidden byte optimistic, lazy, shift_first, separators_are_keys, lowest_key, highest_key;
hidden byte shape[32], calls[4];

inline read_settings() {
  c_code {
    read_text("SHAPE", "12-=", shape, sizeof shape);
    read_text("CALLS", "wraWRA", calls, sizeof calls);
    read_range("KEYS", &lowest_key, &highest_key);
    optimistic = read_choice("LATCHING", "crabbing", "optimistic");
    lazy = read_choice("UNDERFLOW", "rebalance", "free_at_empty");
    shift_first = read_choice("OVERFLOW", "split", "shift_first");
    separators_are_keys = read_choice("SEPARATORS", "bounds", "keys");
    read_fault();
  }
}
