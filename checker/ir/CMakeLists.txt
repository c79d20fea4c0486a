psi_room(ir ControlFlow.cpp Evaluate.cpp Printer.cpp PromoteLocals.cpp LoopLocals.cpp Simplify.cpp Transforms.cpp Verifier.cpp)
