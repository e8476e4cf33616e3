// The latch protocol as the library runs it, on a tree with two entries to a node.
//
// Each search builds a tree, starts one call on each thread, and tries every interleaving for every
// choice of calls. A deadlock is an invalid end state. The assertions are
//   lost_key          an answer was right at no instant of its call, or a key is out of reach;
//   freed_node_used   a thread read or latched a freed node;
//   freed_twice       a node was freed a second time;
//   latch_held_aside  a thread that waits aside still held a latch;
//   unlatched_access  a thread used a node that it should have had latched;
//   erased_key_kept   a separator that is a user's key has outlived its entry;
//   broken_chain, broken_tree    the tree at rest is unsound, or an unlinked node was not freed.
//
// Memory is sequentially consistent here and a latch is one step; ../memory checks what lies below.

#include "search.pml"
#include "settings.pml"
#include "node.pml"
#include "oracle.pml"
#include "aside.pml"
#include "descent.pml"
#include "path.pml"
#include "rebalance.pml"
#include "calls.pml"

// The last node made on each level.
hidden byte edge[MAX_HEIGHT], height, leaves, fresh;

// Adds a leaf, and a new ancestor on each of the `fresh` levels above it.
inline append_leaf(entries) {
  for (i : 0 .. fresh) {
    make_node(n, i);
    if
    :: i == 0 -> nodes[edge[0]].next = (leaves == 0 -> NULL_NODE : n)
    :: else -> nodes[n].children[0] = edge[i - 1]
    fi;
    edge[i] = n
  }
  if
  :: leaves != 0 ->
     n = edge[fresh + 1];
     require(bad_shape, nodes[n].count < CAPACITY);
     insert_at(n, nodes[n].count, 3 * leaves + (separators_are_keys && entries == 1), edge[fresh])
  :: else
  fi;
  for (i : 0 .. entries - 1) {
    n = 3 * leaves + (entries == 1 -> 1 : 2 * i);
    insert_at(edge[0], i, n, NULL_NODE);
    present = present | 1 << n
  }
  leaves++;
  fresh = 0
}

#define levels_begun_by(letter) (letter == '=' -> 2 : letter == '-')

// A shape has height 3, or 4 if it has a `=`.
inline build_tree() {
  height = 3;
  for (s in shape) { height = (shape[s] == '=' -> 4 : height) }
  fresh = height - 1;
  for (s in shape) {
    if
    :: shape[s] == '1' || shape[s] == '2' -> append_leaf(shape[s] - '0')
    :: shape[s] == '-' || shape[s] == '=' -> fresh = levels_begun_by(shape[s])
    :: else
    fi
  }
  root = edge[height - 1];
  require(bad_shape, 3 * leaves <= NO_KEY && highest_key < NO_KEY)
}

#define role (calls[thread] | ('a' - 'A'))

init {
  byte thread, call, key;
  atomic {
    d_step { read_settings(); build_tree() };
    do
    :: calls[thread] != 0 ->
       // Threads with the same letter are interchangeable, so their keys need only ascend.
       key = (thread != 0 && calls[thread] == calls[thread - 1] -> key : lowest_key);
       do
       :: key < highest_key -> key++
       :: break
       od;
       if
       :: role == 'a' || role == 'w' && !is_present(key) -> call = insert
       :: role == 'a' || role == 'w' && is_present(key) -> call = erase
       :: role != 'w' -> call = contains
       :: role != 'w' -> call = ceiling
       :: role != 'w' -> call = lower
       fi;
       run caller(thread, call, key, optimistic && calls[thread] == role);
       running++;
       thread++
    :: else -> break
    od
  };
  d_step { running == 0 -> verify() }
}
