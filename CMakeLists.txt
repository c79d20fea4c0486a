cmake_minimum_required(VERSION 3.25)

# Clang 19 is installed for its libraries anyway, and builds psi faster than GCC 12.
if(NOT DEFINED CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
  find_program(CMAKE_CXX_COMPILER clang++-19 REQUIRED)
  find_program(CMAKE_C_COMPILER clang-19 REQUIRED)
endif()
project(psi VERSION 0.1.0 LANGUAGES C CXX)

option(PSI_TESTS "Build the tests" ON)
string(COMPARE EQUAL "${CMAKE_CXX_COMPILER_ID}" Clang is_clang) # the compiler that psi is tested with
option(PSI_WERROR "Treat compiler warnings in psi's source as errors" ${is_clang})

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS ON) # for __int128 in the standard library
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2") # assertions stay on: a crash is better than a wrong proof

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
find_program(LLD ld.lld-19)
if(LLD AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_link_options(--ld-path=${LLD})
endif()

find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)
find_library(CLANG_LIBRARY NAMES clang-cpp libclang-cpp.so.19.1 HINTS ${LLVM_LIBRARY_DIRS} NO_DEFAULT_PATH REQUIRED)
find_library(Z3_LIBRARY z3 REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# psi_room(NAME SOURCES... [USES libraries...]) declares one room of the architecture as the library psi_NAME.
function(psi_room name)
  cmake_parse_arguments(ROOM "" "" "USES" ${ARGN})
  add_library(psi_${name} STATIC ${ROOM_UNPARSED_ARGUMENTS})
  target_include_directories(psi_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_include_directories(psi_${name} SYSTEM PUBLIC ${LLVM_INCLUDE_DIRS})
  target_compile_options(psi_${name} PRIVATE -Wall -Wextra -Wno-missing-field-initializers
                                             $<$<BOOL:${PSI_WERROR}>:-Werror>)
  target_link_libraries(psi_${name} PUBLIC LLVM ${ROOM_USES})
endfunction()

foreach(room IN ITEMS checker/support domains compile_db reports checker/ir checker/frontend checker/smt checker/program
                      checker/reuse
                      checker/rules checker/models checker/interpreter checker/symbolic checker/witness
                      checker/prover checker/ownership checker/bounds checker/driver)
  add_subdirectory(${room})
endforeach()

add_subdirectory(scripts/tidy)
include(scripts/packaging/Install.cmake)

if(PSI_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
