option(CRABTREE_LONG_MODELS "Check the models to larger bounds, which takes minutes" OFF)

if(CRABTREE_SANITIZER)
  message(FATAL_ERROR "The models cannot run under a sanitizer; leave CRABTREE_SANITIZER empty")
endif()

if(CRABTREE_LONG_MODELS)
  set(model_timeout 3600)
else()
  set(model_timeout 600)
endif()

add_subdirectory(memory)
add_subdirectory(protocol)
