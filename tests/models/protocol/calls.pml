// One thread's call: insert.hpp, erase.hpp, lookup.hpp and reader.hpp.

#define first_key(x) (x == NULL_NODE -> NO_KEY : nodes[x].keys[0])
#define last_key(x) (x == NULL_NODE -> NO_KEY : nodes[x].keys[nodes[x].count - 1])

// Whether a read can be answered from this leaf alone, and the answer if so.
#define suffices(x) \
  (call == ceiling -> gap(x, key) < nodes[x].count : call != lower || gap(x, key) != 0)
#define read_from(x) \
  (call == contains -> found_in(x) : nodes[x].keys[gap(x, key) - (call == lower)])

#define answer_if_valid(x, seen, result) \
  touch(x); if :: valid(x, seen) -> answer(result) :: else fi; lose_sight()

// `reader::left_neighbor`, and the read from it. The leaf that covers the key becomes `passed`.
inline read_left_neighbor() {
  d_step { passed = here; passed_stamp = stamp; lose_sight() };
  stamp_root();
  do
  :: nodes[here].level != 0 ->
     yield;
     d_step {
       if
       :: route(here, key) != 0 -> noted = here; noted_stamp = stamp
       :: else
       fi;
       head_for(child_for(here, key))
     };
     couple()
  :: else -> break
  od;
  if
  :: here == passed && noted == NULL_NODE ->
     yield;
     d_step { answer_if_valid(passed, passed_stamp, NO_KEY) }
  :: here == passed && noted != NULL_NODE ->
     yield;
     d_step {
       here = noted;
       stamp = noted_stamp;
       head_for(nodes[here].children[route(here, key) - 1])
     };
     do
     :: couple();
        if
        :: nodes[here].level != 0 ->
           yield;
           d_step { head_for(nodes[here].children[nodes[here].count]) }
        :: else -> break
        fi
     od
  :: else
  fi;
  if
  :: here != NULL_NODE -> yield
  :: else
  fi;
  d_step {
    touch(here);
    touch(passed);
    if
    :: nodes[here].next == passed && valid(passed, passed_stamp) || broken(skip_link_check)
    :: else -> lose_sight()
    fi;
    passed = NULL_NODE;
    passed_stamp = 0;
    noted = NULL_NODE;
    noted_stamp = 0
  };
  if
  :: here != NULL_NODE -> yield; d_step { answer_if_valid(here, stamp, last_key(here)) }
  :: else
  fi
}

inline read_sighted_leaf() {
  yield;
  if
  :: d_step { suffices(here) -> answer_if_valid(here, stamp, read_from(here)) }
  :: d_step {
       !suffices(here) && call == ceiling && nodes[here].next == NULL_NODE ->
       answer_if_valid(here, stamp, NO_KEY)
     }
  :: d_step {
       !suffices(here) && call == ceiling && nodes[here].next != NULL_NODE ->
       head_for(nodes[here].next)
     };
     couple();
     if
     :: here != NULL_NODE -> yield; d_step { answer_if_valid(here, stamp, first_key(here)) }
     :: else
     fi
  :: else -> read_left_neighbor()
  fi
}

inline change_leaf(x, slot) {
  begin_change(x, CONTENTS);
  position = slot;
  if
  :: call == insert -> insert_at(x, position, key, NULL_NODE)
  :: else -> erase_at(x, position, position)
  fi;
  toggle_key()
}

// Leaves the call unanswered if it is a write that needs a path.
inline use_latched_leaf() {
  yield;
  if
  :: d_step {
       writes ->
       if
       :: nothing_to_do(here) -> answer(found_in(here))
       :: !nothing_to_do(here) && has_slack(here) ->
          reach(leaf_only_write);
          change_leaf(here, gap(here, key))
       :: else
       fi
     }
  :: d_step { !writes && suffices(here) -> answer(read_from(here)) }
  :: else ->
     await(available(nodes[here].next, false));
     d_step {
       below = nodes[here].next;
       if
       :: below != NULL_NODE -> take(below, false)
       :: else
       fi
     };
     yield;
     d_step { unlatch(here); here = below; below = NULL_NODE; answer(first_key(here)) }
  fi;
  yield;
  d_step {
    if
    :: here != NULL_NODE -> unlatch(here)
    :: else
    fi;
    here = NULL_NODE;
    crabs = !can_pin
  }
}

inline use_path() {
  descend();
  yield;
  d_step {
    n = self[0];
    if
    :: call == lower -> answer((suffices(n) -> read_from(n) : last_key(neighbor(0, LEFT))))
    :: writes && nothing_to_do(n) -> answer(found_in(n))
    :: else -> change_leaf(n, way[0]); unbalanced = true
    fi;
    forget_needs();
    crabs = false
  };
  do
  :: unbalanced && call == erase && lazy -> yield; d_step { free_if_empty() }
  :: unbalanced && !(call == erase && lazy) -> yield; d_step { mend_level() }
  :: else -> break
  od;
  release_from(0)
}

inline make_call() {
  do
  :: !crabs ->
     locate();
     if
     :: here != NULL_NODE && writes -> latch_sighted_leaf()
     :: here != NULL_NODE && !writes -> read_sighted_leaf()
     :: else
     fi;
     if
     :: answered || tight || here != NULL_NODE -> tight = false; break
     :: else -> retry_or_fall_back()
     fi
  :: crabs && call != lower -> crab_to_leaf(); break
  :: else -> break
  od;
  if
  :: here != NULL_NODE -> use_latched_leaf()
  :: else
  fi;
  if
  :: !answered -> use_path()
  :: else
  fi;
  skip;  // Spin forbids a loop to end by a jump to a d_step
  d_step { end_call() }
}

byte running;

proctype caller(byte me, call, key; bit can_pin) {
  bit answered, tight, crabs = !can_pin;
  // Sightings: the node in hand, the next one, an anchor or a place to start, and a leaf.
  byte here, stamp, below, below_stamp, noted, noted_stamp, wanted, passed, passed_stamp;
  byte busy;  // the node that it keeps, to wait aside for it
  // The path. Levels from `bottom` up to, but not including, `top` are latched.
  byte self[MAX_HEIGHT], way[MAX_HEIGHT], neighbors[2 * MAX_HEIGHT], anchors[2 * MAX_HEIGHT];
  byte bottom, top, kept, needed[2], has_neighbor[2], mending;
  bit holds_root_pointer, settled, safe, unbalanced;

  atomic { make_call(); running-- }
}
