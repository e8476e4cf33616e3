find_package(TBB REQUIRED)

crabtree_gtest(parallel_test parallel_test.cpp)
target_link_libraries(parallel_test PRIVATE TBB::tbb)
# These tests are short; optimizing them takes longer than running them.
target_compile_options(parallel_test PRIVATE -O0)
