psi_room(domains Linear.cpp Interval.cpp Equalities.cpp Zones.cpp Simplex.cpp State.cpp Merge.cpp Disjunction.cpp
         Transfer.cpp Flow.cpp Hints.cpp Fixpoint.cpp Invariants.cpp)
