psi_room(driver Options.cpp Config.cpp Scope.cpp Console.cpp Project.cpp Lowering.cpp Analysis.cpp Rows.cpp
                Outputs.cpp Run.cpp
         USES psi_compile_db psi_reports Threads::Threads)
set_source_files_properties(Run.cpp PROPERTIES COMPILE_DEFINITIONS PSI_VERSION="${PROJECT_VERSION}")

# TEMPORARY: a step is left out until its room exists.
foreach(room IN ITEMS frontend program rules models prover witness)
  if(TARGET psi_${room})
    target_link_libraries(psi_driver PUBLIC psi_${room})
  else()
    set_property(SOURCE Analysis.cpp APPEND PROPERTY COMPILE_DEFINITIONS WITHOUT_${room})
  endif()
endforeach()

add_executable(run-psi Main.cpp)
target_link_libraries(run-psi PRIVATE psi_driver)
set_target_properties(run-psi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
