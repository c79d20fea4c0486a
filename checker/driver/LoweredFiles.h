// Each file's IR: from the cache where that is still current, else from Clang in a process of its own.
#pragma once

#include "checker/driver/Console.h"
#include "checker/frontend/FileStates.h"
#include "checker/support/Cache.h"
#include "compile_db/Command.h"

namespace psi::driver {

class LoweredFiles {
public:
  struct File {
    frontend::Result result; ///< never with its module
    bool compiles = false;
    bool wasCached = false;
  };

  /// Lowers what the cache lacks. No other thread may be running, here or in `takeModules`.
  LoweredFiles(llvm::ArrayRef<compile_db::Command> commands, bool promoteLocals, const support::Cache &cache,
               unsigned workers, Console &console);

  /// In the commands' order.
  llvm::ArrayRef<File> files() const { return files_; }
  /// Of all that the modules and the files' results depend on.
  std::string digest() const;
  /// The modules of the files that compile, in order. A damaged entry is rebuilt, which may change `files`.
  std::vector<ir::Module> takeModules();

private:
  std::string moduleKey(size_t index, const frontend::Result &result) const;
  bool findInCache(size_t index, frontend::FileStates &states);
  std::string lowerInWorker(size_t index, bool waits);
  void lower(std::vector<size_t> indices);

  llvm::ArrayRef<compile_db::Command> commands_;
  bool promoteLocals_;
  const support::Cache &cache_;
  unsigned workers_;
  Console &console_;
  std::vector<std::string> keys_;
  std::vector<File> files_;
  std::vector<std::string> modules_; ///< packed; empty for those that are only in the cache
};

} // namespace psi::driver
