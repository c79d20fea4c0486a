// Which files results are wanted for, and how their paths are shown. All paths here are absolute and free of
// symbolic links.
#pragma once

#include <llvm/ADT/StringRef.h>

#include <string>
#include <vector>

namespace psi::driver {

/// What follows `folder` in `path`, if the path lies under it; "" for the folder itself.
std::optional<llvm::StringRef> pathWithin(llvm::StringRef path, llvm::StringRef folder);

/// As in .gitignore: `*` stays within one name, `**` spans folders, a pattern without a slash matches a name
/// at any depth, and a folder takes its contents with it. `path` is relative.
bool matchesPathGlob(llvm::StringRef pattern, llvm::StringRef path);

struct Scope {
  std::string root;
  std::vector<std::string> filters; ///< files and folders; none means all
  std::vector<std::string> exclude;
  std::string configFolder; ///< `exclude` is relative to this; for a file outside it, to the root

  bool isExcluded(llvm::StringRef path) const;
  bool includes(llvm::StringRef path) const;
  /// Relative to the root where it lies under it.
  std::string shown(llvm::StringRef path) const { return pathWithin(path, root).value_or(path).str(); }
};

} // namespace psi::driver
