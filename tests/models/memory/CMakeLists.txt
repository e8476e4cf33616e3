find_path(RELACY_INCLUDE_DIR relacy/context.hpp)
if(NOT RELACY_INCLUDE_DIR)
  message(FATAL_ERROR "The models need Relacy; on Debian, install relacy-dev")
endif()
find_package(CLI11 REQUIRED)

# It does not link the library: the seam stands in for all of src/.
add_executable(memory_model checker.cpp node_data.cpp process.cpp sites.cpp
  latch_scenarios.cpp bias_scenarios.cpp version_scenarios.cpp reclaim_scenarios.cpp
  attention_scenarios.cpp main.cpp)
target_include_directories(memory_model PRIVATE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_SOURCE_DIR}/tests .)
target_include_directories(memory_model SYSTEM PRIVATE ${RELACY_INCLUDE_DIR})
target_compile_definitions(memory_model PRIVATE CRABTREE_SEAM="relacy_seam.hpp"
  $<$<BOOL:${CRABTREE_LONG_MODELS}>:CRABTREE_LONG_MODELS>)
# Relacy switches fibers with longjmp, which a fortified C library takes for an attack.
target_compile_options(memory_model PRIVATE -O1 -U_FORTIFY_SOURCE)
target_link_libraries(memory_model PRIVATE CLI11::CLI11)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
crabtree_own_target(memory_model)

foreach(check scenarios weakenings)
  add_test(NAME memory_model.${check} COMMAND memory_model ${check})
  set_tests_properties(memory_model.${check} PROPERTIES LABELS model TIMEOUT ${model_timeout})
endforeach()
