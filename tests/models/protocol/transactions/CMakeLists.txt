add_verifier(transactions)

# Searches both latching modes. A further argument is the setting AJAR.
function(transactions_hold name threads patience reaches)
  set(ajar ${ARGN} at_once)
  list(GET ajar 0 ajar)
  foreach(latching optimistic crabbing)
    add_verifier_test(transactions ${name}.${latching} REACHES=${reaches}
      THREADS=${threads} LATCHING=${latching} PATIENCE=${patience} AJAR=${ajar} FAULT=none)
  endforeach()
endfunction()

function(transactions_fail fault threads patience violation)
  add_verifier_test(transactions broken.${fault} VIOLATION=${violation}
    THREADS=${threads} LATCHING=optimistic PATIENCE=${patience} AJAR=at_once FAULT=${fault})
endfunction()

set(conflicts busy_leaf,doomed_run,doomed_commit)
set(rollbacks leaf_rolled_back,parent_rolled_back,waited_aside)
set(claims slept_at_gate,claimed_rerun)

# Atomicity, beside other transactions and ordinary calls.
transactions_hold(write_skew t:aX,t:xA,p:AX 2 ${conflicts},${claims})
transactions_hold(readers t:ABX,t:xca,p:xa 1 doomed_run,${rollbacks})
transactions_hold(two_commits_and_reader t:ABX,t:cY,p:xa 1 ${conflicts},${rollbacks})
transactions_hold(structure_changes t:cBX,t:aC,p:Bb 1 ${conflicts},${rollbacks},own_shared_latch)
transactions_hold(four_threads t:AX,t:xA,p:A,p:ax 1 ${conflicts},${claims})

# Deadlock, with a callback in either map that calls the other.
transactions_hold(callback t:BX,t:aY,v:XB 1 ${rollbacks},${claims},slipped_through)
transactions_hold(callback_reversed t:BX,t:cY,v:AX 1 ${rollbacks},${claims},slipped_through)
transactions_hold(two_claims t:AX,t:Y,v:YA,v:xc 0 ${claims},slipped_through)

# Starvation, beside threads that never stop.
transactions_hold(endless_writer t:aBX,P:ABX 2 ${conflicts},${rollbacks},${claims})
transactions_hold(endless_transactions T:AX,T:xA 1 ${conflicts},${claims})
transactions_hold(endless_rivals t:AX,T:A,P:X 1 ${conflicts},${claims},patient_attempt)
transactions_hold(endless_callback t:AX,t:Y,V:xA 1 ${claims},slipped_through)
transactions_hold(endless_third_map t:AX,V:AX,N:AX 0 ${claims},slipped_through when_stuck)

if(CRABTREE_LONG_MODELS)
  transactions_hold(long.endless_pair t:aBX,P:ABX,P:cx 1 ${conflicts},${rollbacks},${claims})
  transactions_hold(long.four_threads t:aBX,t:xA,v:XA,p:ax 1 ${rollbacks},slipped_through)
endif()

transactions_fail(leave_reads_unlatched t:aX,t:xA 2 stale_commit)
transactions_fail(check_only_at_end t:AX,t:ax 2 mixed_state)
transactions_fail(close_before_opening t:AX,p:ax 2 wrong_answer)
transactions_fail(put_back_versions t:AB,p:a 2 wrong_answer)
transactions_fail(release_parent_early t:B,p:b 2 broken_map)
transactions_fail(pass_through_shared t:cB 2 unlatched_access)
transactions_fail(keep_reads_shared t:cB 2 starved)
transactions_fail(wait_for_parent t:B,p:B 2 deadlock)
transactions_fail(wait_across_maps t:AX,v:XA 2 deadlock)
transactions_fail(never_ajar t:AX,v:XA 0 deadlock)
transactions_fail(close_gates_early t:AX,t:Y,v:YA 0 deadlock)
transactions_fail(never_claim t:AX,P:A 2 starved)
transactions_fail(commit_past_gate t:AX,T:A 2 starved)
transactions_fail(readmit_readers t:AX,V:xA 0 starved)
transactions_fail(stay_ajar t:AX,v:X,N:A 0 starved)
transactions_fail(never_patient p:A,P:B 2 starved)

# Gates that are set ajar at once let callbacks of a third map into each claimed map in turn.
add_verifier_test(transactions broken.ajar_at_once VIOLATION=starved
  THREADS=t:AX,N:AX LATCHING=optimistic PATIENCE=0 AJAR=at_once FAULT=none)
