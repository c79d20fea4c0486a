psi_room(numeric_programs Programs.cpp USES psi_domains)
psi_test(domains Lattices.cpp Invariants.cpp USES psi_numeric_programs)
