foreach(topic IN ITEMS cache edits faults shards slurm)
  add_test(NAME scale/${topic} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py)
  set_tests_properties(scale/${topic} PROPERTIES ENVIRONMENT PSI=${PROJECT_BINARY_DIR}/run-psi SKIP_RETURN_CODE 77)
endforeach()
