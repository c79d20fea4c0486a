psi_test(frontend FrontendTest.cpp USES psi_frontend)

add_executable(run-ir RunIr.cpp)
target_link_libraries(run-ir PRIVATE psi_frontend psi_interpreter)

# semantics.c asserts what C means. The compiler shows that it is right, the interpreter that the IR agrees.
add_executable(semantics semantics.c)
target_compile_options(semantics PRIVATE -std=gnu17 -w -O0)
add_test(NAME lowering-ground-truth COMMAND semantics)
foreach(target IN ITEMS x86_64-linux-gnu i386-linux-gnu aarch64-linux-gnu thumbv7m-none-eabi powerpc-none-elf
                        msp430 avr)
  add_test(NAME lowering-${target}
           COMMAND run-ir --target=${target} -ffreestanding -std=gnu17 ${CMAKE_CURRENT_SOURCE_DIR}/semantics.c)
endforeach()
add_test(NAME lowering-in-memory COMMAND run-ir --in-memory ${CMAKE_CURRENT_SOURCE_DIR}/semantics.c)
add_test(NAME lowering-c23 COMMAND run-ir -std=gnu23 ${CMAKE_CURRENT_SOURCE_DIR}/c23.c)
add_test(NAME csmith COMMAND ${PROJECT_SOURCE_DIR}/scripts/check-csmith ${PROJECT_BINARY_DIR} --count 3)
