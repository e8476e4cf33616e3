find_package(Threads REQUIRED)

add_library(crabtree dot.cpp fence.cpp pages.cpp report.cpp resource.cpp threads.cpp wait.cpp)
add_library(crabtree::crabtree ALIAS crabtree)
target_include_directories(crabtree PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(crabtree PUBLIC cxx_std_20)
target_link_libraries(crabtree PUBLIC Threads::Threads)
if(CRABTREE_PORTABLE)
  target_compile_definitions(crabtree PRIVATE CRABTREE_PORTABLE)
endif()

# With TLS descriptors, a copy in a plugin gets its thread-local data without malloc. The flag is
# for x86; on AArch64 they are the default.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mtls-dialect=gnu2 CRABTREE_HAS_TLS_DESCRIPTORS)
if(CRABTREE_HAS_TLS_DESCRIPTORS)
  set_source_files_properties(threads.cpp PROPERTIES COMPILE_OPTIONS -mtls-dialect=gnu2)
endif()

# The static library is position-independent too, so that it can go into a user's shared library.
# The headers and the library share data layouts, which a minor version may change.
set_target_properties(crabtree PROPERTIES
  POSITION_INDEPENDENT_CODE ON
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

if(CRABTREE_INSTALL)
  include(package/install.cmake)
endif()

if(CRABTREE_ROCKSDB)
  add_subdirectory(rocksdb)
endif()
