option(CRABTREE_BENCH_NATIVE "Compile the benchmark's contenders with -O3 -march=native" OFF)

find_package(GTest REQUIRED)
find_package(Threads REQUIRED)

function(crabtree_bench_target target)
  crabtree_own_target(${target})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()

# libcsv has no CMake package, and the one in Debian's libcds names files that are not there.
function(crabtree_bench_import name header)
  find_path(${name}_INCLUDE_DIR ${header} REQUIRED)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  add_library(packaged::${name} UNKNOWN IMPORTED)
  set_target_properties(packaged::${name} PROPERTIES IMPORTED_LOCATION ${${name}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
endfunction()

crabtree_bench_import(csv csv.h)
add_library(bench_keys STATIC keys/csv.cpp keys/data_sets.cpp keys/encoding.cpp keys/input.cpp
  keys/key_file.cpp keys/lines.cpp keys/numbers.cpp keys/sheet.cpp keys/sosd.cpp keys/text.cpp)
crabtree_bench_target(bench_keys)
target_link_libraries(bench_keys PRIVATE packaged::csv)

add_executable(bench_keys_test tests/key_file_test.cpp tests/key_formats_test.cpp)
crabtree_bench_target(bench_keys_test)
target_link_libraries(bench_keys_test PRIVATE bench_keys GTest::gtest_main)
add_test(NAME bench.keys COMMAND bench_keys_test)

if(CRABTREE_SANITIZER)
  return()
endif()

find_package(absl REQUIRED)
find_package(benchmark REQUIRED)
find_package(CLI11 REQUIRED)
find_package(TBB REQUIRED)
crabtree_bench_import(cds cds/init.h)

if(CRABTREE_BENCH_NATIVE)
  set(tuned_flags -O3 -march=native -DNDEBUG)
  list(JOIN tuned_flags " " shown_flags)
else()
  string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
  string(STRIP "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}" shown_flags)
  if(NOT shown_flags)
    set(shown_flags "no flags")
  endif()
endif()

# Contenders enroll themselves, so they are objects: an archive's unreferenced members are dropped.
function(crabtree_bench_contenders target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;FLAGS;LIBRARIES")
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${arg_SOURCES})
  crabtree_bench_target(${target})
  target_compile_options(${target} PRIVATE ${arg_FLAGS})
  target_link_libraries(${target} PRIVATE ${arg_LIBRARIES})
endfunction()

crabtree_bench_contenders(bench_default SOURCES contenders/crabtree_default.cpp
  FLAGS ${tuned_flags} LIBRARIES crabtree::crabtree)
crabtree_bench_contenders(bench_others SOURCES contenders/crabtree_others.cpp
  FLAGS ${tuned_flags} LIBRARIES crabtree::crabtree)
crabtree_bench_contenders(bench_overflow SOURCES contenders/crabtree_overflow.cpp
  FLAGS ${tuned_flags} LIBRARIES crabtree::crabtree)
crabtree_bench_contenders(bench_plain SOURCES contenders/crabtree_plain.cpp
  FLAGS -O2 -DNDEBUG LIBRARIES crabtree::crabtree)
crabtree_bench_contenders(bench_peers SOURCES contenders/peers.cpp
  FLAGS ${tuned_flags} LIBRARIES absl::btree TBB::tbb)
crabtree_bench_contenders(bench_multimaps SOURCES contenders/multimaps.cpp
  FLAGS ${tuned_flags} LIBRARIES crabtree::crabtree TBB::tbb)
crabtree_bench_contenders(bench_libcds SOURCES contenders/libcds.cpp
  FLAGS ${tuned_flags} LIBRARIES packaged::cds TBB::tbbmalloc)
# Suites that hold their own timed loops enroll themselves too.
crabtree_bench_contenders(bench_features SOURCES
  contenders/jobs.cpp suites/jobs.cpp
  suites/frozen.cpp
  suites/small_maps.cpp
  suites/transactions.cpp
  FLAGS ${tuned_flags} LIBRARIES crabtree::crabtree absl::btree)
# With assertions on, the program is built only to test it.
target_compile_options(bench_features PRIVATE $<$<BOOL:${CRABTREE_CHECKS}>:-O0>)

add_library(bench_harness STATIC harness/fixture.cpp harness/report.cpp harness/thread_pool.cpp)
crabtree_bench_target(bench_harness)
target_link_libraries(bench_harness PUBLIC bench_keys Threads::Threads)

add_library(bench_main STATIC main.cpp options.cpp reporter.cpp runner.cpp
  suites/bulk.cpp suites/columns.cpp suites/compare.cpp suites/crowding.cpp suites/everyday.cpp
  suites/growth.cpp suites/memory.cpp suites/resident.cpp suites/suite.cpp suites/targets.cpp
  suites/ycsb.cpp)
crabtree_bench_target(bench_main)
set_source_files_properties(main.cpp PROPERTIES
  COMPILE_DEFINITIONS "CRABTREE_BENCH_FLAGS=\"${shown_flags}\"")
# Nothing in the parser is timed, and optimizing it takes longer than any other file.
set_source_files_properties(options.cpp PROPERTIES COMPILE_OPTIONS -O0)
target_link_libraries(bench_main PUBLIC bench_harness PRIVATE benchmark::benchmark CLI11::CLI11)
# Each small file would parse the same standard headers again. None holds a timed loop.
set_target_properties(bench_keys bench_keys_test bench_harness bench_main PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# Of the copies of an inline function the linker keeps the first, so the tuned objects lead.
function(crabtree_bench_program target)
  add_executable(${target})
  crabtree_own_target(${target})
  target_link_libraries(${target} PRIVATE bench_default bench_peers ${ARGN} bench_main)
endfunction()

if(CRABTREE_BENCH_NATIVE)
  crabtree_bench_program(crabtree_bench bench_others bench_multimaps bench_libcds bench_features
    bench_overflow bench_plain)
else()
  crabtree_bench_program(crabtree_bench bench_others bench_multimaps bench_libcds bench_features)
endif()

# For tuning: after a change to the library, this one recompiles a single file.
crabtree_bench_program(crabtree_bench_quick)
set_target_properties(crabtree_bench_quick PROPERTIES EXCLUDE_FROM_ALL ON)

add_executable(bench_harness_test tests/harness_test.cpp)
crabtree_bench_target(bench_harness_test)
target_link_libraries(bench_harness_test PRIVATE bench_harness GTest::gtest_main)
add_test(NAME bench.harness COMMAND bench_harness_test)

# Debian's matplotlib serves /usr/bin/python3, which need not be the first on the path.
find_program(CRABTREE_BENCH_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME bench.run_script
  COMMAND ${CRABTREE_BENCH_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/tests/run_script_test.py)
foreach(part IN ITEMS Runs Google BadFlags Chart)
  string(TOLOWER ${part} name)
  add_test(NAME bench.${name}
    COMMAND ${CRABTREE_BENCH_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/tests/program_test.py
      $<TARGET_FILE:crabtree_bench> ${part})
endforeach()
