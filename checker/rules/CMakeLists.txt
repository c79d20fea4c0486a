psi_room(rules Rules.cpp Faults.cpp Planter.cpp Marks.cpp Accesses.cpp Arithmetic.cpp Results.cpp Literals.cpp Fold.cpp
               TagCondition.cpp Unions.cpp Suggest.cpp Messages.cpp
         USES psi_ir)
