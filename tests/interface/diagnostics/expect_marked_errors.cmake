# Passes if compiling SOURCE with -DMISUSE gives one error for each statement that a comment follows,
# in the same order, and each error has "crabtree: " and the words of that comment.
if(COMPILER_ID MATCHES Clang)
  set(no_limit -ferror-limit=0)
endif()
execute_process(
  COMMAND ${COMPILER} -std=c++20 -fsyntax-only ${no_limit} -I${INCLUDE} -D${MISUSE} ${SOURCE}
  OUTPUT_QUIET ERROR_VARIABLE output)
file(READ ${SOURCE} source)
# In a CMake list, semicolons and square brackets have meanings.
string(REGEX REPLACE "[][;]" "," output "${output}")
string(REPLACE ";" "," source "${source}")
string(REGEX MATCHALL "error: [^\n]*" errors "${output}")
string(REGEX MATCHALL "\\), +// [^\n]*" marks "${source}")
if(NOT marks)
  message(FATAL_ERROR "No statement is marked")
endif()

foreach(mark error IN ZIP_LISTS marks errors)
  string(REGEX REPLACE ".*// " "" words "${mark}")
  if(NOT words OR NOT error MATCHES "crabtree: ${words}")
    message(FATAL_ERROR "'${error}' stands where '${words}' was expected:\n${output}")
  endif()
endforeach()
