add_test(NAME scripts COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/test_scripts.py ${PROJECT_BINARY_DIR}/run-psi)
