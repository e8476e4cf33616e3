find_program(CRABTREE_DOT dot REQUIRED)

crabtree_gtest(paper_test dot_test.cpp policies_test.cpp)
target_include_directories(paper_test PRIVATE ${PROJECT_SOURCE_DIR}/bench/paper)
target_compile_definitions(paper_test PRIVATE CRABTREE_DOT="${CRABTREE_DOT}")
# These tests are short and have one thread; optimizing them takes longer than running them.
target_compile_options(paper_test PRIVATE -O0)
