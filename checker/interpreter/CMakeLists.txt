psi_room(interpreter Arithmetic.cpp Bytes.cpp Machine.cpp Memory.cpp USES psi_ir)
