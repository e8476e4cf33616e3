// The latches of a call that needs more than one leaf: path_core.hpp, function by function.
// An insert or an erase latches exclusively; `lower` is the goal `look_left`.

#define LEFT 0
#define RIGHT 1
#define NO_ANCHOR 0

#define neighbor(height, side) neighbors[2 * (height) + side]
#define anchor(height, side) anchors[2 * (height) + side]

#define uses(side) (call == insert -> shift_first : side == LEFT || call == erase && !lazy)
#define erases_separator(x) \
  (separators_are_keys && nodes[x].level == 0 && nodes[x].keys[0] == key && root != x && \
   !nodes[x].leftmost)
#define has_slack(x) \
  (call == insert -> nodes[x].count < CAPACITY : \
   call == lower || nodes[x].count > minimum(x) && !erases_separator(x))
#define at_edge(x, position, side) (position == (side == LEFT -> 0 : nodes[x].count))

hidden byte s, covers, position;

// `covers`. In `start_deep` the node may be changing, in which case a later check fails.
inline consider_start() {
  touch(here);
  position = route(here, key);
  covers = nodes[here].level != 0 && has_slack(here);
  for (s : LEFT .. RIGHT) {
    if
    :: broken(start_below_anchor)
    :: else -> covers = covers && !(uses(s) && has_neighbor[s] && at_edge(here, position, s))
    fi;
    has_neighbor[s] = has_neighbor[s] || !at_edge(here, position, s)
  }
  if
  :: covers -> noted = here; noted_stamp = stamp
  :: else
  fi
}

// Sets `settled`, unless there is a conflict.
inline start_deep() {
  stamp_root();
  do
  :: here != NULL_NODE && !settled ->
     yield;
     d_step {
       consider_start();
       if
       :: nodes[here].level > 1 -> head_for(child_for(here, key))
       :: else -> settled = true; lose_sight()
       fi
     };
     couple()
  :: else -> break
  od;
  if
  :: settled && noted != NULL_NODE ->
     await(available(noted, true));
     d_step { take(noted, true) };
     if
     :: d_step {
          valid(noted, noted_stamp) || broken(start_deep_unchecked) ->
          reach(deep_start);
          start(noted)
        }
     :: else -> yield; d_step { unlatch(noted); settled = false }
     fi
  :: else
  fi;
  d_step { forget_start() }
}

#define takes_alone(x) (writes && nodes[x].level == wanted)

// `noted_stamp` serves as the next best level.
inline crab_to_start() {
  await(available(ABOVE_ROOT, false));
  d_step {
    begin_call();
    take(ABOVE_ROOT, false);
    here = ABOVE_ROOT;
    below = (nodes[root].level < wanted -> NULL_NODE : root)
  };
  do
  :: below != NULL_NODE ->
     await_or_keep(below, takes_alone(below));
     if
     :: busy != NULL_NODE -> below = NULL_NODE; break
     :: else
     fi;
     d_step { take(below, takes_alone(below)) };
     yield;
     d_step {
       unlatch(here);
       here = below;
       stamp = nodes[here].level;
       consider_start();
       below = (stamp == wanted -> NULL_NODE : child_for(here, key))
     }
  :: else -> break
  od;
  if
  :: d_step { noted_stamp == wanted -> reach(deep_start); start(here); wanted = 0 }
  :: else -> yield; d_step { unlatch(here); wanted = (busy == NULL_NODE -> noted_stamp : wanted) }
  fi;
  d_step { lose_sight(); forget_start() }
}

inline forget_start() {
  noted = NULL_NODE;
  noted_stamp = 0;
  has_neighbor[LEFT] = false;
  has_neighbor[RIGHT] = false;
  if
  :: settled -> unpin()
  :: else
  fi
}

inline start(x) {
  bottom = nodes[x].level;
  top = bottom + 1;
  self[bottom] = x
}

// Also works out `needs`, `find_neighbor` and `highest_needed`, which read only latched nodes.
inline examine() {
  n = self[bottom];
  way[bottom] = (bottom == 0 -> gap(n, key) : route(n, key));
  if
  :: bottom == 0 && call == lower -> safe = gap(n, key) != 0
  :: bottom == 0 && writes && nothing_to_do(n) -> safe = true
  :: else ->
     nodes[n].leftmost = nodes[n].leftmost || separators_are_keys && call == erase && bottom == 0 &&
                                              anchor(0, LEFT) == NO_ANCHOR;
     safe = has_slack(n) || broken(safe_off_by_one)
  fi;
  kept = bottom + 1;
  for (s : LEFT .. RIGHT) {
    needed[s] = NULL_NODE;
    if
    :: anchor(bottom, s) != NO_ANCHOR && uses(s) &&
       (!safe || bottom != 0 && at_edge(n, way[bottom], s)) ->
       find_neighbor();
       if
       :: anchor(bottom, s) < kept || broken(release_anchor_early)
       :: else -> kept = anchor(bottom, s) + 1
       fi;
       if
       :: safe && broken(skip_sweep) -> neighbor(bottom, s) = needed[s]; needed[s] = NULL_NODE
       :: else
       fi
    :: else
    fi
  }
  if
  :: safe && kept > bottom + 1 -> reach(anchor_spared)
  :: else
  fi
}

inline find_neighbor() {
  if
  :: anchor(bottom, s) == bottom + 1 ->
     j = self[bottom + 1];
     needed[s] = nodes[j].children[way[bottom + 1] + (s == LEFT -> -1 : 1)]
  :: else ->
     j = neighbor(bottom + 1, s);
     needed[s] = nodes[j].children[(s == LEFT -> nodes[j].count : 0)]
  fi;
  if
  :: broken(skip_sweep)
  :: else -> require(unlatched_access, holds(j))
  fi
}

inline latch_neighbor(side) {
  take(needed[side], writes);
  neighbor(bottom, side) = needed[side]
}

inline wait_for_left() {
  yield;
  d_step {
    reach(left_conflict);
    if
    :: broken(wait_against_order)
    :: else -> unlatch(self[bottom])
    fi
  };
  await(available(needed[LEFT], writes));
  d_step { latch_neighbor(LEFT) };
  await(holds(self[bottom]) || available(self[bottom], writes));
  d_step {
    take(self[bottom], writes);
    if
    :: broken(skip_second_look)
    :: else -> examine()
    fi
  }
}

#define next_on_way nodes[self[bottom]].children[way[bottom]]

inline step_down() {
  self[bottom - 1] = next_on_way;
  for (s : LEFT .. RIGHT) {
    anchor(bottom - 1, s) = (at_edge(self[bottom], way[bottom], s) -> anchor(bottom, s) : bottom)
  }
  bottom--;
  take(self[bottom], writes)
}

// One latch a step, from the top down and from left to right.
inline release_from(lowest) {
  do
  :: holds_root_pointer || top > lowest ->
     yield;
     d_step {
       if
       :: holds_root_pointer -> n = ABOVE_ROOT; holds_root_pointer = false
       :: else -> pop_highest()
       fi;
       if
       :: holds(n) -> unlatch(n)
       :: else
       fi
     }
  :: else -> break
  od
}

inline pop_highest() {
  i = top - 1;
  if
  :: neighbor(i, LEFT) != NULL_NODE -> n = neighbor(i, LEFT); neighbor(i, LEFT) = NULL_NODE
  :: neighbor(i, LEFT) == NULL_NODE && self[i] != NULL_NODE -> n = self[i]; self[i] = NULL_NODE
  :: else -> n = neighbor(i, RIGHT); neighbor(i, RIGHT) = NULL_NODE
  fi;
  if
  :: self[i] == NULL_NODE && neighbor(i, RIGHT) == NULL_NODE ->
     way[i] = 0;
     anchor(i, LEFT) = NO_ANCHOR;
     anchor(i, RIGHT) = NO_ANCHOR;
     top--
  :: else
  fi
}

// Latches the node at which the path starts, unless it sets `busy`.
inline find_start() {
  do
  :: !crabs && !settled ->
     start_deep();
     if
     :: settled
     :: else -> retry_or_fall_back()
     fi
  :: else -> break
  od;
  wanted = !optimistic;
  do
  :: wanted != 0 && busy == NULL_NODE -> crab_to_start()
  :: else -> break
  od;
  if
  :: top == 0 && busy == NULL_NODE ->
     await(available(ABOVE_ROOT, writes));
     d_step {
       begin_call();
       take(ABOVE_ROOT, writes);
       holds_root_pointer = true;
       below = root;
       if
       :: broken(release_root_early) -> unlatch(ABOVE_ROOT)
       :: else
       fi
     };
     await_or_keep(below, writes);
     d_step {
       if
       :: busy == NULL_NODE -> take(below, writes); start(below)
       :: else
       fi;
       below = NULL_NODE
     }
  :: else
  fi
}

inline latch_neighbors() {
  if
  :: needed[LEFT] == NULL_NODE
  :: else ->
     yield;
     if
     :: d_step { available(needed[LEFT], writes) -> latch_neighbor(LEFT) }
     :: d_step { !available(needed[LEFT], writes) -> keep(needed[LEFT]) }
     :: !available(needed[LEFT], writes) -> wait_for_left()
     fi
  fi;
  if
  :: needed[RIGHT] == NULL_NODE || busy != NULL_NODE
  :: else ->
     await_or_keep(needed[RIGHT], writes);
     if
     :: d_step { busy == NULL_NODE -> latch_neighbor(RIGHT) }
     :: else
     fi
  fi
}

// Ends at the leaf, or with `busy` set.
inline latch_levels() {
  do
  :: busy != NULL_NODE -> break
  :: else ->
     d_step { examine() };
     latch_neighbors();
     if
     :: safe && busy == NULL_NODE -> release_from(kept)
     :: else
     fi;
     if
     :: bottom == 0 || busy != NULL_NODE -> break
     :: else -> await_or_keep(next_on_way, writes)
     fi;
     if
     :: d_step { busy == NULL_NODE -> step_down() }
     :: else
     fi
  od
}

inline forget_needs() {
  needed[LEFT] = NULL_NODE;
  needed[RIGHT] = NULL_NODE;
  kept = 0;
  safe = false;
  settled = false
}

// `wanted` is not 0 if it was `crab_to_start` that met the busy latch.
inline wait_aside_with_path() {
  d_step { reach(path_restarted); forget_needs() };
  if
  :: broken(keep_ancestors)
  :: else -> release_from(bottom)
  fi;
  bottom = 0;
  top = 0;
  take_kept_latch((writes && (wanted == 0 || takes_alone(busy))));
  wanted = 0;
  leave_kept_node()
}

inline descend() {
  do
  :: find_start();
     latch_levels();
     if
     :: busy == NULL_NODE -> break
     :: else -> wait_aside_with_path()
     fi
  od
}
