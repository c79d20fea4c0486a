// What a compiler's name tells of the machine that it compiles for.
#pragma once

#include <llvm/ADT/StringRef.h>

#include <string>
#include <vector>

namespace psi::compile_db {

/// `arm-none-eabi` for arm-none-eabi-gcc-12; empty when the name gives no target.
std::string targetInName(llvm::StringRef compiler);

/// Whether the name is one that compilers for this machine go by.
bool isUsualCompiler(llvm::StringRef compiler);

bool isHost(const std::string &target);

/// The flags that make Clang behave as the named compiler does by default.
std::vector<std::string> flagsForTarget(const std::string &target, llvm::StringRef compiler);

} // namespace psi::compile_db
