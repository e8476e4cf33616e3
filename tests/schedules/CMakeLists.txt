# One fiber runs at a time and the arena checks memory, so a sanitizer has nothing to add.
if(CRABTREE_SANITIZER)
  return()
endif()

find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS context)
find_package(CLI11 REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
include(../support/support.cmake)

# It does not link crabtree::crabtree: scheduler.cpp stands in for all of src/ but report.cpp.
# The unoptimized files are last, so that the linker prefers the others' copies of inline code.
set(maps maps/integer_optimistic.cpp maps/integer_crabbing.cpp maps/string_optimistic.cpp
  maps/string_crabbing.cpp maps/boxed_optimistic.cpp maps/boxed_crabbing.cpp
  maps/wide_optimistic.cpp maps/paged_optimistic.cpp maps/equal_optimistic.cpp
  maps/objects_optimistic.cpp maps/pooled_optimistic.cpp)
set(run_once catalog.cpp flags.cpp random_scenario.cpp scenario.cpp transaction_catalog.cpp
  view_catalog.cpp)
add_executable(crabtree_schedules
  arena.cpp main.cpp performer.cpp scheduler.cpp ${PROJECT_SOURCE_DIR}/src/report.cpp
  ${run_once} ${maps})
target_include_directories(crabtree_schedules PRIVATE ${PROJECT_SOURCE_DIR}/stress)
target_compile_definitions(crabtree_schedules PRIVATE CRABTREE_SEAM="schedules/seam.hpp")
# These levels take the least time for compiling and running together.
option(CRABTREE_LONG_SCHEDULES "Optimize the maps too, which pays in a long run" OFF)
set_source_files_properties(${run_once} PROPERTIES COMPILE_OPTIONS -O0)
if(CRABTREE_LONG_SCHEDULES)
  target_compile_options(crabtree_schedules PRIVATE -O2 -g0)
else()
  target_compile_options(crabtree_schedules PRIVATE -O1 -g0)
  set_source_files_properties(${maps} PROPERTIES COMPILE_OPTIONS -O0)
endif()
target_link_libraries(crabtree_schedules PRIVATE
  Boost::context crabtree_test_support CLI11::CLI11)
crabtree_own_target(crabtree_schedules)

if("stress" IN_LIST CRABTREE_PARTS)
  target_link_libraries(crabtree_schedules PRIVATE crabtree_linearizability)
else()
  foreach(part checker history search shrink)
    target_sources(crabtree_schedules
      PRIVATE ${PROJECT_SOURCE_DIR}/stress/linearizability/${part}.cpp)
  endforeach()
endif()

add_test(NAME schedules COMMAND crabtree_schedules)
set_tests_properties(schedules PROPERTIES TIMEOUT 600)

# Runs the program with these arguments, and looks for a message.
function(schedules_says name message)
  add_test(NAME schedules_${name} COMMAND crabtree_schedules ${ARGN})
  set_tests_properties(schedules_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${message}")
endfunction()

schedules_says(replays "but first thread 1 runs.*passed: 1 schedules"
  --map integer-crabbing --scenario merge/lookup --replay 3:1)
schedules_says(misses_slow_paths_without_preemption "FAILED coverage: restart never occurred"
  --map paged-optimistic --pair-bound 0 --random-cases 0 --pct 0)
schedules_says(refuses_a_bad_number "--pct: '-1' is not a whole number" --pct -1)
schedules_says(refuses_an_unknown_scenario "there is no 'mergers'" --scenario mergers)
schedules_says(refuses_an_unknown_flag "not expected: --fast" --fast)
add_test(NAME schedules_help COMMAND crabtree_schedules --help)
add_test(NAME schedules_bad_flag_status
  COMMAND sh -c "\"$0\" --fast; test $? = 2" $<TARGET_FILE:crabtree_schedules>)

add_test(NAME mutants_apply
  COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/tests/mutants/run_mutants.py --check)
