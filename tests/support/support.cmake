# What every test of the map through the adapter needs. It does not link the library, so programs
# with their own seam can use it.
include_guard(GLOBAL)

add_library(crabtree_test_support STATIC ${CMAKE_CURRENT_LIST_DIR}/calls.cpp
  ${CMAKE_CURRENT_LIST_DIR}/drawing.cpp ${CMAKE_CURRENT_LIST_DIR}/entry_access.cpp
  ${CMAKE_CURRENT_LIST_DIR}/model.cpp)
target_include_directories(crabtree_test_support
  PUBLIC ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/include)
crabtree_own_target(crabtree_test_support)
# Apart, a program that uses only the model need not define the `fail_with` that entry_access.cpp
# calls.
set_target_properties(crabtree_test_support PROPERTIES UNITY_BUILD OFF)
