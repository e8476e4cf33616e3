// One transaction: its runs, its commit, and its claim.
//
// `noted` and `written` have a bit for each leaf, and `keys_read` and `seen` one for each key. A
// *setback* is a run that was doomed, or a commit that met a busy latch or a changed version.

#define names(m) has(named, m)

// The run.

// A leaf that is noted already keeps its first version.
inline note_leaf() {
  if
  :: !has(noted, here) -> remember(here, noted_by)
  :: else
  fi;
  unchecked = noted;
  noted = noted | bit_of(here);
  written = written | writes << here;
  keys_read = keys_read | bit_of(key);
  seen = seen | value << key;
  consistent = seen == (truth & keys_read)
}

inline pick_lowest(set, x) {
  x = 0;
  do
  :: !has(set, x) -> x++
  :: else -> break
  od;
  set = set & ~bit_of(x)
}

inline run_function() {
  at = first_key;
  do
  :: more_keys && !doomed ->
     pass_gate(map_of_key(key), false);
     look_up();
     do
     :: unchecked != 0 && !broken(check_only_at_end) ->
        yield;
        d_step {
          pick_lowest(unchecked, n);
          if
          :: valid(n, noted_by)
          :: else -> reach(doomed_run); doomed = true; unchecked = 0
          fi
        }
     :: else -> break
     od;
     require(mixed_state, doomed || consistent);
     consistent = false;
     at++
  :: else -> break
  od;
  at = 0
}

inline forget_run() {
  for (i : 0 .. NODES - 1) { forget(i, noted_by) }
  noted = 0;
  written = 0;
  keys_read = 0;
  seen = 0;
  doomed = false;
  busy = NO_NODE
}

// The commit. It sets `busy` if a try fails, `doomed` if a version has changed, and else `ended`.

#define wants_alone(x) (has(written, x) || all_alone)

inline try_latch(x, alone) {
  if
  :: broken(wait_across_maps) && map_of_node(x) == 1 || broken(wait_for_parent) && x == PARENT_0 ->
     wait_and_take(x, alone)
  :: else ->
     yield;
     d_step {
       if
       :: available(x, alone) -> take(x, alone)
       :: else -> busy = x
       fi
     }
  fi
}

// The leaf that was busy last time comes first, and is the only one that is waited for.
inline latch_noted_leaves() {
  d_step {
    if
    :: broken(leave_reads_unlatched) -> unchecked = written
    :: else -> unchecked = noted
    fi;
    if
    :: has(unchecked, busy) -> here = busy; unchecked = unchecked & ~bit_of(busy)
    :: else -> pick_lowest(unchecked, here)
    fi;
    busy = NO_NODE
  };
  wait_and_take(here, wants_alone(here));
  do
  :: unchecked != 0 && busy == NO_NODE ->
     d_step { pick_lowest(unchecked, here) };
     try_latch(here, wants_alone(here))
  :: else -> break
  od;
  unchecked = 0;
  here = NO_NODE
}

inline check_versions() {
  for (i : 0 .. NODES - 1) { doomed = doomed || has(noted, i) && !valid(i, noted_by) }
  if
  :: doomed -> reach(doomed_commit)
  :: else
  fi
}

inline open_written_leaves() {
  unchecked = written;
  do
  :: unchecked != 0 && !broken(close_before_opening) ->
     yield;
     d_step { pick_lowest(unchecked, n); open_change(n) }
  :: else -> break
  od;
  unchecked = 0
}

// The path passes through a latch that the commit holds exclusively. One that it holds shared, for
// a leaf that was only read, counts as busy, and the next attempt takes every leaf exclusively.
inline restructure() {
  try_latch(PARENT_0, true);
  if
  :: busy == NO_NODE ->
     choose_target();
     if
     :: !holds(target) -> try_latch(target, true)
     :: holds(target) && !nodes[target].exclusive && !broken(pass_through_shared) ->
        reach(own_shared_latch);
        busy = target;
        if
        :: broken(keep_reads_shared)
        :: else -> all_alone = true
        fi
     :: else
     fi
  :: else
  fi;
  if
  :: busy == NO_NODE ->
     yield;
     d_step { move_b() };
     if
     :: broken(release_parent_early) -> yield; d_step { unlatch(PARENT_0) }
     :: else
     fi
  :: else -> target = NO_NODE
  fi
}

inline take_effect() {
  require(stale_commit, seen == (truth & keys_read));
  truth = truth ^ keys_written;
  spare_used = spare_used || holds(SPARE);
  ended = true
}

inline apply_writes() {
  at = first_key;
  do
  :: more_keys && busy == NO_NODE ->
     if
     :: writes && key == B -> restructure()
     :: else
     fi;
     if
     :: writes && busy == NO_NODE -> yield; d_step { flip(key) }
     :: else
     fi;
     if
     :: writes && !ended && broken(close_before_opening) ->
        d_step { take_effect(); unlatch(leaf_for[key]) }
     :: else
     fi;
     at++
  :: else -> break
  od;
  at = 0
}

// The versions advance, as after any change. The transaction notes the new ones, so it need not
// run again. Nobody else can use these nodes meanwhile, which makes one step enough.
inline roll_back() {
  for (i : 0 .. NODES - 1) {
    if
    :: holds(i) && nodes[i].open ->
       nodes[i].range = nodes[i].old_range;
       nodes[i].values = nodes[i].old_values;
       if
       :: i == PARENT_0 -> reach(parent_rolled_back); leaf_for[B] = old_leaf_for_b
       :: else -> reach(leaf_rolled_back)
       fi;
       if
       :: broken(put_back_versions) -> drop_copy(i)
       :: else -> close_change(i)
       fi;
       nodes[i].noted_by = nodes[i].noted_by | has(noted, i) << me
    :: else
    fi
  }
  skip
}

inline commit() {
  for (m : 0 .. MAPS - 1) {
    if
    :: claims(m) -> yield; gates[m].keeps_out = EVERYBODY
    :: names(m) && !claims(m) && !broken(commit_past_gate) -> pass_gate(m, true)
    :: else
    fi
  }
  latch_noted_leaves();
  if
  :: busy == NO_NODE -> d_step { check_versions() }
  :: else -> reach(busy_leaf)
  fi;
  if
  :: busy == NO_NODE && !doomed ->
     open_written_leaves();
     apply_writes();
     yield;
     if
     :: d_step { busy == NO_NODE && !ended -> take_effect() }
     :: d_step { busy == NO_NODE && has(keys_written, B) -> roll_back(); ended = true }  // a throw
     :: d_step { busy != NO_NODE -> roll_back() }
     :: else
     fi
  :: else
  fi;
  release_all();
  if
  :: busy != NO_NODE && !has(noted, busy) ->
     wait_and_take(busy, true);
     yield;
     d_step { reach(waited_aside); unlatch(busy); busy = NO_NODE }
  :: else
  fi
}

// The claim.

inline claim() {
  for (m : 0 .. MAPS - 1) {
    if
    :: names(m) ->
       await(!gates[m].claim_latch);
       d_step {
         gates[m].claim_latch = true;
         if
         :: broken(close_gates_early) -> gates[m].keeps_out = WRITERS
         :: else
         fi
       }
    :: else
    fi
  }
  claimed = named;
  keep_out_writers()
}

inline keep_out_writers() {
  for (m : 0 .. MAPS - 1) {
    if
    :: claims(m) -> yield; gates[m].keeps_out = WRITERS
    :: else
    fi
  }
  skip
}

inline end_claim() {
  for (m : 0 .. MAPS - 1) {
    if
    :: claims(m) ->
       yield;
       d_step {
         gates[m].keeps_out = NOBODY;
         gates[m].sleepers = 0;
         gates[m].ajar = false;
         gates[m].claim_latch = false
       }
    :: else
    fi
  }
  claimed = 0
}

inline name_maps() {
  at = first_key;
  do
  :: more_keys ->
     named = named | bit_of(map_of_key(key));
     keys_written = keys_written | writes << key;
     at++
  :: else -> break
  od;
  at = 0
}

// Once a claimed commit has kept readers out, they stay out until the claim ends. A reader's
// callback can write to the other map when its gate is ajar, and so could doom every run.
inline atomically() {
  d_step { name_maps() };
  do
  :: !ended ->
     if
     :: claimed == 0 && setbacks >= patience && !broken(never_claim) -> claim()
     :: claimed != 0 && noted == 0 && broken(readmit_readers) -> keep_out_writers()
     :: else
     fi;
     if
     :: noted == 0 -> run_function()
     :: else
     fi;
     if
     :: !doomed && written != 0 -> commit()
     :: else -> ended = !doomed
     fi;
     d_step {
       setbacks = setbacks + !ended;
       require(starved, setbacks <= MAX_SETBACKS);
       if
       :: doomed && claimed != 0 -> reach(claimed_rerun)
       :: else
       fi;
       if
       :: doomed || ended -> forget_run()
       :: else
       fi
     }
  :: else -> break
  od;
  setbacks = 0;
  all_alone = false;
  ended = false;
  end_claim()
}
