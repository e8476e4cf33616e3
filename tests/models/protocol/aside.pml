// Waiting aside. A thread that finds a latch busy keeps that node in memory, releases all that it
// holds, waits for the one latch, and starts again. Its last attempt waits in latch order instead.
//
// The attempts are not counted here. At each busy latch the search tries both ways of waiting,
// which covers every bound on them; transactions/calls.pml shows that there must be a bound.

// The caller holds the parent of `x`, so `x` cannot be freed before this.
inline keep(x) {
  touch(x);
  busy = x;
  if
  :: broken(skip_keep)
  :: else -> nodes[x].references++
  fi
}

inline drop_keep() {
  if
  :: broken(skip_keep) || broken(never_drop_keep)
  :: broken(free_if_unlinked) && nodes[busy].unlinked -> nodes[busy].references--; free_node(busy)
  :: else ->
     drop_reference(busy);
     if
     :: nodes[busy].freed -> reach(freed_by_keeper)
     :: else
     fi
  fi;
  busy = NULL_NODE
}

// For each latch after a thread's first. Either the caller can take it now, or `busy` is kept.
inline await_or_keep(x, alone) {
  if
  :: await(available(x, alone))
  :: await(!available(x, alone)) ->
     if
     :: d_step { keep(x) }
     :: skip; await(available(x, alone))  // `skip` makes the choice final, so a deadlock shows
     fi
  fi
}

inline take_kept_latch(alone) {
  d_step {
    for (j : ABOVE_ROOT .. nodes_made - 1) { require(latch_held_aside, !holds(j)) }
    skip
  };
  await(available(busy, alone));
  d_step { take(busy, alone) }
}

// Dropping the keep may free the node, so it comes last.
inline leave_kept_node() {
  yield;
  d_step {
    if
    :: broken(drop_keep_first) -> n = busy; drop_keep(); unlatch(n)
    :: else -> unlatch(busy); drop_keep()
    fi
  }
}
