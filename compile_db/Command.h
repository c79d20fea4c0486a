// Turns the commands that a build ran into commands that Clang accepts and that mean the same.
#pragma once

#include "compile_db/Database.h"

#include <optional>

namespace psi::compile_db {

struct Command {
  std::string file; ///< absolute, without symbolic links
  std::string directory;
  std::vector<std::string> arguments; ///< for Clang's driver: its name, the flags, then the file
  std::string optimisation;           ///< the build's -O flag, which is left out
  std::string unaskedCompiler;        ///< a cross compiler whose headers are unknown, as it was not run

  /// The arguments without the name, the language and the file.
  std::vector<std::string> flags() const { return {arguments.begin() + 1, arguments.end() - 3}; }
};

/// An entry that gave no command.
struct LeftOut {
  std::string file;
  std::string reason;
  bool isError = false; ///< it is C, so results are missing; else it is in another language
};

struct Commands {
  std::vector<Command> commands; ///< by file, each once
  std::vector<LeftOut> leftOut;
  std::vector<std::string> warnings;
};

struct Options {
  std::vector<std::string> extraArguments;
  std::vector<std::string> queryDrivers; ///< globs for the compilers that may be run
  bool keepUnknownFlags = false;         ///< the user typed the flags, so a mistake should be reported
};

llvm::Expected<Commands> adapt(const std::vector<Entry> &entries, const Options &options);

/// Changes a command that Clang rejected with `error` so that another try may succeed, and says what changed.
/// Each change can be made only once, so retrying ends.
std::optional<std::string> repair(Command &command, llvm::StringRef error);

/// What the user can do about an error that no repair cured; may be empty.
std::string advice(const Command &command, llvm::StringRef error);

} // namespace psi::compile_db
