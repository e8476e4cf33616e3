find_package(TBB REQUIRED)

crabtree_gtest(parallel_test parallel_test.cpp)
target_link_libraries(parallel_test PRIVATE TBB::tbb)
