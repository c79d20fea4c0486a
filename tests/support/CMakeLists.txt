psi_test(support SupportTest.cpp USES psi_support)
