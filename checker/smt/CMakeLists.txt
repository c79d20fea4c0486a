psi_room(smt Terms.cpp Operations.cpp Evaluator.cpp Print.cpp Model.cpp Lemmas.cpp
             Simplex.cpp Assumptions.cpp Quick.cpp
             Z3Session.cpp BitVectors.cpp Z3Solver.cpp Solver.cpp
         USES ${Z3_LIBRARY} Threads::Threads)
