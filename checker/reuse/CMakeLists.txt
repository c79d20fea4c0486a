psi_room(reuse Answers.cpp Labels.cpp Memo.cpp Names.cpp Store.cpp USES psi_program psi_support)
