# Settings for the project's own programs. Nothing here reaches a user's build.
# The stress folder comes first in every build that has it. It then always holds the helpers that it
# shares with the tests, and turning CRABTREE_QUICK off compiles nothing again.
set(CRABTREE_PARTS "stress;tests;bench;bench/paper;bench/counts;examples"
  CACHE STRING "Which developer folders to build")
# The interface suite has the slowest files to compile, so it starts first.
set(CRABTREE_SUITES
  "interface;containers;tree;transactions;frozen;paper;parallel;hosts;schedules;packaging"
  CACHE STRING "Which test folders to build")
set(CRABTREE_SANITIZER "" CACHE STRING "Empty, thread, or address (which includes undefined)")
option(CRABTREE_CHECKS "Turn on the library's assertions in the project's own programs" OFF)
option(CRABTREE_QUICK "Leave out all but the quick run, which needs fewer packages" OFF)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
enable_testing()

set(CRABTREE_WARNINGS -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)

if(CRABTREE_SANITIZER STREQUAL "thread")
  set(CRABTREE_SANITIZER_FLAGS -fsanitize=thread)
elseif(CRABTREE_SANITIZER STREQUAL "address")
  set(CRABTREE_SANITIZER_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all)
elseif(CRABTREE_SANITIZER)
  message(FATAL_ERROR "CRABTREE_SANITIZER is '${CRABTREE_SANITIZER}'; use thread or address")
endif()

# Gives one of our targets the strict warnings and this build's sanitizer.
function(crabtree_own_target target)
  target_compile_options(${target} PRIVATE ${CRABTREE_WARNINGS} ${CRABTREE_SANITIZER_FLAGS})
  target_compile_definitions(${target} PRIVATE $<$<BOOL:${CRABTREE_CHECKS}>:CRABTREE_CHECKS>)
  target_link_options(${target} PRIVATE ${CRABTREE_SANITIZER_FLAGS})
endfunction()

# The quick run is what `./run test` does. Every program in its folders joins the target `quick`,
# and every test in them gets the label `quick`.
add_custom_target(quick)
if(NOT CRABTREE_SANITIZER)
  set(CRABTREE_QUICK_FOLDERS stress tests tests/interface tests/tree)
elseif(CRABTREE_SANITIZER STREQUAL "thread")
  set(CRABTREE_QUICK_FOLDERS stress)
endif()

function(crabtree_join_quick_run folder)
  set_property(DIRECTORY ${folder} APPEND PROPERTY LABELS quick)
  get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_property(excluded TARGET ${target} PROPERTY EXCLUDE_FROM_ALL)
    if(NOT excluded)
      add_dependencies(quick ${target})
    endif()
  endforeach()
  get_property(inner_folders DIRECTORY ${folder} PROPERTY SUBDIRECTORIES)
  foreach(inner IN LISTS inner_folders)
    crabtree_join_quick_run(${inner})
  endforeach()
endfunction()

# Adds a part, or one of the suites in the part `tests`.
function(crabtree_add_folder name)
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  if(path IN_LIST CRABTREE_QUICK_FOLDERS)
    add_subdirectory(${name})
    if(NOT path STREQUAL "tests")
      crabtree_join_quick_run(${name})
    endif()
  elseif(NOT CRABTREE_QUICK)
    add_subdirectory(${name})
  endif()
endfunction()

crabtree_own_target(crabtree)
if(CRABTREE_ROCKSDB)
  crabtree_own_target(crabtree_rocksdb)
  crabtree_own_target(crabtree_rocksdb_preload)
endif()
