// Two maps, each a parent over its leaves, with their latches, versions and gates.
//
//        map 0: PARENT_0                 map 1: PARENT_1
//        /      :       \                   /       \
//   LEFT {a b}  SPARE  RIGHT {c}         X {x}     Y {y}
//
// A value is one bit, which a write flips; it may as well say whether the key is present. A write
// of b is a structure change, which moves b to another leaf: by a shift between LEFT and RIGHT, a
// split of LEFT that makes SPARE, or a merge of SPARE into RIGHT.

#define PARENT_0 0
#define LEFT 1
#define SPARE 2
#define RIGHT 3
#define PARENT_1 4
#define X 5
#define Y 6
#define NODES 7
#define NO_NODE 7

#define KEYS 5
#define B 1
#define MAPS 2

#define bit_of(x) (1 << (x))
#define has(set, x) (((set) >> (x)) & 1)
#define map_of_key(k) ((k) > 2)
#define map_of_node(x) ((x) >= PARENT_1)
#define parent_for(k) (map_of_key(k) -> PARENT_1 : PARENT_0)

// A version is not a number here, so that a writer can go on for ever in finitely many states. It
// is the set of threads whose copy of the number is still current, and closing a change empties it.
typedef node {
  byte holders;                // a bit for each thread
  byte sighted_by;             // the version, as one lookup has it
  byte noted_by;               // the version, as a transaction's run has it
  byte range, values;          // a bit for each key
  byte old_range, old_values;  // the copy that a rollback puts back
  bit exclusive, open
}

node nodes[NODES];
byte leaf_for[KEYS], old_leaf_for_b;  // what the parents hold
bit spare_used;

// The contents that the maps stand for. Each write, and each commit, changes this in one step.
byte truth;

// Scratch space, dead outside the indivisible step that sets it.
hidden byte i, n;

// The names of the assertions.
hidden byte wrong_answer, mixed_state, stale_commit, unlatched_access, starved, broken_map;

// Latches.

#define holds(x) has(nodes[x].holders, me)
#define available(x, alone) (nodes[x].holders == 0 || !(alone) && !nodes[x].exclusive)

inline take(x, alone) {
  nodes[x].holders = nodes[x].holders | ME;
  nodes[x].exclusive = alone
}

inline unlatch(x) {
  close_change(x);
  nodes[x].holders = nodes[x].holders & ~ME;
  nodes[x].exclusive = false
}

// Versions.

#define valid(x, copies) (!nodes[x].open && has(nodes[x].copies, me))
#define remember(x, copies) nodes[x].copies = nodes[x].copies | (nodes[x].open -> 0 : ME)
#define forget(x, copies) nodes[x].copies = nodes[x].copies & ~ME

inline open_change(x) {
  require(unlatched_access, holds(x) && nodes[x].exclusive);
  if
  :: !nodes[x].open ->
     nodes[x].open = true;
     nodes[x].old_range = nodes[x].range;
     nodes[x].old_values = nodes[x].values;
     old_leaf_for_b = (x == PARENT_0 -> leaf_for[B] : old_leaf_for_b)
  :: else
  fi
}

inline close_change(x) {
  if
  :: nodes[x].open -> nodes[x].sighted_by = 0; nodes[x].noted_by = 0; drop_copy(x)
  :: else
  fi
}

inline drop_copy(x) {
  nodes[x].open = false;
  nodes[x].old_range = 0;
  nodes[x].old_values = 0;
  old_leaf_for_b = (x == PARENT_0 -> 0 : old_leaf_for_b)
}

// Contents.

inline flip(k) {
  open_change(leaf_for[k]);
  nodes[leaf_for[k]].values = nodes[leaf_for[k]].values ^ bit_of(k)
}

// The caller holds PARENT_0.
inline choose_target() {
  if
  :: leaf_for[B] == LEFT && !spare_used -> target = SPARE
  :: target = (leaf_for[B] == RIGHT -> LEFT : RIGHT)
  fi
}

inline move_b() {
  n = leaf_for[B];
  open_change(PARENT_0);
  open_change(n);
  open_change(target);
  nodes[target].range = nodes[target].range | bit_of(B);
  nodes[target].values = nodes[target].values | nodes[n].values & bit_of(B);
  nodes[n].range = nodes[n].range & ~bit_of(B);
  nodes[n].values = nodes[n].values & ~bit_of(B);
  leaf_for[B] = target;
  target = NO_NODE
}

// Gates. The values of `keeps_out` are ordered, so that each keeps out more than the one before.

#define NOBODY 0
#define WRITERS 1
#define EVERYBODY 2

typedef gate {
  byte keeps_out;
  byte sleepers;  // a bit for each thread; the end of the claim clears them all
  bit claim_latch, ajar
}

gate gates[MAPS];

#define claims(m) has(claimed, m)
#define slips_through(m) (in_callback && gates[m].ajar)

// A sleeper goes on once the claim that it met has ended, even if another has begun since.
inline pass_gate(m, as_writer) {
  if
  :: !claims(m) ->
     yield;
     if
     :: d_step {
          gates[m].keeps_out + as_writer >= EVERYBODY && !slips_through(m) ->
          reach(slept_at_gate);
          gates[m].sleepers = gates[m].sleepers | ME
        };
        await(!has(gates[m].sleepers, me) || slips_through(m));
        d_step {
          if
          :: has(gates[m].sleepers, me) -> reach(slipped_through)
          :: else
          fi;
          gates[m].sleepers = gates[m].sleepers & ~ME
        }
     :: else
     fi
  :: else
  fi
}

#define other_map(x) (1 - map_of_node(x))
#define holder_sleeps_at_gate(x) ((nodes[x].holders & gates[other_map(x)].sleepers) != 0)

// Every wait for a latch. A claimed transaction sets the gate of its other map ajar meanwhile,
// since the latch may be held by a callback that is asleep at that gate.
inline wait_and_take(x, alone) {
  if
  :: claims(other_map(x)) && !broken(never_ajar) ->
     await(available(x, alone) || !ajar_when_stuck || holder_sleeps_at_gate(x));
     if
     :: d_step { available(x, alone) -> take(x, alone) }
     :: else ->
        gates[other_map(x)].ajar = true;
        await(available(x, alone));
        d_step { take(x, alone) };
        yield;
        if
        :: broken(stay_ajar)
        :: else -> gates[other_map(x)].ajar = false
        fi
     fi
  :: else -> await(available(x, alone)); d_step { take(x, alone) }
  fi
}
