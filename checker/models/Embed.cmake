# Writes OUTPUT, which defines the functions of Embedded.h from the files INTRINSICS and LIBRARY.
function(append_text name)
  string(APPEND code "std::string_view ${name}() {\n  return \"\"\n")
  foreach(path IN LISTS ARGN)
    file(READ ${path} text)
    string(APPEND code "R\"psi(${text})psi\"\n")
  endforeach()
  set(code "${code};\n}\n" PARENT_SCOPE)
endfunction()

set(code "#include \"checker/models/Embedded.h\"\nnamespace psi::models {\n")
append_text(intrinsicsText ${INTRINSICS})
append_text(libraryText ${LIBRARY})
file(WRITE ${OUTPUT} "${code}} // namespace psi::models\n")
