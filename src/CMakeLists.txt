find_package(Threads REQUIRED)

option(CRABTREE_PORTABLE "Use only the standard library, not Linux's futex and membarrier" OFF)

add_library(crabtree dot.cpp fence.cpp report.cpp threads.cpp wait.cpp)
add_library(crabtree::crabtree ALIAS crabtree)
target_include_directories(crabtree PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(crabtree PUBLIC cxx_std_20)
target_link_libraries(crabtree PUBLIC Threads::Threads)
set_target_properties(crabtree PROPERTIES POSITION_INDEPENDENT_CODE ON)
if(CRABTREE_PORTABLE)
  target_compile_definitions(crabtree PRIVATE CRABTREE_PORTABLE)
endif()
