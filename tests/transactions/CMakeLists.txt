crabtree_gtest(transactions_contract contract_test.cpp ../interface/support/watched_heap.cpp)
crabtree_gtest(transactions_scale scale_test.cpp)

# The contract and the model use many members and types briefly, so optimizing them would cost more
# than it saves.
target_compile_options(transactions_contract PRIVATE -O0)
target_compile_options(transactions_scale PRIVATE -O1)

# The model has one thread, which leaves ThreadSanitizer nothing to find.
if(NOT CRABTREE_SANITIZER STREQUAL "thread")
  crabtree_gtest(transactions_model model_test.cpp)
  target_compile_options(transactions_model PRIVATE -O0)
endif()
