#include "compile_db/Target.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/Path.h>
#include <llvm/TargetParser/Host.h>
#include <llvm/TargetParser/Triple.h>

namespace psi::compile_db {

using llvm::StringRef;

std::string targetInName(StringRef compiler) {
  const StringRef name = llvm::sys::path::filename(compiler);
  for (const StringRef tool : {"-gcc", "-clang", "-cc", "-g++"}) {
    const size_t end = name.rfind(tool);
    if (end != StringRef::npos && llvm::Triple(name.take_front(end)).getArch() != llvm::Triple::UnknownArch)
      return name.take_front(end).str();
  }
  return "";
}

bool isUsualCompiler(StringRef compiler) {
  StringRef name = llvm::sys::path::filename(compiler);
  for (const StringRef prefix : {"c89-", "c99-", "musl-", "afl-"})
    name.consume_front(prefix);
  name = name.take_until([](char c) { return c == '-' || c == '.'; }).rtrim("0123456789");
  return llvm::is_contained<StringRef>({"c", "cc", "gcc", "clang", "c++", "g++", "clang++", "tcc", "icc",
                                        "icx", "mpicc", "ccache", "distcc", "icecc"},
                                       name);
}

bool isHost(const std::string &target) {
  const llvm::Triple triple(llvm::Triple::normalize(target));
  const llvm::Triple host(llvm::sys::getDefaultTargetTriple());
  return triple.getArch() == host.getArch() && triple.getOS() == host.getOS() &&
         triple.isX32() == host.isX32();
}

std::vector<std::string> flagsForTarget(const std::string &target, StringRef compiler) {
  const llvm::Triple triple(llvm::Triple::normalize(target));
  if (triple.getArch() == llvm::Triple::xtensa)
    return {"--target=riscv32-unknown-elf"}; // Clang has no Xtensa; the types' sizes and signs are the same
  std::vector<std::string> flags = {"--target=" + target};
  const bool isBareArm = (triple.isARM() || triple.isThumb()) && triple.getOS() == llvm::Triple::UnknownOS;
  if (!isBareArm || llvm::sys::path::filename(compiler).contains("clang"))
    return flags;
  // In that GCC enumerations are short and int32_t is long, and code that mixes the two names compiles.
  flags.emplace_back("-fshort-enums");
  for (const std::string kind : {"INT32", "UINT32", "INT_LEAST32", "UINT_LEAST32"}) {
    const std::string macro = "__" + kind + "_TYPE__";
    flags.push_back("-U" + macro);
    flags.push_back("-D" + macro + (kind.starts_with('U') ? "=long unsigned int" : "=long int"));
  }
  return flags;
}

} // namespace psi::compile_db
