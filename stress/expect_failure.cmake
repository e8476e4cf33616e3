# cmake -DEXPECT=regex [-DREPEAT=ON] [-DTIMES=n] -P expect_failure.cmake -- command...
#
# Passes if the command fails and its output matches. With REPEAT, the command that it prints must
# then fail in the same way in a shell, and print itself again. With TIMES, it must do so in
# every one of that many runs.
cmake_minimum_required(VERSION 3.21)

function(expect_failure)
  execute_process(COMMAND ${ARGN} RESULT_VARIABLE status OUTPUT_VARIABLE text ERROR_VARIABLE text)
  if(status STREQUAL "0" OR NOT text MATCHES "${EXPECT}")
    message(FATAL_ERROR "Expected a failure matching '${EXPECT}'; got status ${status}:\n${text}")
  endif()
  string(REGEX MATCH "Repeat with: ([^\n]+)" line "${text}")
  set(printed "${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

set(command "")
set(in_command OFF)
math(EXPR last "${CMAKE_ARGC} - 1")
foreach(i RANGE ${last})
  if(in_command)
    list(APPEND command "${CMAKE_ARGV${i}}")
  elseif(CMAKE_ARGV${i} STREQUAL "--")
    set(in_command ON)
  endif()
endforeach()

if(NOT TIMES)
  set(TIMES 1)
endif()
foreach(run RANGE 1 ${TIMES})
  expect_failure(${command})
endforeach()
if(REPEAT)
  set(first "${printed}")
  expect_failure(sh -c "${first}")
  if(NOT printed STREQUAL first)
    message(FATAL_ERROR "The command\n  ${first}\nrepeats as\n  ${printed}")
  endif()
endif()
