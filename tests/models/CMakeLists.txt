psi_test(models LibcTest.cpp InstrumentTest.cpp probes.c USES psi_models psi_interpreter)
target_compile_definitions(models_test PRIVATE PROBES="${CMAKE_CURRENT_SOURCE_DIR}/probes.c")
set_source_files_properties(probes.c PROPERTIES COMPILE_OPTIONS -fno-builtin)
