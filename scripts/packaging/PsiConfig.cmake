# find_package(Psi) loads this file, which defines:
#
#   psi_add_target([NAME name] [PATHS paths...] [OPTIONS options...])
#
# It adds a target, `psi` by default, that runs run-psi on the whole build and fails if there are findings.
# PATHS, relative to the calling folder, limit the results. OPTIONS go to run-psi as they are.

find_program(PSI_EXECUTABLE run-psi HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../bin" REQUIRED)

# The variable of this name reaches only the targets that are declared after it is set.
function(_psi_export_commands folder)
  get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
  set_property(TARGET ${targets} PROPERTY EXPORT_COMPILE_COMMANDS ON)
  get_property(children DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    _psi_export_commands("${child}")
  endforeach()
endfunction()

function(psi_add_target)
  if(CMAKE_VERSION VERSION_LESS 3.20)
    message(FATAL_ERROR "psi_add_target needs CMake 3.20 or later")
  endif()
  cmake_parse_arguments(PARSE_ARGV 0 PSI "" "NAME" "PATHS;OPTIONS")
  if(PSI_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "psi_add_target: unknown arguments '${PSI_UNPARSED_ARGUMENTS}'; options go after OPTIONS")
  endif()
  if(NOT PSI_NAME)
    set(PSI_NAME psi)
  endif()
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _psi_export_commands "${CMAKE_SOURCE_DIR}")
  add_custom_target(${PSI_NAME}
    COMMAND "${PSI_EXECUTABLE}" -p "${CMAKE_BINARY_DIR}" ${PSI_OPTIONS} ${PSI_PATHS}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Checking with psi"
    USES_TERMINAL VERBATIM)
endfunction()
