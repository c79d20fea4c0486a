#include "checker/driver/Scope.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/GlobPattern.h>

namespace psi::driver {
namespace {

using llvm::StringRef;

bool matchesFromStart(StringRef pattern, StringRef path) {
  if (pattern.empty())
    return true;
  if (path.empty())
    return false;
  const auto [wanted, laterWanted] = pattern.split('/');
  const auto [name, laterNames] = path.split('/');
  if (wanted == "**")
    return matchesFromStart(laterWanted, path) || matchesFromStart(pattern, laterNames);
  const auto glob = llvm::expectedToStdOptional(llvm::GlobPattern::create(wanted));
  return glob && glob->match(name) && matchesFromStart(laterWanted, laterNames);
}

} // namespace

std::optional<StringRef> pathWithin(StringRef path, StringRef folder) {
  if (path.consume_front(folder.rtrim('/')) && (path.empty() || path.consume_front("/")))
    return path;
  return std::nullopt;
}

bool matchesPathGlob(StringRef pattern, StringRef path) {
  pattern = pattern.rtrim('/');
  if (!pattern.contains('/'))
    return matchesFromStart(("**/" + pattern).str(), path);
  pattern.consume_front("./");
  return matchesFromStart(pattern.ltrim('/'), path);
}

bool Scope::isExcluded(StringRef path) const {
  return llvm::any_of(exclude, [&](StringRef pattern) {
    const auto matchesFrom = [&](StringRef folder) {
      const std::optional<StringRef> relative = pathWithin(path, folder);
      return relative && matchesPathGlob(pattern, *relative);
    };
    return matchesFrom(pathWithin(path, configFolder) ? configFolder : root) ||
           (pattern.starts_with("/") && matchesFrom("/"));
  });
}

bool Scope::includes(StringRef path) const {
  const auto covers = [&](StringRef filter) { return pathWithin(path, filter).has_value(); };
  return (filters.empty() || llvm::any_of(filters, covers)) && !isExcluded(path);
}

} // namespace psi::driver
