# Defines crabtree::rocksdb_library if RocksDB is found. RocksDB's own package file is not used: it
# demands the development files of every compression library, which the shared library does not need.
find_path(CRABTREE_ROCKSDB_INCLUDE_DIR rocksdb/memtablerep.h DOC "The folder of RocksDB's headers")
find_library(CRABTREE_ROCKSDB_LIBRARY rocksdb DOC "RocksDB's library")

if(CRABTREE_ROCKSDB_INCLUDE_DIR AND CRABTREE_ROCKSDB_LIBRARY
    AND NOT TARGET crabtree::rocksdb_library)
  add_library(crabtree::rocksdb_library UNKNOWN IMPORTED GLOBAL)
  # An installation may bring a newer C++ runtime than the compiler's, as conda-forge's does.
  get_filename_component(crabtree_rocksdb_folder "${CRABTREE_ROCKSDB_LIBRARY}" DIRECTORY)
  set_target_properties(crabtree::rocksdb_library PROPERTIES
    INTERFACE_LINK_DIRECTORIES "${crabtree_rocksdb_folder}"
    IMPORTED_LOCATION "${CRABTREE_ROCKSDB_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${CRABTREE_ROCKSDB_INCLUDE_DIR}")
endif()

# Sets `result` to the versions, as major.minor.patch, of the headers and of the library that were
# found. That is a list of one if they agree, or if the library's file name does not tell.
function(crabtree_rocksdb_versions result)
  set(versions "")
  set(header "${CRABTREE_ROCKSDB_INCLUDE_DIR}/rocksdb/version.h")
  if(EXISTS "${header}")
    file(STRINGS "${header}" lines REGEX "^#define ROCKSDB_(MAJOR|MINOR|PATCH) ")
    string(REGEX MATCHALL "[0-9]+" numbers "${lines}")
    string(REPLACE ";" "." versions "${numbers}")
  endif()
  get_filename_component(library "${CRABTREE_ROCKSDB_LIBRARY}" REALPATH)
  if(library MATCHES "\\.([0-9]+\\.[0-9]+\\.[0-9]+)(\\.dylib)?$")
    list(APPEND versions ${CMAKE_MATCH_1})
  endif()
  list(REMOVE_DUPLICATES versions)
  set(${result} "${versions}" PARENT_SCOPE)
endfunction()
