psi_room(witness Acceleration.cpp Access.cpp Calls.cpp Contents.cpp Control.cpp Duties.cpp Fault.cpp Grounds.cpp
                 Guide.cpp Loops.cpp Objects.cpp Path.cpp Progress.cpp Queue.cpp Reading.cpp Reasoner.cpp
                 Recall.cpp Replay.cpp Search.cpp Shortcuts.cpp Start.cpp Strings.cpp Trace.cpp Turn.cpp Values.cpp
         USES psi_interpreter psi_ir psi_program psi_reuse psi_smt psi_support Threads::Threads)
