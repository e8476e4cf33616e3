// Ordinary calls. A transaction's run reads with the same steps.

// More setbacks than this count as starvation. The correct searches stay well below it.
#define MAX_SETBACKS 24
#define IMPATIENT_ATTEMPTS 1

// An optimistic descent. It leaves `here` with its version remembered, or null after a conflict.
inline sight_leaf() {
  yield;
  d_step {
    remember(parent_for(key), sighted_by);
    here = (nodes[parent_for(key)].open -> NO_NODE : leaf_for[key])
  };
  if
  :: here != NO_NODE ->
     yield;
     d_step {
       if
       :: valid(parent_for(key), sighted_by) -> remember(here, sighted_by)
       :: else -> here = NO_NODE
       fi;
       forget(parent_for(key), sighted_by)
     }
  :: else
  fi
}

// Leaves `here` latched. An impatient attempt waits aside for a busy leaf, and starts again.
inline crab_to_leaf(alone) {
  do
  :: wait_and_take(parent_for(key), false);
     here = leaf_for[key];
     if
     :: attempts < IMPATIENT_ATTEMPTS || broken(never_patient) ->
        yield;
        if
        :: d_step { available(here, alone) -> take(here, alone) }; break
        :: else ->
           d_step { unlatch(parent_for(key)); attempts++ };
           require(starved, attempts <= MAX_SETBACKS);
           wait_and_take(here, alone);
           yield;
           d_step { unlatch(here); here = NO_NODE }
        fi
     :: else -> wait_and_take(here, alone); reach(patient_attempt); break
     fi
  od;
  yield;
  d_step { unlatch(parent_for(key)); attempts = 0 }
}

// The step in which `value`, from the leaf `here`, is known to be good.
inline answer() {
  require(wrong_answer, value == has(truth, key));
  if
  :: kind == 't' -> note_leaf()
  :: else
  fi;
  value = 0;
  answered = true
}

// The copy is a step of its own, since it may fall inside a change that is later rolled back.
inline look_up() {
  if
  :: optimistic -> sight_leaf()
  :: else
  fi;
  if
  :: here != NO_NODE ->
     yield;
     value = has(nodes[here].values, key);
     yield;
     d_step {
       if
       :: valid(here, sighted_by) -> answer()
       :: else -> value = 0
       fi;
       forget(here, sighted_by);
       here = NO_NODE
     }
  :: else
  fi;
  if
  :: !answered ->
     crab_to_leaf(false);
     yield;
     d_step { value = has(nodes[here].values, key); answer(); unlatch(here); here = NO_NODE }
  :: else
  fi;
  answered = false
}

// Leaves `here` latched. The test of the range stands for that of the range's version.
inline latch_leaf() {
  if
  :: optimistic -> sight_leaf()
  :: else
  fi;
  if
  :: here != NO_NODE ->
     forget(here, sighted_by);
     wait_and_take(here, writes);
     if
     :: has(nodes[here].range, key)
     :: else -> yield; d_step { unlatch(here); here = NO_NODE }
     fi
  :: else
  fi;
  if
  :: here == NO_NODE -> crab_to_leaf(writes)
  :: else
  fi
}

#define holds_any \
  (holds(PARENT_0) || holds(LEFT) || holds(SPARE) || holds(RIGHT) || holds(PARENT_1) || \
   holds(X) || holds(Y))

// One latch a step, from the top down and from left to right.
inline release_all() {
  do
  :: holds_any ->
     yield;
     d_step {
       n = 0;
       do
       :: !holds(n) -> n++
       :: else -> break
       od;
       unlatch(n)
     }
  :: else -> break
  od
}

// A path in its last attempt, which waits for each latch in order.
inline write_b() {
  wait_and_take(PARENT_0, true);
  choose_target();
  here = (target < leaf_for[B] -> target : leaf_for[B]);
  wait_and_take(here, true);
  here = target + leaf_for[B] - here;
  wait_and_take(here, true);
  yield;
  d_step {
    spare_used = spare_used || target == SPARE;
    move_b();
    flip(B);
    truth = truth ^ bit_of(B);
    here = NO_NODE
  };
  release_all()
}

#define begins_callback (kind == 'v' && at == first_key)

inline make_calls() {
  in_callback = kind == 'n';
  at = first_key;
  do
  :: more_keys ->
     pass_gate(map_of_key(key), writes);
     if
     :: !writes && !begins_callback -> look_up()
     :: writes && key == B -> write_b()
     :: else ->
        latch_leaf();
        yield;
        d_step {
          require(wrong_answer, has(nodes[here].values, key) == has(truth, key));
          if
          :: writes -> flip(key); truth = truth ^ bit_of(key)
          :: else
          fi
        };
        if
        :: begins_callback -> in_callback = true
        :: else -> yield; d_step { unlatch(here) }
        fi;
        here = NO_NODE
     fi;
     at++
  :: else -> break
  od;
  release_all()
}
