if(CRABTREE_FUZZ)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    message(FATAL_ERROR "CRABTREE_FUZZ needs Clang for libFuzzer, not ${CMAKE_CXX_COMPILER_ID}")
  endif()
  add_executable(crabtree_fuzz_request_parser tests/fuzz_request_parser.cpp request_parser.cpp)
  crabtree_own_target(crabtree_fuzz_request_parser)
  target_compile_options(crabtree_fuzz_request_parser PRIVATE -fsanitize=fuzzer)
  target_link_options(crabtree_fuzz_request_parser PRIVATE -fsanitize=fuzzer)
  add_test(NAME server.fuzz_request_parser
    COMMAND crabtree_fuzz_request_parser -seed=1 -runs=100000 -max_len=256
      -dict=${CMAKE_CURRENT_SOURCE_DIR}/tests/requests.dict)
  set_tests_properties(server.fuzz_request_parser PROPERTIES LABELS fuzz TIMEOUT 300)
  return()
endif()

find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

add_executable(crabtree_server main.cpp server.cpp commands.cpp request_parser.cpp)
target_include_directories(crabtree_server SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_link_libraries(crabtree_server PRIVATE crabtree::crabtree CLI11::CLI11 Threads::Threads)
crabtree_own_target(crabtree_server)

# Asio puts fences, which ThreadSanitizer cannot follow, around handlers in case they move between
# threads. Ours never do: each io_context has one thread, and work reaches it through a mutex.
target_compile_definitions(crabtree_server PRIVATE ASIO_DISABLE_FENCED_BLOCK ASIO_NO_DEPRECATED)

# Flags are parsed once, and CLI11 is slow to optimize.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)

foreach(suite IN ITEMS commands protocol lifecycle redis_tools)
  add_test(NAME server.${suite}
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/tests/test_${suite}.py)
  set_tests_properties(server.${suite} PROPERTIES LABELS server TIMEOUT 300 ENVIRONMENT
    "CRABTREE_SERVER=$<TARGET_FILE:crabtree_server>;CRABTREE_SANITIZER=${CRABTREE_SANITIZER}")
endforeach()
