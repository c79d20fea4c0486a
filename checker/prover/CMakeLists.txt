psi_room(prover Analysed.cpp Balance.cpp Callers.cpp Clusters.cpp Conjectures.cpp Custody.cpp DataInvariants.cpp
                Describe.cpp Explain.cpp Flatten.cpp Induction.cpp Ladder.cpp Prover.cpp Rates.cpp Recursion.cpp
                Slots.cpp Summarise.cpp Workspace.cpp
         USES psi_symbolic psi_reuse psi_support Threads::Threads)
