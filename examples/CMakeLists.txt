option(CRABTREE_FUZZ "Build the server's fuzzer instead of the examples (needs Clang)" OFF)

if(NOT CRABTREE_FUZZ)
  foreach(example IN ITEMS order_book expiry_queue)
    add_executable(crabtree_${example} ${example}.cpp)
    target_link_libraries(crabtree_${example} PRIVATE crabtree::crabtree)
    crabtree_own_target(crabtree_${example})
    add_test(NAME example.${example} COMMAND crabtree_${example})
    set_tests_properties(example.${example} PROPERTIES TIMEOUT 120)
  endforeach()
endif()

add_subdirectory(server)
