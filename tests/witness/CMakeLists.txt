psi_test(witness SharedTest.cpp USES psi_witness)
