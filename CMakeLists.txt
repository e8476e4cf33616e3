cmake_minimum_required(VERSION 3.21)

include(src/package/version.cmake)
crabtree_read_version(crabtree_VERSION)
project(crabtree VERSION ${crabtree_VERSION} LANGUAGES CXX
  DESCRIPTION "A concurrent ordered map for C++20")

option(CRABTREE_DEVELOPER "Build the tests, stress program, benchmarks and examples"
  ${PROJECT_IS_TOP_LEVEL})
option(CRABTREE_INSTALL "Give the library install rules" ${PROJECT_IS_TOP_LEVEL})
option(CRABTREE_PORTABLE "Use only the standard library, not Linux's futex and membarrier" OFF)
option(CRABTREE_ROCKSDB "Build crabtree::rocksdb, a memtable for RocksDB" OFF)

add_subdirectory(src)

if(CRABTREE_INSTALL AND PROJECT_IS_TOP_LEVEL)
  include(src/package/cpack.cmake)
endif()

if(CRABTREE_DEVELOPER)
  include(tests/developer.cmake)
  foreach(part IN LISTS CRABTREE_PARTS)
    crabtree_add_folder(${part})
  endforeach()
endif()
