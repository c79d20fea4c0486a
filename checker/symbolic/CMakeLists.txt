psi_room(symbolic Members.cpp Context.cpp Effects.cpp EncodeArithmetic.cpp EncodeLocks.cpp EncodeMemory.cpp Encoder.cpp
         Initialisers.cpp Locks.cpp Memory.cpp Numeric.cpp Paths.cpp Pointers.cpp Slicer.cpp Template.cpp Uses.cpp Values.cpp
         USES psi_ir psi_program psi_smt psi_domains)
