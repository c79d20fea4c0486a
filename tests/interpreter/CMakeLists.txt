psi_test(interpreter InterpreterTest.cpp USES psi_interpreter psi_frontend)
