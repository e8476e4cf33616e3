# A user's project. It names no C++ standard: linking the target must be enough.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(FROM_GIT)
  include(FetchContent)
  FetchContent_Declare(crabtree GIT_REPOSITORY ${FROM_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(crabtree)
elseif(FROM_FOLDER)
  add_subdirectory(${FROM_FOLDER} crabtree)
else()
  find_package(crabtree ${WANTED_VERSION} REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE crabtree::crabtree)
