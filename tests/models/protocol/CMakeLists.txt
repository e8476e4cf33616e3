find_program(SPIN spin)
if(NOT SPIN)
  message(FATAL_ERROR "The models need Spin; on Debian, install spin")
endif()
enable_language(C)

set(protocol_dir ${CMAKE_CURRENT_SOURCE_DIR})

# Builds the verifier of the model whose main file, in the current folder, is MODEL.pml.
function(add_verifier model)
  file(GLOB model_sources CONFIGURE_DEPENDS *.pml)
  add_custom_command(OUTPUT pan.c
    COMMAND ${SPIN} -a ${CMAKE_CURRENT_SOURCE_DIR}/${model}.pml
    DEPENDS ${model_sources} ${protocol_dir}/search.pml VERBATIM)

  # Spin wrote this program, so our warnings and linter leave it alone. COLLAPSE loses no state.
  add_executable(${model}_model ${CMAKE_CURRENT_BINARY_DIR}/pan.c)
  target_include_directories(${model}_model PRIVATE ${protocol_dir})
  target_compile_definitions(${model}_model PRIVATE SAFETY NOFAIR NOREDUCE COLLAPSE MEMLIM=4096)
  target_compile_options(${model}_model PRIVATE -O1 -w)
  set_target_properties(${model}_model PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# See search.cmake for the verdict. The settings follow it, and the model's settings.pml has them.
function(add_verifier_test model name verdict)
  add_test(NAME ${model}_model.${name}
    COMMAND ${CMAKE_COMMAND} -E env ${ARGN}
      ${CMAKE_COMMAND} -DPAN=$<TARGET_FILE:${model}_model> -D${verdict}
      -DWORK_DIR=${CMAKE_CURRENT_BINARY_DIR}/${name} -P ${protocol_dir}/search.cmake)
  set_tests_properties(${model}_model.${name} PROPERTIES LABELS model TIMEOUT ${model_timeout})
endfunction()

add_subdirectory(transactions)

add_verifier(protocol)

function(add_search name shape calls keys policies fault verdict)
  string(REPLACE " " ";" policies "${policies}")
  list(POP_FRONT policies latching underflow overflow separators)
  if(NOT separators)
    set(separators bounds)
  endif()
  add_verifier_test(protocol ${name} ${verdict} SHAPE=${shape} CALLS=${calls} KEYS=${keys}
    FAULT=${fault} LATCHING=${latching} UNDERFLOW=${underflow} OVERFLOW=${overflow}
    SEPARATORS=${separators})
endfunction()

function(must_hold name shape calls keys policies reaches)
  add_search(${name} ${shape} ${calls} ${keys} "${policies}" none REACHES=${reaches})
endfunction()

function(must_fail fault shape calls keys policies violation)
  add_search(broken.${fault} ${shape} ${calls} ${keys} "${policies}" ${fault}
    VIOLATION=${violation})
endfunction()

set(default "optimistic rebalance shift_first")
set(crabbing "crabbing rebalance shift_first")
set(splitting "optimistic rebalance split")
set(lazy "optimistic free_at_empty shift_first")
set(lazy_crabbing "crabbing free_at_empty split")
set(cousins left_cousin_shift,right_cousin_shift)
set(aside stayed_in_leaf,descent_restarted,path_restarted)

# Two threads: each write against each call.
must_hold(cousins 11-21 wa 0-11 "${default}"
  ${cousins},${aside},merge,root_collapse,left_conflict,fallback)
must_hold(cousins_crabbing 11-21 wa 0-11 "${crabbing}"
  ${cousins},${aside},freed_by_keeper,merge,root_collapse,left_conflict)
must_hold(cousins_mirrored 12-11 wa 0-11 "${default}" ${cousins},merge,root_collapse,deep_start)
must_hold(cousins_without_slot 11-21 wA 0-11 "${default}" ${cousins},left_conflict,freed_by_keeper)
must_hold(high_anchor 111-211 wa 0-17 "${default}" ${cousins},anchor_spared,deep_start,merge)
must_hold(high_anchor_crabbing 112-111 wa 0-17 "${crabbing}"
  ${cousins},anchor_spared,deep_start,merge)
must_hold(growth 222-222-222 wa 6-13 "${default}" split,root_growth)
must_hold(growth_crabbing 222-222-222 wa 6-13 "${crabbing}" split,root_growth)
must_hold(splits 122-21 wa 0-14 "${splitting}" split,deep_start,leaf_only_write,leaf_skipped)
must_hold(lazy 11-1-21 wa 0-14 "${lazy}" empty_leaf_freed,left_cousin_shift)
must_hold(lazy_crabbing 11-1-21 wa 0-14 "${lazy_crabbing}" empty_leaf_freed,split,freed_by_keeper)
must_hold(lazy_last_leaf 1-1 wa 0-5 "${lazy}" empty_leaf_freed,last_leaf_kept)
must_hold(height_4 11-11=111-11 wa 9-13 "${default}" inner_cousin_shift,merge)
must_hold(users_keys 12-21 wa 0-9 "${default} keys" separator_replaced,${cousins},merge)
must_hold(users_keys_crabbing 11-12 wa 2-9 "${crabbing} keys" separator_replaced,merge)
must_hold(users_keys_lazy 11-12 wa 3-11 "${lazy} keys" separator_replaced,separator_raised)

# Three threads, around the gap between the cousins.
must_hold(three_writers 11-21 www 4-7 "${default}" right_cousin_shift,left_conflict,root_collapse)
must_hold(three_with_reader 11-21 wwr 4-6 "${default}" right_cousin_shift,root_collapse)
must_hold(three_crabbing 12-11 wwa 4-7 "${crabbing}" left_cousin_shift,left_conflict,root_collapse)

if(CRABTREE_LONG_MODELS)
  must_hold(long.three 12-11 wwa 4-7 "${default}" left_cousin_shift,left_conflict,root_collapse)
  must_hold(long.three_high_anchor 111-211 wwr 7-9 "${default}" right_cousin_shift,anchor_spared)
endif()

must_fail(release_anchor_early 111-211 wa 6-11 "${default}" unlatched_access)
must_fail(skip_sweep 111-211 wr 6-11 "${crabbing}" lost_key)
must_fail(skip_sweep_marks 111-211 wr 6-11 "${default}" lost_key)
must_fail(keep_old_separator 111-211 wr 6-11 "${default}" lost_key)
must_fail(safe_off_by_one 11-11 ww 3-8 "${default}" unlatched_access)
must_fail(wait_against_order 11-21 wR 3-8 "${default}" deadlock)
must_fail(skip_second_look 21-21 www 5-7 "${default}" broken_chain)
must_fail(start_deep_unchecked 111-211 ww 0-8 "${default}" unlatched_access)
must_fail(start_below_anchor 111-211 ww 6-11 "${lazy}" broken_chain)
must_fail(release_root_early 11-11 wa 3-8 "${crabbing}" freed_node_used)
must_fail(skip_root_check 22-22-222 wr 12-20 "${splitting}" lost_key)
must_fail(skip_parent_check 11-21 wr 3-8 "${default}" lost_key)
must_fail(skip_range_check 11-21 ww 3-8 "${default}" lost_key)
must_fail(skip_link_check 12-11 wr 3-8 "${splitting}" lost_key)
must_fail(leave_link_stale 11-11 wr 3-8 "${default}" broken_chain)
must_fail(keep_erased_key 11-21 ww 5-8 "${default} keys" erased_key_kept)
must_fail(raise_unmarked 11-21 ww 5-8 "${default} keys" lost_key)
must_fail(free_at_once 11-11 wr 3-8 "${default}" freed_node_used)
must_fail(skip_keep 11-11 wr 3-8 "${crabbing}" freed_node_used)
must_fail(drop_keep_first 11-11 wr 3-8 "${crabbing}" freed_node_used)
must_fail(never_drop_keep 11-11 wr 3-8 "${crabbing}" broken_tree)
must_fail(free_if_unlinked 11-11 wr 3-8 "${crabbing}" freed_twice)
must_fail(stay_unchecked 11-21 wr 3-8 "${crabbing}" lost_key)
must_fail(keep_ancestors 11-21 ww 3-8 "${crabbing}" latch_held_aside)
