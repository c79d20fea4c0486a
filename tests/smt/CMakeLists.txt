psi_test(smt TermsTest.cpp SolversTest.cpp USES psi_smt)
