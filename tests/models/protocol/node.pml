// Nodes with their latches and versions, and deferred freeing: node.hpp and operation.hpp.
//
// A node's memory is never reused, so that every use after it is freed can be seen.

#define CAPACITY 2  // of leaves and inner nodes alike, so the minimum of both is 1
#define MAX_NODES 24
#define MAX_HEIGHT 5
#define MAX_THREADS 3

#define NULL_NODE 0
#define ABOVE_ROOT 1

typedef node {
  byte level, count, keys[CAPACITY + 1], children[CAPACITY + 2], next;
  byte holders;     // a bit for each thread
  byte version;     // laid out as in node_version.hpp, in 8 bits
  byte retired_by;  // the thread's bit, until its call ends
  byte awaited;     // the threads whose pins still keep it from being freed
  byte references;  // one for the tree, and one for each thread that keeps it
  bit exclusive, unlinked, freed, leftmost
}

node nodes[MAX_NODES];
byte nodes_made = ABOVE_ROOT + 1;
byte root;
byte pinned;  // a bit for each thread

// Scratch space, dead outside the indivisible step that sets it.
hidden byte i, j, n;

// The names of the assertions.
hidden byte lost_key, freed_node_used, unlatched_access, broken_chain, broken_tree, bad_shape;
hidden byte erased_key_kept, freed_twice, latch_held_aside;

#define touch(x) require(freed_node_used, !nodes[x].freed)

// Searching a node.

#define key_is(x, at, relation, k) (nodes[x].count > at && nodes[x].keys[at] relation k)
#define keys_that(x, relation, k) \
  (key_is(x, 0, relation, k) + key_is(x, 1, relation, k) + key_is(x, 2, relation, k))
#define route(x, k) keys_that(x, <=, k)
#define gap(x, k) keys_that(x, <, k)
#define has(x, k) (keys_that(x, ==, k) != 0)
#define child_for(x, k) nodes[x].children[route(x, k)]
#define minimum(x) (nodes[x].level == 0 -> root != x : !lazy)

// Versions.

#define CONTENTS 1
#define RANGE 3
#define RANGE_STEP 32
#define stamp_of(x) (nodes[x].version & ~RANGE)
#define valid(x, seen) (nodes[x].version == seen)
#define same_range(x, seen) (nodes[x].version / RANGE_STEP == seen / RANGE_STEP)

// Latches.

#define holds(x) ((nodes[x].holders & ME) != 0)
#define available(x, alone) (nodes[x].holders == 0 || !(alone) && !nodes[x].exclusive)

inline take(x, alone) {
  touch(x);
  nodes[x].holders = nodes[x].holders | ME;
  nodes[x].exclusive = alone
}

inline unlatch(x) {
  touch(x);
  nodes[x].version = stamp_of(x) + ((nodes[x].version & RANGE) == RANGE -> RANGE_STEP :
                                    (nodes[x].version & CONTENTS) * 4);
  nodes[x].holders = nodes[x].holders & ~ME;
  nodes[x].exclusive = false
}

inline begin_change(x, extent) {
  require(unlatched_access, holds(x) && nodes[x].exclusive);
  nodes[x].version = nodes[x].version | extent
}

// Contents.

inline make_node(made, height) {
  made = nodes_made;
  nodes_made++;
  nodes[made].references = 1;
  nodes[made].level = height
}

// Adds a key, and the child to its right.
inline insert_at(x, position, new_key, new_child) {
  j = nodes[x].count;
  do
  :: j > position ->
     nodes[x].keys[j] = nodes[x].keys[j - 1];
     nodes[x].children[j + 1] = nodes[x].children[j];
     j--
  :: else -> break
  od;
  nodes[x].keys[j] = new_key;
  nodes[x].children[j + 1] = new_child;
  nodes[x].count++
}

inline erase_at(x, key_position, child_position) {
  for (j : key_position .. CAPACITY - 1) { nodes[x].keys[j] = nodes[x].keys[j + 1] }
  for (j : child_position .. CAPACITY) { nodes[x].children[j] = nodes[x].children[j + 1] }
  nodes[x].keys[CAPACITY] = 0;
  nodes[x].children[CAPACITY + 1] = NULL_NODE;
  nodes[x].count--
}

// Freeing. The tree drops its reference at the first moment that the collector could: when the call
// that unlinked the node has ended, and each thread that was pinned then has unpinned.

inline free_node(x) {
  require(freed_twice, !nodes[x].freed);
  nodes[x].freed = true
}

inline drop_reference(x) {
  nodes[x].references--;
  if
  :: nodes[x].references == 0 -> free_node(x)
  :: else
  fi
}

inline retire(x) {
  begin_change(x, RANGE);
  nodes[x].unlinked = true;
  nodes[x].retired_by = ME
}

inline unpin() {
  if
  :: pinned & ME ->
     pinned = pinned & ~ME;
     for (j : 0 .. nodes_made - 1) {
       if
       :: nodes[j].awaited == ME -> drop_reference(j)
       :: else
       fi;
       nodes[j].awaited = nodes[j].awaited & ~ME
     }
  :: else
  fi;
  skip
}

inline end_call() {
  unpin();
  for (j : 0 .. nodes_made - 1) {
    if
    :: nodes[j].retired_by == ME ->
       nodes[j].retired_by = 0;
       if
       :: broken(free_at_once)
       :: else -> nodes[j].awaited = pinned
       fi;
       if
       :: nodes[j].awaited == 0 -> drop_reference(j)
       :: else
       fi
    :: else
    fi
  }
  skip
}
