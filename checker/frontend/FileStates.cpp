#include "checker/frontend/FileStates.h"

#include "checker/frontend/Limits.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SmallString.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/xxhash.h>

namespace psi::frontend {

namespace fs = llvm::sys::fs;

std::optional<uint64_t> hashOfFile(const std::string &path) {
  fs::file_status status;
  if (fs::status(path, status) || !fs::is_regular_file(status) ||
      status.getSize() > LargestFileMebibytes << 20)
    return std::nullopt;
  const auto bytes = llvm::MemoryBuffer::getFile(path, false, false, /*IsVolatile=*/true);
  return bytes ? std::optional(llvm::xxh3_64bits((*bytes)->getBuffer())) : std::nullopt;
}

uint64_t identityOf(const std::string &path) {
  const fs::file_type type = fs::get_file_type(path);
  llvm::SmallString<256> real;
  if (type == fs::file_type::status_error || type == fs::file_type::file_not_found ||
      fs::real_path(path, real))
    return 0;
  return llvm::xxh3_64bits(real) + static_cast<uint64_t>(type);
}

bool FileStates::areAsFound(const Result &result) {
  const auto isUnchanged = [&](const FileRead &file) {
    const auto [entry, isNew] = hashes_.try_emplace(file.path);
    if (isNew)
      entry->second = hashOfFile(file.path);
    return entry->second == file.hash;
  };
  const auto identity = [&](const std::string &path) {
    const auto [entry, isNew] = identities_.try_emplace(path);
    if (isNew)
      entry->second = identityOf(path);
    return entry->second;
  };
  return llvm::all_of(result.filesRead, isUnchanged) && llvm::none_of(result.filesMissing, identity) &&
         llvm::all_of(result.pathsFound,
                      [&](const PathFound &found) { return identity(found.path) == found.identity; });
}

} // namespace psi::frontend
