# A quick slice of each generator. docs/benchmarks.md gives the commands for long runs.
set(common --psi ${PROJECT_BINARY_DIR}/run-psi --keep ${CMAKE_CURRENT_BINARY_DIR})
foreach(generator assertions buffers calls protocols)
  add_test(NAME generated/${generator} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run_generated.py ${generator}
                                               --count 300 --at-least 0.5 ${common})
endforeach()
foreach(generator pointers counters)
  add_test(NAME generated/${generator} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run_libraries.py ${generator} ${common})
endforeach()
