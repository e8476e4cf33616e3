crabtree_gtest(interface_integers integers_test.cpp)
crabtree_gtest(interface_objects objects_test.cpp support/watched_heap.cpp)
crabtree_gtest(interface_types types_test.cpp)
crabtree_gtest(interface_memory memory_test.cpp)

# These use many members and types briefly, so optimizing them costs far more time than it saves.
target_compile_options(interface_integers PRIVATE -O0)
target_compile_options(interface_objects PRIVATE -O0)
target_compile_options(interface_types PRIVATE -O0)

# The rest has one thread, and the plain build runs it with the same compiler.
if(CRABTREE_SANITIZER STREQUAL "thread")
  return()
endif()

# A sanitizer adds nothing to an abort.
if(NOT CRABTREE_SANITIZER)
  crabtree_gtest(interface_no_exceptions diagnostics/no_exceptions.cpp)
  target_compile_options(interface_no_exceptions PRIVATE -O0 -fno-exceptions)
endif()

# These run under AddressSanitizer too, as the presets differ in their compilers.
function(expect_compile_errors misuse)
  string(TOLOWER interface_refuses_${misuse} name)
  list(JOIN ARGN "|" messages)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND}
    -DCOMPILER=${CMAKE_CXX_COMPILER} -DINCLUDE=${PROJECT_SOURCE_DIR}/include
    -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/unsuitable.cpp
    -DMISUSE=${misuse} -DMESSAGES=${messages}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/expect_errors.cmake)
endfunction()

expect_compile_errors(TEMPLATE_ARGUMENTS "crabtree: Key must be a copyable"
  "crabtree: T must be a destructible" "crabtree: Compare must" "crabtree: a capacity must be")
expect_compile_errors(KEY_WITHOUT_ORDER "crabtree: ")
expect_compile_errors(LATE_ORDER "crabtree: declare the comparison operators")
expect_compile_errors(INCOMPLETE_VALUE "crabtree: Key and T must be complete")
expect_compile_errors(PREFIX_OF_NUMBER "takes the start of a string key")
expect_compile_errors(EXTRACT_OF_IMMOVABLE "T is not movable")
expect_compile_errors(GET_OF_MOVE_ONLY "crabtree: get copies the value")
expect_compile_errors(PREDICATE_WITHOUT_RESULT "crabtree: the callback of erase_if must return")

add_test(NAME interface_refuses_wrong_arguments COMMAND ${CMAKE_COMMAND}
  -DCOMPILER=${CMAKE_CXX_COMPILER} -DINCLUDE=${PROJECT_SOURCE_DIR}/include
  -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/wrong_arguments.cpp
  -DMISUSE=WRONG_ARGUMENTS -DCOMPILER_ID=${CMAKE_CXX_COMPILER_ID}
  -P ${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/expect_marked_errors.cmake)

add_test(NAME interface_refuses_wrong_transactions COMMAND ${CMAKE_COMMAND}
  -DCOMPILER=${CMAKE_CXX_COMPILER} -DINCLUDE=${PROJECT_SOURCE_DIR}/include
  -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/transactions.cpp
  -DMISUSE=WRONG_ARGUMENTS -DCOMPILER_ID=${CMAKE_CXX_COMPILER_ID}
  -P ${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/expect_marked_errors.cmake)
add_test(NAME interface_refuses_transactions_without_exceptions COMMAND ${CMAKE_COMMAND}
  -DCOMPILER=${CMAKE_CXX_COMPILER} -DINCLUDE=${PROJECT_SOURCE_DIR}/include
  -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/transactions.cpp
  -DMISUSE=WITHOUT_EXCEPTIONS -DFLAGS=-fno-exceptions "-DMESSAGES=transactions need exceptions"
  -P ${CMAKE_CURRENT_SOURCE_DIR}/diagnostics/expect_errors.cmake)
