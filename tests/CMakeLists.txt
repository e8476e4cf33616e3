find_package(GTest REQUIRED)

# A GoogleTest program that CTest runs as one test.
function(crabtree_gtest name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE crabtree::crabtree GTest::gmock GTest::gtest_main)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  crabtree_own_target(${name})
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

# Makes two tests of such a program, for two cores.
function(crabtree_gtest_in_halves name)
  add_test(NAME ${name}.other_half COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=0")
  set_tests_properties(${name}.other_half PROPERTIES TIMEOUT 600
    ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=1")
endfunction()

foreach(suite IN LISTS CRABTREE_SUITES)
  crabtree_add_folder(${suite})
endforeach()
