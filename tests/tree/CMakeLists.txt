include(../support/maps/maps.cmake)

set(tests comparison_test.cpp crabbing_test.cpp integer_keys_test.cpp latch_test.cpp pool_test.cpp
  held_leaf_test.cpp order_code_test.cpp pooling_test.cpp reshape_test.cpp settling_test.cpp
  search_test.cpp shape_test.cpp cells_test.cpp string_keys_test.cpp verify_test.cpp)
add_library(crabtree_tree_subjects OBJECT comparison.cpp more_kinds.cpp planted.cpp script.cpp)
target_link_libraries(crabtree_tree_subjects PUBLIC crabtree_test_maps)
crabtree_own_target(crabtree_tree_subjects)
target_compile_definitions(crabtree_tree_subjects PRIVATE CRABTREE_NO_FORCED_INLINING)

# The time is spent in the subjects. So the tests themselves go unoptimized, and as one translation
# unit, which parses GoogleTest once.
crabtree_gtest(crabtree_tree_test ${tests})
crabtree_gtest_in_halves(crabtree_tree_test)
target_link_libraries(crabtree_tree_test PRIVATE crabtree_tree_subjects)
target_compile_options(crabtree_tree_test PRIVATE -O0)
set_target_properties(crabtree_tree_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(CRABTREE_PORTABLE)
  target_compile_definitions(crabtree_tree_test PRIVATE CRABTREE_PORTABLE)
endif()
