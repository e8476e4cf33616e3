// What one search covers. It comes from the environment, so that one verifier serves every search.
//
//   THREADS    A word for each thread, with commas between, as in `t:aX,p:A`. After the colon come
//              its keys in order; a small letter reads that key, and a capital writes it. Before:
//                t   one transaction;
//                p   plain calls, one after another;
//                v   a call whose callback holds the first key's leaf and makes the other calls;
//                n   calls from the callback of a third map, which no transaction names.
//              A capital there is a thread that repeats its work for ever.
//   LATCHING   As in crabtree::options.
//   PATIENCE   The setbacks after which a transaction claims its maps: 0, 1 or 2.
//   AJAR       When a claimed transaction that waits sets its other gates ajar: `at_once`, or
//              `when_stuck`, which stands for a delay that has outgrown every callback.
//   FAULT      `none`, or a name that some `broken(...)` in the model has.

hidden byte optimistic, patience, ajar_when_stuck;
hidden byte script[32];

inline read_settings() {
  c_code {
    read_text("THREADS", "tpvnTPVN:,abcxyABCXY", script, sizeof script);
    optimistic = read_choice("LATCHING", "crabbing", "optimistic");
    patience = read_digit("PATIENCE");
    ajar_when_stuck = read_choice("AJAR", "at_once", "when_stuck");
    read_fault();
  }
}

#define is_capital(letter) ((letter) < 'a')
#define small(letter) ((letter) | ('a' - 'A'))

// A thread's word begins at `word`, and `at` is the key in hand.
#define kind small(script[word])
#define first_key (word + 2)
#define more_keys (script[at] >= 'A')
#define key (small(script[at]) - (small(script[at]) < 'x' -> 'a' : 'x' - 3))
#define writes is_capital(script[at])
