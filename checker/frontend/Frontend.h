// Lowers one C file to the IR. This room alone sees Clang's AST.
#pragma once

#include "checker/ir/Module.h"

#include <optional>
#include <string>
#include <vector>

namespace psi::frontend {

/// A file that exists only in memory, and hides any on disk at its path.
struct VirtualFile {
  std::string path; ///< absolute, or relative to the request's directory
  std::string text;
};

struct Request {
  /// A command line for Clang's driver: the compiler's name, the flags and one C file. Whatever it says, no
  /// file is written and no warning is an error. The resource directory is added unless it names one.
  std::vector<std::string> arguments;
  std::string directory; ///< what relative paths start from; empty for the process's own
  std::vector<VirtualFile> virtualFiles;
  bool promoteLocals = true; ///< false leaves every local in memory, and the code unsimplified
};

struct FileRead {
  std::string path;  ///< absolute
  uint64_t hash = 0; ///< llvm::xxh3_64bits of the bytes that were compiled
};

struct PathFound {
  std::string path;      ///< absolute
  uint64_t identity = 0; ///< see identityOf
};

struct Result {
  std::optional<ir::Module> module; ///< with one unit; absent when the file does not compile
  std::string error;                ///< then Clang's first error, as "file:line:col: error: message"
  std::vector<std::string> notes;   ///< what else the user should know about this file
  std::vector<FileRead> filesRead;  ///< the source and its headers, sorted by path, without virtual files
  std::vector<std::string> filesMissing; ///< absolute and sorted: paths that were looked for in vain
  std::vector<PathFound> pathsFound;     ///< likewise: the files and folders that were there
};

/// Safe to call from several threads at once. It runs on a stack of its own, and never changes the process's
/// working directory.
Result lower(const Request &request);

/// Lowers `text` as the file `path`, which need not exist. `flags` may hold a `--target=`.
Result lowerText(std::string text, const std::vector<std::string> &flags = {},
                 const std::string &path = "/input.c");

/// The folder whose `include` holds Clang's own headers, or empty if none is found.
std::string resourceDirectory();

} // namespace psi::frontend
