#include "checker/driver/Project.h"

#include "compile_db/TextFile.h"

#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Path.h>

namespace psi::driver {
namespace {

using compile_db::realPath;
using llvm::StringRef;
using llvm::sys::path::parent_path;

llvm::Error readCommands(const Options &options, Project &project) {
  std::vector<compile_db::Entry> entries;
  std::string origin = "the command line";
  if (options.flags) {
    for (const std::string &file : options.paths) {
      entries.push_back({realPath("."), file, {"cc"}});
      llvm::append_range(entries.back().arguments, *options.flags);
    }
  } else {
    std::string path;
    if (llvm::Error error = compile_db::findDatabase(options.buildPath).moveInto(path))
      return error;
    if (llvm::Error error = compile_db::readDatabase(path).moveInto(entries))
      return error;
    project.buildFolder = realPath(parent_path(compile_db::absolutePath(path)));
    origin = "'" + path + "'";
  }
  const compile_db::Options adapting{options.extraArguments, options.queryDrivers, options.flags.has_value()};
  if (llvm::Error error = compile_db::adapt(entries, adapting).moveInto(project.build))
    return error;
  if (!project.build.commands.empty())
    return llvm::Error::success();

  std::string message = "no C file to analyse in " + origin;
  const std::vector<compile_db::LeftOut> &leftOut = project.build.leftOut;
  if (const auto first =
          llvm::max_element(leftOut, [](const auto &a, const auto &b) { return a.isError < b.isError; });
      first != leftOut.end())
    message += " (" + first->file + ": " + first->reason + ")";
  else if (!options.flags && entries.empty())
    message += "; if Bear made it, the build had nothing to do: clean first";
  return llvm::createStringError(message);
}

/// The folder that holds all the sources, leaving aside those that a separate build folder generated.
std::string commonFolder(const Project &project) {
  std::vector<StringRef> files;
  for (const compile_db::Command &command : project.build.commands)
    files.push_back(command.file);
  const auto isGenerated = [&](StringRef file) { return pathWithin(file, project.buildFolder).has_value(); };
  const bool isSeparate = llvm::any_of(std::array{"/CMakeCache.txt", "/meson-info"}, [&](const char *mark) {
    return !project.buildFolder.empty() && llvm::sys::fs::exists(project.buildFolder + mark);
  });
  if (isSeparate && !llvm::all_of(files, isGenerated))
    llvm::erase_if(files, isGenerated);
  StringRef folder = parent_path(files.front());
  for (const StringRef file : files)
    while (!pathWithin(file, folder))
      folder = parent_path(folder);
  return folder.str();
}

std::string workTreeOr(StringRef folder) {
  for (StringRef above = folder; !above.empty(); above = parent_path(above))
    if (llvm::sys::fs::exists(above + "/.git"))
      return above.str();
  return folder.str();
}

llvm::Error chooseConfig(const Options &options, const std::string &sourceFolder, Config &config) {
  std::string path = options.config;
  for (const std::string &start : {sourceFolder, realPath(".")})
    if (path.empty())
      path = findConfig(start);
  return path.empty() ? llvm::Error::success() : readConfig(path).moveInto(config);
}

llvm::Error chooseRules(const Options &options, Project &project) {
  rules::Settings &settings = project.config.settings;
  const auto select = [](const char *option, StringRef list, rules::RuleSet current,
                         rules::RuleSet &result) -> llvm::Error {
    if (llvm::Error error = selectRules(list, current).moveInto(result))
      return llvm::createStringError(option + (": " + llvm::toString(std::move(error))));
    return llvm::Error::success();
  };
  if (options.checks)
    if (llvm::Error error = select("--checks", *options.checks, settings.rules, settings.rules))
      return error;
  if (options.strict)
    if (llvm::Error error = select("--strict", *options.strict, rules::RuleSet::all(), project.strict))
      return error;
  if (settings.rules.empty())
    return llvm::createStringError("no rule is on; run-psi --list-checks names them");
  settings.setuid = options.setuid;
  if (!options.setuid)
    settings.rules.remove(rules::Rule::PrivilegedExec);
  if (settings.rules.empty())
    project.build.warnings.emplace_back("privileged-exec is checked only with --setuid, so no rule is on");
  return llvm::Error::success();
}

llvm::Error chooseScope(const Options &options, const std::string &sourceFolder, Project &project) {
  Scope &scope = project.scope;
  scope.root = options.sourceRoot.empty() ? workTreeOr(sourceFolder) : realPath(options.sourceRoot);
  if (!llvm::sys::fs::is_directory(scope.root))
    return llvm::createStringError("--source-root '" + options.sourceRoot + "' is not a folder");
  scope.exclude = project.config.exclude;
  scope.configFolder = realPath(parent_path(compile_db::absolutePath(project.config.path)));
  if (!options.flags)
    for (const std::string &path : options.paths)
      if (llvm::Error error = resolveUserPath(path, scope.root).moveInto(scope.filters.emplace_back()))
        return error;
  return llvm::Error::success();
}

} // namespace

llvm::Expected<Project> openProject(const Options &options) {
  Project project;
  if (llvm::Error error = readCommands(options, project))
    return error;
  const std::string sourceFolder = commonFolder(project);
  if (llvm::Error error = chooseConfig(options, sourceFolder, project.config))
    return error;
  if (llvm::Error error = chooseRules(options, project))
    return error;
  if (llvm::Error error = chooseScope(options, sourceFolder, project))
    return error;
  if (!project.config.settings.models.empty())
    project.config.settings.modelArguments = project.build.commands.front().flags();
  return project;
}

llvm::Expected<std::string> resolveUserPath(const std::string &path, const std::string &root) {
  for (const std::string &candidate : {realPath(path), realPath(path, root)})
    if (llvm::sys::fs::exists(candidate))
      return candidate;
  return llvm::createStringError("'" + path + "' does not exist");
}

} // namespace psi::driver
