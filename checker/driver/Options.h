// The command line.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/Support/Error.h>

#include <optional>
#include <string>
#include <vector>

namespace psi::driver {

struct SourceLine {
  std::string file;
  unsigned line = 0;
};

struct Shard {
  unsigned index = 1; ///< from 1
  unsigned count = 1;
};

struct Options {
  enum class Action : uint8_t { Analyse, Explain, DumpIr, SuggestConfig, Merge, ListChecks, Help, Version };

  Action action = Action::Analyse;
  std::vector<std::string> paths; ///< filters; the sources if `flags` is set; the databases of Action::Merge
  std::optional<std::vector<std::string>> flags; ///< what follows `--`
  std::string buildPath;
  std::vector<std::string> extraArguments;
  std::vector<std::string> queryDrivers;
  std::string config;
  std::string sourceRoot;

  std::optional<std::string> checks;
  std::optional<std::string> strict;
  std::optional<unsigned> depth;
  bool wholeProgram = false;
  std::vector<std::string> entries;
  bool setuid = false;
  bool balancedLocks = false;
  bool distinctLocks = false;
  SourceLine explain;

  std::string database;
  std::string sarif;
  std::string html;
  std::string gitlab;
  std::string baseline;
  bool exitZero = false;
  bool stats = false;
  bool loops = false;

  unsigned workers = 1;
  unsigned memoryMebibytes = 4096;
  std::string cache;
  bool noCache = false;
  Shard shard;

  std::string asTyped; ///< the arguments, quoted as for a shell
};

/// `arguments` are without the program's name.
llvm::Expected<Options> parseOptions(llvm::ArrayRef<std::string> arguments);

std::string helpText();

/// The candidate that is the fewest edits from `word`.
llvm::StringRef nearestTo(llvm::StringRef word, llvm::ArrayRef<llvm::StringRef> candidates);

} // namespace psi::driver
