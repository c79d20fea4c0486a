psi_room(bounds Aliases.cpp Backward.cpp Bounds.cpp Callees.cpp Counts.cpp Drift.cpp Expression.cpp Function.cpp
                Knowledge.cpp Lists.cpp Modes.cpp Names.cpp Norms.cpp Oracle.cpp Overflow.cpp Ranking.cpp Recursion.cpp
                Shares.cpp Sizes.cpp Spots.cpp Starvation.cpp Stocks.cpp Sums.cpp Turns.cpp Walks.cpp Wraps.cpp
         USES psi_prover)
