# These use many members and types briefly, so optimizing them costs far more time than it saves.
crabtree_gtest(containers_edges containers_test.cpp)
target_compile_options(containers_edges PRIVATE -O0)

# The rest has one thread, which leaves ThreadSanitizer nothing to find.
if(CRABTREE_SANITIZER STREQUAL "thread")
  return()
endif()

crabtree_gtest(containers_members members_test.cpp ../interface/support/watched_heap.cpp)
target_compile_options(containers_members PRIVATE -O0)

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
add_test(NAME containers_members_listed
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/members/check_list.py)
