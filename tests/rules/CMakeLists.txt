add_test(NAME rule-pages COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_pages.py ${PROJECT_BINARY_DIR}/run-psi
                                 ${PROJECT_SOURCE_DIR}/docs/rules)
