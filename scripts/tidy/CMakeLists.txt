# scripts/lint builds this when it needs it.
add_library(own-code MODULE EXCLUDE_FROM_ALL OwnCode.cpp)
target_include_directories(own-code SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_link_libraries(own-code PRIVATE ${CLANG_LIBRARY} LLVM)
