add_executable(replay-fuzz-inputs Replay.cpp Readers.cpp)
target_compile_options(replay-fuzz-inputs PRIVATE -O0)
target_compile_definitions(replay-fuzz-inputs PRIVATE INPUTS="${CMAKE_CURRENT_SOURCE_DIR}/inputs/")
target_link_libraries(replay-fuzz-inputs PRIVATE psi_driver)
add_test(NAME fuzz-inputs COMMAND replay-fuzz-inputs)

# For scripts/fuzz. The readers' own files are compiled again with the sanitizers, and hide the libraries' copies.
set(readers checker/driver/Config.cpp checker/models/Format.cpp checker/rules/TagCondition.cpp
            checker/support/Cache.cpp compile_db/Command.cpp compile_db/Database.cpp reports/Sarif.cpp
            reports/Source.cpp reports/Suppression.cpp)
list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/)
add_executable(fuzzer EXCLUDE_FROM_ALL Fuzzer.cpp Readers.cpp ${readers})
set_target_properties(fuzzer PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(fuzzer PRIVATE -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize=vptr
                                      -fno-sanitize-recover=all)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzzer PRIVATE psi_driver)
