include(find_rocksdb.cmake)
if(NOT TARGET crabtree::rocksdb_library)
  message(FATAL_ERROR "CRABTREE_ROCKSDB is on, but RocksDB was not found. Install it (on Debian, "
    "librocksdb-dev), or name its installation in CMAKE_PREFIX_PATH.")
endif()

crabtree_rocksdb_versions(rocksdb_version)
if(NOT rocksdb_version MATCHES "^[0-9.]+$")
  message(FATAL_ERROR "RocksDB's headers in ${CRABTREE_ROCKSDB_INCLUDE_DIR} and its library "
    "${CRABTREE_ROCKSDB_LIBRARY} must have one version, but have '${rocksdb_version}'.")
endif()

# RocksDB's own release build has no RTTI, and a class with RTTI cannot derive from one without.
# Where RocksDB has it, so do our classes, because a program may use dynamic_cast on a factory.
# The answer is not kept between runs, since the library may be replaced.
file(CONFIGURE OUTPUT rtti_probe.cpp CONTENT [[
#include <typeinfo>
#include <rocksdb/memtablerep.h>
int main() { return *typeid(ROCKSDB_NAMESPACE::MemTableRep).name(); }
]])
try_compile(CRABTREE_ROCKSDB_HAS_RTTI ${CMAKE_CURRENT_BINARY_DIR}/rtti_probe
  ${CMAKE_CURRENT_BINARY_DIR}/rtti_probe.cpp CXX_STANDARD 20
  LINK_LIBRARIES crabtree::rocksdb_library)
message(STATUS "RocksDB ${rocksdb_version}, with RTTI: ${CRABTREE_ROCKSDB_HAS_RTTI}")

add_library(crabtree_rocksdb factory.cpp)
if(NOT CRABTREE_ROCKSDB_HAS_RTTI)
  target_compile_options(crabtree_rocksdb PRIVATE -fno-rtti)
endif()
add_library(crabtree::rocksdb ALIAS crabtree_rocksdb)
target_link_libraries(crabtree_rocksdb PUBLIC crabtree::crabtree crabtree::rocksdb_library)
set_target_properties(crabtree_rocksdb PROPERTIES
  EXPORT_NAME rocksdb
  POSITION_INDEPENDENT_CODE ON
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_library(crabtree_rocksdb_preload MODULE preload.cpp)
target_link_libraries(crabtree_rocksdb_preload PRIVATE crabtree::rocksdb)

set_target_properties(crabtree_rocksdb crabtree_rocksdb_preload PROPERTIES
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(CRABTREE_INSTALL)
  install(TARGETS crabtree_rocksdb EXPORT crabtree-rocksdb-targets)
  install(TARGETS crabtree_rocksdb_preload LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
  install(EXPORT crabtree-rocksdb-targets NAMESPACE crabtree:: DESTINATION ${config_dir})
  configure_file(crabtree-rocksdb.cmake.in crabtree-rocksdb.cmake @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/crabtree-rocksdb.cmake find_rocksdb.cmake
    DESTINATION ${config_dir})
endif()
