find_package(GTest REQUIRED)

# psi_test(NAME SOURCES... USES libraries...) declares the GoogleTest program NAME_test.
function(psi_test name)
  cmake_parse_arguments(TEST "" "" "USES" ${ARGN})
  add_executable(${name}_test ${TEST_UNPARSED_ARGUMENTS})
  target_compile_options(${name}_test PRIVATE -O0) # tests compile faster; the code under test stays optimised
  target_link_libraries(${name}_test PRIVATE ${TEST_USES} GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
