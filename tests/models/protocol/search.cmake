# Runs one search of the verifier PAN, whose settings are in the environment, and judges it.
# With VIOLATION, it must stop at that one. Without, it must be exhaustive, find nothing, and take
# every step in the comma-separated list REACHES.
file(MAKE_DIRECTORY ${WORK_DIR})
execute_process(COMMAND ${PAN} -n -m100000 -w21 WORKING_DIRECTORY ${WORK_DIR}
  OUTPUT_VARIABLE output ERROR_VARIABLE output RESULT_VARIABLE status)
message("${output}")

if(NOT status EQUAL 0)
  message(FATAL_ERROR "The verifier ended with: ${status}")
elseif(VIOLATION STREQUAL "deadlock")
  set(expected "pan:1: invalid end state")
elseif(VIOLATION)
  set(expected "pan:1: assertion violated \\(${VIOLATION}\\|")
elseif(output MATCHES "Search not completed|depth too small|out of memory")
  message(FATAL_ERROR "The search found an error or was cut short")
else()
  string(REPLACE "," "\n;reached " steps "reached ${REACHES}\n")
  set(expected "errors: 0\n" "Full statespace search" ${steps})
endif()

foreach(pattern IN LISTS expected)
  if(NOT output MATCHES "${pattern}")
    message(FATAL_ERROR "The verifier did not report: ${pattern}")
  endif()
endforeach()
