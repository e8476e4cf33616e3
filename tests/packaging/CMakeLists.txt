# These tests make builds of their own, which a sanitizer in this one would not reach.
if(CRABTREE_SANITIZER)
  return()
endif()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

function(packaging_test name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest -v ${ARGN}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set(environment CXX=${CMAKE_CXX_COMPILER} CRABTREE_LIBRARY=$<TARGET_FILE:crabtree>)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

# One process, so that these share their installed copies.
packaging_test(packaging test_routes test_linking test_gdb)
packaging_test(packaging_flags test_flags)
packaging_test(packaging_heap test_heap)
packaging_test(packaging_doc_samples test_doc_samples)

add_test(NAME layers COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/tests/layers.py)

# Never built: it tells clang-tidy and editors how to compile these files.
add_library(packaging_programs OBJECT EXCLUDE_FROM_ALL
  consumer/main.cpp programs/debugged.cpp programs/fast_math.cpp programs/mixed_exceptions.cpp
  programs/plugin.cpp programs/plugin_host.cpp programs/sanitized.cpp
  programs/side.cpp programs/string_keys.cpp programs/two_sides.cpp)
target_link_libraries(packaging_programs PRIVATE crabtree::crabtree)
target_compile_definitions(packaging_programs PRIVATE SIDE=left_side)
crabtree_own_target(packaging_programs)
