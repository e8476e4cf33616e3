// From the root to one leaf, by version checks or by crabbing: descent.hpp.
//
// `here` and `stamp` are a stamped node; `here` is null after a conflict. A speculative read is one
// step with the validation that follows it, since only an unchanged node validates.

#define writes (call == insert || call == erase)
#define nothing_to_do(x) (has(x, key) == (call == insert))
#define found_in(x) (has(x, key) -> key : NO_KEY)

inline lose_sight() {
  here = NULL_NODE;
  stamp = 0
}

inline stamp_root() {
  yield;
  d_step { begin_call(); pinned = pinned | ME; here = root };
  yield;
  d_step { touch(here); stamp = stamp_of(here) };
  yield;
  d_step {
    if
    :: root == here || broken(skip_root_check)
    :: else -> lose_sight()
    fi
  }
}

// The first step of `follow`.
inline head_for(pointer) {
  touch(here);
  if
  :: valid(here, stamp) -> below = pointer
  :: else -> lose_sight()
  fi
}

// The other two.
inline couple() {
  if
  :: here != NULL_NODE ->
     yield;
     d_step { touch(below); below_stamp = stamp_of(below) };
     yield;
     d_step {
       touch(here);
       if
       :: valid(here, stamp) || broken(skip_parent_check) -> here = below; stamp = below_stamp
       :: else -> lose_sight()
       fi;
       below = NULL_NODE;
       below_stamp = 0
     }
  :: else
  fi
}

// The null node has level 0, which ends a descent after a conflict.
inline locate() {
  stamp_root();
  do
  :: nodes[here].level != 0 ->
     yield;
     d_step { head_for(child_for(here, key)) };
     couple()
  :: else -> break
  od
}

// Any number of attempts may fail before the call gives up and crabs.
inline retry_or_fall_back() {
  if
  :: skip
  :: d_step { reach(fallback); unpin(); crabs = true }
  fi
}

#define as_writer(x) (writes && nodes[x].level == 0)

// A descent may stay in the leaf that it waited for, if its range is as it was under the parent.
inline wait_aside_for_child() {
  d_step { stamp = (nodes[busy].level == 0 -> stamp_of(busy) : 0); below = NULL_NODE };
  yield;
  d_step { unlatch(here); here = NULL_NODE };
  take_kept_latch(as_writer(busy));
  if
  :: d_step {
       nodes[busy].level == 0 && (same_range(busy, stamp) || broken(stay_unchecked)) ->
       reach(stayed_in_leaf);
       here = busy;
       stamp = 0;
       drop_keep()
     }
  :: else -> d_step { reach(descent_restarted); stamp = 0 }; leave_kept_node()
  fi
}

// Leaves `here` latched.
inline crab_to_leaf() {
  do
  :: here == NULL_NODE ->
     await(available(ABOVE_ROOT, false));
     d_step { begin_call(); take(ABOVE_ROOT, false); here = ABOVE_ROOT; below = root }
  :: below != NULL_NODE ->
     await_or_keep(below, as_writer(below));
     if
     :: busy == NULL_NODE ->
        d_step { take(below, as_writer(below)) };
        yield;
        d_step {
          unlatch(here);
          here = below;
          below = (nodes[here].level == 0 -> NULL_NODE : child_for(here, key))
        }
     :: else -> wait_aside_for_child()
     fi
  :: else -> break
  od
}

#define looks_tight(x) \
  (!nothing_to_do(x) && root != x && nodes[x].count == (call == insert -> CAPACITY : 1))

// The rest of one attempt of `latch_leaf`. It answers the call, or latches `here`, or meets a conflict.
inline latch_sighted_leaf() {
  yield;
  if
  :: d_step {
       nothing_to_do(here) ->
       touch(here);
       if
       :: valid(here, stamp) -> answer(found_in(here))
       :: else
       fi;
       lose_sight()
     }
  :: d_step {
       looks_tight(here) ->
       touch(here);
       reach(leaf_skipped);
       tight = true;
       lose_sight();
       unpin()
     }
  :: else ->
     await(available(here, true));
     d_step { take(here, true) };
     if
     :: d_step { same_range(here, stamp) || broken(skip_range_check) -> stamp = 0; unpin() }
     :: else -> yield; d_step { unlatch(here); lose_sight() }
     fi
  fi
}
