crabtree_gtest(rocksdb_test crash_test.cpp key_catcher_test.cpp options_test.cpp rep_test.cpp
  same_answers_test.cpp version_test.cpp)
target_include_directories(rocksdb_test PRIVATE ${PROJECT_SOURCE_DIR}/src/rocksdb)
target_link_libraries(rocksdb_test PRIVATE crabtree::rocksdb)
# The time goes into RocksDB and the memtable; optimizing the tests would only add to it.
target_compile_options(rocksdb_test PRIVATE -O0)
if(NOT CRABTREE_ROCKSDB_HAS_RTTI)
  target_compile_options(rocksdb_test PRIVATE -fno-rtti)
endif()
crabtree_gtest_in_halves(rocksdb_test)

if(CRABTREE_INSTALL AND NOT CRABTREE_SANITIZER)
  add_test(NAME rocksdb.installed
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/installed.sh ${PROJECT_SOURCE_DIR}/docs/rocksdb.md
      ${PROJECT_BINARY_DIR} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
      -DCRABTREE_ROCKSDB_INCLUDE_DIR=${CRABTREE_ROCKSDB_INCLUDE_DIR}
      -DCRABTREE_ROCKSDB_LIBRARY=${CRABTREE_ROCKSDB_LIBRARY})
  add_test(NAME rocksdb.without_rtti
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/without_rtti.sh ${PROJECT_SOURCE_DIR}
      ${CRABTREE_ROCKSDB_LIBRARY} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
      -DCRABTREE_ROCKSDB_INCLUDE_DIR=${CRABTREE_ROCKSDB_INCLUDE_DIR})
endif()

# RocksDB's own programs serve only if they come from the installation that we link.
cmake_path(GET CRABTREE_ROCKSDB_INCLUDE_DIR PARENT_PATH installation)
if(NOT CRABTREE_SANITIZER AND (installation STREQUAL "/usr" OR EXISTS ${installation}/bin/db_bench))
  add_test(NAME rocksdb.stock_tools
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/stock_tools.sh ${installation}/bin
      $<TARGET_FILE:crabtree_rocksdb_preload>)
endif()
