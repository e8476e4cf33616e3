# Passes if compiling SOURCE with -DMISUSE gives each of MESSAGES (separated by |) and no other error.
execute_process(
  COMMAND ${COMPILER} -std=c++20 -fsyntax-only ${FLAGS} -I${INCLUDE} -D${MISUSE} ${SOURCE}
  OUTPUT_QUIET ERROR_VARIABLE output)
string(REPLACE "|" ";" expected "${MESSAGES}")
foreach(text IN LISTS expected)
  if(NOT output MATCHES "error: [^\n]*${text}")
    message(FATAL_ERROR "No error says '${text}':\n${output}")
  endif()
endforeach()

string(REGEX MATCHALL "error: " errors "${output}")
list(LENGTH errors error_count)
list(LENGTH expected mistake_count)
if(NOT error_count EQUAL mistake_count)
  message(FATAL_ERROR "${error_count} errors for ${mistake_count} mistake(s):\n${output}")
endif()
