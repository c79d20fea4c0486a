psi_room(compile_db Database.cpp Command.cpp QueryDriver.cpp Target.cpp TextFile.cpp USES ${CLANG_LIBRARY})
