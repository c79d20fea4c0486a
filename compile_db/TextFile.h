// Reads the text files that people save, and names them in one way.
#pragma once

#include <llvm/Support/Error.h>

#include <string>

namespace psi::compile_db {

/// The file's text without its byte-order mark. UTF-16 becomes UTF-8; other bytes are left as they are.
/// `markBytes` receives the length of a UTF-8 mark.
llvm::Expected<std::string> readTextFile(const std::string &path, uint32_t *markBytes = nullptr);

/// Takes each byte for a Latin-1 character.
std::string latin1ToUtf8(llvm::StringRef text);

/// `path` made absolute from `base`, or from the working directory if that is empty.
std::string absolutePath(llvm::StringRef path, llvm::StringRef base = "");

/// As absolutePath, and without symbolic links as far as the path exists.
std::string realPath(llvm::StringRef path, llvm::StringRef base = "");

} // namespace psi::compile_db
