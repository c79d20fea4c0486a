psi_test(ir IrTest.cpp USES psi_ir psi_interpreter)
