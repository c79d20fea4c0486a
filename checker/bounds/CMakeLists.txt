psi_room(bounds Aliases.cpp Bounds.cpp Counts.cpp Expression.cpp Function.cpp Names.cpp Norms.cpp Oracle.cpp
                Overflow.cpp Ranking.cpp Recursion.cpp Sizes.cpp Turns.cpp Walks.cpp
         USES psi_prover)
