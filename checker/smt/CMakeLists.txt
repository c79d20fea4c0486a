psi_room(smt Terms.cpp Operations.cpp Evaluator.cpp Print.cpp USES ${Z3_LIBRARY} Threads::Threads)
