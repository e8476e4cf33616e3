include_guard(GLOBAL)
include(${CMAKE_CURRENT_LIST_DIR}/../support.cmake)

add_library(crabtree_test_maps STATIC ${CMAKE_CURRENT_LIST_DIR}/basic_kinds.cpp
  ${CMAKE_CURRENT_LIST_DIR}/keys.cpp ${CMAKE_CURRENT_LIST_DIR}/kinds.cpp)
target_link_libraries(crabtree_test_maps PUBLIC crabtree_test_support crabtree::crabtree)
crabtree_own_target(crabtree_test_maps)
# Forced inlining would add much to the compile time of so many maps. The stress program's own maps,
# and those of the other suites, still have it.
target_compile_definitions(crabtree_test_maps PRIVATE CRABTREE_NO_FORCED_INLINING)
