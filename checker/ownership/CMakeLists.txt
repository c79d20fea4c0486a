psi_room(ownership Calls.cpp Explorer.cpp Join.cpp Outline.cpp Ownership.cpp State.cpp Transfer.cpp Universe.cpp
         USES psi_program psi_reuse psi_smt psi_support)
