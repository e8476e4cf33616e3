# These use many members and types briefly, so optimizing them costs far more time than it saves.
crabtree_gtest(frozen_guarantees guarantees_test.cpp ../interface/support/watched_heap.cpp)
target_compile_options(frozen_guarantees PRIVATE -O0)

# The rest has one thread, which leaves ThreadSanitizer nothing to find.
if(CRABTREE_SANITIZER STREQUAL "thread")
  return()
endif()

crabtree_gtest(frozen_comparison comparison_test.cpp)
target_compile_options(frozen_comparison PRIVATE -O0)

add_test(NAME frozen_refuses_wrong_arguments COMMAND ${CMAKE_COMMAND}
  -DCOMPILER=${CMAKE_CXX_COMPILER} -DINCLUDE=${PROJECT_SOURCE_DIR}/include
  -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/wrong_arguments.cpp
  -DMISUSE=WRONG_ARGUMENTS -DCOMPILER_ID=${CMAKE_CXX_COMPILER_ID}
  -P ${PROJECT_SOURCE_DIR}/tests/interface/diagnostics/expect_marked_errors.cmake)
