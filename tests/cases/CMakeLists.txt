# Each folder here is one test: the annotated C files of one topic. run_cases.py explains the annotations.
file(GLOB entries CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]*)
foreach(topic IN LISTS entries)
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${topic})
    add_test(NAME cases/${topic} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run_cases.py
                                         ${PROJECT_BINARY_DIR}/run-psi ${CMAKE_CURRENT_SOURCE_DIR}/${topic})
  endif()
endforeach()
