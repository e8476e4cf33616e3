// The protocol of `atomically`, at the level of leaves, latches, versions and gates.
//
// Each search starts the threads of settings.pml on the maps of maps.pml, and tries every
// interleaving. A deadlock is an invalid end state. The assertions are
//   wrong_answer      a call saw half of a commit, or a write that was rolled back;
//   mixed_state       a run was shown values that the maps never held at one instant;
//   stale_commit      a commit took effect when what it had read was out of date, as in write skew;
//   starved           a transaction or a descent had to start again more than MAX_SETBACKS times;
//   unlatched_access  a thread changed a node that it did not hold exclusively;
//   broken_map        the maps at rest are unsound, or a latch, a change or a claim was left open.
//
// Memory is sequentially consistent, and nodes are never freed; ../protocol.pml has the keepers.

#include "../search.pml"
#include "settings.pml"
#include "maps.pml"
#include "calls.pml"
#include "atomically.pml"

byte running;

proctype thread(byte me, word) {
  // A call.
  byte at, here = NO_NODE, target = NO_NODE, attempts;
  bit in_callback, value, answered;
  // A transaction. `named` and `claimed` have a bit for each map.
  byte named, claimed, m, keys_written, keys_read, seen, noted, written, unchecked;
  byte busy = NO_NODE, setbacks;
  bit consistent, doomed, all_alone, ended;

  atomic {
    do
    :: if
       :: kind == 't' -> atomically()
       :: else -> make_calls()
       fi;
       if
       :: is_capital(script[word])
       :: else -> break
       fi
    od;
    running--
  }
}

inline place(k, leaf) {
  leaf_for[k] = leaf;
  nodes[leaf].range = nodes[leaf].range | bit_of(k)
}

inline verify() {
  for (i : 0 .. KEYS - 1) {
    n = leaf_for[i];
    require(broken_map, has(nodes[n].range, i) && has(nodes[n].values, i) == has(truth, i))
  }
  for (i : 0 .. NODES - 1) { require(broken_map, nodes[i].holders == 0 && !nodes[i].open) }
  for (i : 0 .. MAPS - 1) {
    require(broken_map, gates[i].keeps_out == NOBODY && !gates[i].claim_latch)
  }
  skip
}

init {
  byte at;
  atomic {
    d_step {
      read_settings();
      place(0, LEFT);
      place(B, LEFT);
      place(2, RIGHT);
      place(3, X);
      place(4, Y)
    };
    do
    :: script[at + 1] == ':' -> run thread(running, at); running++; at++
    :: script[at + 1] == 0 -> break
    :: else -> at++
    od
  };
  d_step { running == 0 -> verify() }
}
