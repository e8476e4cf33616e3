find_package(CLI11 REQUIRED)
find_package(GTest REQUIRED)
find_package(TBB REQUIRED)
include(../tests/support/maps/maps.cmake)

# Histories and their checker. It depends on neither the map nor oneTBB.
add_library(crabtree_linearizability STATIC
  linearizability/checker.cpp linearizability/history.cpp linearizability/search.cpp
  linearizability/shrink.cpp)
target_include_directories(crabtree_linearizability PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(crabtree_linearizability PUBLIC crabtree_test_support)
crabtree_own_target(crabtree_linearizability)

add_executable(crabtree_linearizability_test linearizability/checker_test.cpp)
target_link_libraries(crabtree_linearizability_test
  PRIVATE crabtree_linearizability GTest::gtest_main)
crabtree_own_target(crabtree_linearizability_test)

# Two files stay out of ThreadSanitizer's sight, and each says why. Neither touches the map.
add_library(crabtree_stress_harness STATIC failure.cpp tbb_threads.cpp)
target_link_libraries(crabtree_stress_harness PRIVATE crabtree_test_support TBB::tbb)
crabtree_own_target(crabtree_stress_harness)
if(CRABTREE_SANITIZER STREQUAL "thread")
  target_compile_options(crabtree_stress_harness PRIVATE -fno-sanitize=thread)
endif()

# The workloads of transactions and views have many maps of their own. The builds for tests run them
# only briefly, and do not optimize them.
add_library(crabtree_stress_features STATIC transactions.cpp two_maps.cpp views.cpp)
target_link_libraries(crabtree_stress_features PRIVATE crabtree_test_support crabtree::crabtree)
crabtree_own_target(crabtree_stress_features)
target_compile_options(crabtree_stress_features PRIVATE $<$<BOOL:${CRABTREE_CHECKS}>:-O0>)

add_executable(crabtree_stress equal_keys.cpp histories.cpp ledger.cpp main.cpp
  overwrite.cpp owned_keys.cpp queue.cpp settings.cpp small_nodes.cpp team.cpp
  tested_map.cpp worker.cpp flags.cpp)
target_link_libraries(crabtree_stress PRIVATE crabtree_test_maps crabtree_stress_features
  crabtree_linearizability crabtree_stress_harness CLI11::CLI11)
crabtree_own_target(crabtree_stress)

# Optimizing these costs much compile time and saves no run time worth having. The flags are the last
# source, so that the linker prefers the other files' optimized copies of inline code.
set_source_files_properties(flags.cpp linearizability/checker_test.cpp
  PROPERTIES COMPILE_OPTIONS "-O0;-g0")

include(tests.cmake)
