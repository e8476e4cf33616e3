cmake_minimum_required(VERSION 3.21)
project(crabtree VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "A concurrent ordered map for C++20")

option(CRABTREE_DEVELOPER "Build the tests, stress program, benchmarks and examples"
  ${PROJECT_IS_TOP_LEVEL})

add_subdirectory(src)

if(CRABTREE_DEVELOPER)
  include(tests/developer.cmake)
  foreach(part IN LISTS CRABTREE_PARTS)
    add_subdirectory(${part})
  endforeach()
endif()
