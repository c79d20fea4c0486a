psi_room(witness Acceleration.cpp Access.cpp Contents.cpp Control.cpp Duties.cpp Fault.cpp Guide.cpp Loops.cpp
                 Objects.cpp Path.cpp Reading.cpp Reasoner.cpp Replay.cpp Search.cpp Trace.cpp Turn.cpp Values.cpp
         USES psi_interpreter psi_ir psi_program psi_smt psi_support Threads::Threads)
