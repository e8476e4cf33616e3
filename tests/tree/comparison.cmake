# The comparison with std::map on integer and string keys, which the fuzzer compiles too.
set(CRABTREE_COMPARISON_SOURCES comparison.cpp script.cpp integer_subjects.cpp string_subjects.cpp)
list(TRANSFORM CRABTREE_COMPARISON_SOURCES PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
