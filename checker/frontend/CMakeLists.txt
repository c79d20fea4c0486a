psi_room(frontend
  Assembly.cpp Atomics.cpp Builtins.cpp Calls.cpp Expressions.cpp FileStates.cpp Finish.cpp Frontend.cpp Limits.cpp Places.cpp
  Scopes.cpp SourceText.cpp Statements.cpp StaticData.cpp Unit.cpp
  USES psi_ir ${CLANG_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(Frontend.cpp PROPERTIES
  COMPILE_DEFINITIONS PSI_RESOURCE_DIRECTORY="${LLVM_LIBRARY_DIR}/clang/${LLVM_VERSION_MAJOR}")
