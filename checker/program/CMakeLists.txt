psi_room(program Link.cpp Resolve.cpp USES psi_ir)
