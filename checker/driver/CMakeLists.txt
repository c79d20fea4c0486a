psi_room(driver Options.cpp Config.cpp Scope.cpp Console.cpp Project.cpp Lowering.cpp Analysis.cpp Rows.cpp
                Outputs.cpp LoweredFiles.cpp RunCache.cpp Shards.cpp Run.cpp
         USES psi_support psi_compile_db psi_reports psi_frontend psi_program psi_rules psi_models psi_prover psi_bounds
              psi_ownership psi_witness Threads::Threads)
set_source_files_properties(Run.cpp PROPERTIES COMPILE_DEFINITIONS PSI_VERSION="${PROJECT_VERSION}")

add_executable(run-psi Main.cpp)
target_link_libraries(run-psi PRIVATE psi_driver)
set_target_properties(run-psi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
