// Whether the files that a compilation looked at are still as it found them.
#pragma once

#include "checker/frontend/Frontend.h"

#include <llvm/ADT/StringMap.h>

namespace psi::frontend {

/// As in FileRead; nothing unless it is a regular file within psi's limit.
std::optional<uint64_t> hashOfFile(const std::string &path);
/// Changes when the path comes to lead elsewhere or to another kind of thing; 0 if it leads nowhere.
uint64_t identityOf(const std::string &path);

/// Looks at each path only once.
class FileStates {
public:
  bool areAsFound(const Result &result);

private:
  llvm::StringMap<std::optional<uint64_t>> hashes_;
  llvm::StringMap<uint64_t> identities_;
};

} // namespace psi::frontend
