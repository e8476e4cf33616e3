# ThreadSanitizer cannot start under some kernels' address randomization. Some containers forbid
# turning it off.
set(launcher "")
if(CRABTREE_SANITIZER STREQUAL "thread")
  execute_process(COMMAND setarch -R true RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(status STREQUAL "0")
    set(launcher setarch -R)
  endif()
endif()
set(stress ${launcher} $<TARGET_FILE:crabtree_stress>)

function(stress_passes name)
  add_test(NAME stress.${name} COMMAND ${stress} ${ARGN})
endfunction()

function(stress_fails name expect)
  cmake_parse_arguments(PARSE_ARGV 2 arg REPEAT TIMES "")
  add_test(NAME stress.${name}
    COMMAND ${launcher} ${CMAKE_COMMAND} "-DEXPECT=${expect}" -DREPEAT=${arg_REPEAT}
      -DTIMES=${arg_TIMES} -P ${CMAKE_CURRENT_SOURCE_DIR}/expect_failure.cmake
      -- $<TARGET_FILE:crabtree_stress> ${arg_UNPARSED_ARGUMENTS})
endfunction()

add_test(NAME stress.checker COMMAND ${launcher} $<TARGET_FILE:crabtree_linearizability_test>)

# Rounds, not seconds, so that a slow machine covers the same ground.
if(CRABTREE_SANITIZER STREQUAL "thread")
  set(scale 1)
elseif(CRABTREE_SANITIZER)
  set(scale 2)
else()
  set(scale 12)
endif()
math(EXPR small_rounds "24 * ${scale}")
math(EXPR large_rounds "4 * ${scale}")
math(EXPR history_rounds "2 * ${scale}")

set(checked_as_they_run drain,waves,hot_spot,sliding_window,queue,clear)
set(seed 0)
foreach(mode optimistic crabbing)
  math(EXPR seed "${seed} + 10000")
  stress_passes(${mode}.small_nodes --latching ${mode} --seed ${seed} --capacity 2-4
    --workload ${checked_as_they_run} --key-range 300 --rounds ${small_rounds}
    --require-all-changes)
  stress_passes(${mode}.default_nodes --latching ${mode} --seed ${seed} --capacity default
    --workload ${checked_as_they_run} --key-range 4000 --rounds ${large_rounds})
  stress_passes(${mode}.linearizability --latching ${mode} --seed ${seed}
    --workload linearizability --rounds ${history_rounds})
  stress_passes(${mode}.equal_keys --latching ${mode} --seed ${seed} --workload equal_keys
    --key-type integer --key-range 16 --rounds ${large_rounds})
  stress_passes(${mode}.overwrites --latching ${mode} --seed ${seed} --workload overwrite
    --key-type custom --rounds ${scale})
  if(NOT CRABTREE_QUICK)
    stress_passes(${mode}.transactions --latching ${mode} --seed ${seed} --key-type integer
      --workload transfers,renames,write_skew,phantoms --key-range 1500 --rounds ${large_rounds})
    stress_passes(${mode}.views --latching ${mode} --seed ${seed} --key-type integer
      --workload views --key-range 300 --rounds ${scale})
  endif()
endforeach()
stress_passes(optimistic.counted_strings --latching optimistic --key-type counted
  --capacity 3,default --workload ${checked_as_they_run} --key-range 1000 --rounds ${large_rounds})
stress_passes(defaults --rounds 1)
stress_passes(many_threads --threads 48 --key-range 500 --capacity 3 --rounds 6)

# The program must notice each kind of fault, and say how to repeat it.
set(quick --key-range 500 --rounds 1)
set(lost "FAILED: the map contradicts the threads' records: .*Repeat with")
foreach(workload drain waves hot_spot sliding_window queue)
  stress_fails(notices_lost_key.${workload} ${lost} ${quick} --plant lost_key --workload ${workload})
endforeach()
# One insert in 50 is lost, and beside a clear that is legal. So the phases without one must be long
# enough to add 50 keys even to a map that starts them full.
stress_fails(notices_lost_key.clear ${lost}
  --key-range 10000 --rounds 1 --plant lost_key --workload clear)
stress_fails(prints_minimal_history "not linearizable.*initially.*thread.*Repeat with"
  ${quick} --plant lost_key --workload linearizability)
stress_fails(notices_hang "FAILED: a hang.*Repeat with" ${quick} --plant hang --hang-seconds 1)
# A second thread's crash must not cut the first one's report short.
stress_fails(notices_crash "FAILED: a crash.*Repeat with" TIMES 50 ${quick} --plant crash)
stress_fails(notices_missing_changes "FAILED: the run caused no " REPEAT
  ${quick} --workload waves --mix insert=1 --require-all-changes)
stress_fails(first_round_drains "Repeat with: .*--workload drain .*--underflow rebalance "
  --rounds 1 --plant crash)
stress_fails(repeat_command "FAILED: .*--seed 77 .*--key-type string .*--capacity 3 " REPEAT
  ${quick} --plant lost_key --seed 77 --key-type string,pair --capacity 3-4)
if(CRABTREE_SANITIZER STREQUAL "thread")
  stress_fails(notices_race "ThreadSanitizer: data race.*tested_map.*Repeat with"
    ${quick} --plant race --workload queue)
endif()

stress_fails(bad_flag.unknown "not expected: --fast" --fast)
stress_fails(bad_flag.threads "--threads: '0' is not a whole number" --threads 0)
stress_fails(bad_flag.seed "--seed: '-1' is not a whole number" --seed=-1)
stress_fails(bad_flag.key_type "--key-type: 'float' is none of integer" --key-type float)
stress_fails(bad_flag.small_capacity "--capacity: '1' is not" --capacity 1-4)
stress_fails(bad_flag.large_capacity "--capacity: '9999' is not" --capacity 9999)
stress_fails(bad_flag.mix_name "--mix: 'read' is none of lookup" --mix read=1)
stress_fails(bad_flag.empty_mix "--mix: every weight is zero" --mix lookup=0)
stress_fails(bad_flag.two_lengths "--seconds excludes --rounds" --seconds 1 --rounds 1)
