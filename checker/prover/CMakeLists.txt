psi_room(prover Callers.cpp Conjectures.cpp Custody.cpp DataInvariants.cpp Describe.cpp Explain.cpp Flatten.cpp
                Induction.cpp Ladder.cpp Prover.cpp Rates.cpp Recursion.cpp Slots.cpp Summarise.cpp
         USES psi_symbolic psi_support Threads::Threads)
