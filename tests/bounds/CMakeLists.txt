add_executable(count-turns CountTurns.cpp)
target_compile_options(count-turns PRIVATE -O0)
target_link_libraries(count-turns PRIVATE psi_bounds psi_frontend psi_interpreter psi_models)
set_target_properties(count-turns PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

foreach(script IN ITEMS expected generated)
  add_test(NAME bounds-${script} COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/check_${script}.py --psi $<TARGET_FILE:run-psi>)
endforeach()
