#include "checker/driver/Outputs.h"

#include "compile_db/Database.h"
#include "compile_db/TextFile.h"
#include "reports/Database.h"
#include "reports/Formats.h"
#include "reports/Terminal.h"

#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/Signals.h>

namespace psi::driver {
namespace {

namespace fs = llvm::sys::fs;
using compile_db::realPath;
using llvm::StringRef;

llvm::Error cannotWrite(const std::string &path, const llvm::Twine &why) {
  return llvm::createStringError("cannot write '" + path + "': " + why);
}

bool isStandardOutput(const std::string &path) { return path == "-" || path == "/dev/stdout"; }

/// Standard output, a pipe or a device: it is written in place, as it has no earlier contents to keep.
bool isStream(const std::string &path) {
  fs::file_status status;
  return isStandardOutput(path) || (!fs::status(path, status) && fs::is_other(status));
}

llvm::Error writeAll(llvm::raw_fd_ostream &stream, const std::string &path, StringRef text) {
  stream << text;
  stream.flush();
  const std::error_code error = stream.error();
  stream.clear_error();
  return error ? cannotWrite(path, error.message()) : llvm::Error::success();
}

/// Files written beside their targets, and removed again unless they are committed.
class StagedFiles {
public:
  ~StagedFiles() {
    for (const auto &[path, staged] : files_) {
      fs::remove(staged);
      llvm::sys::DontRemoveFileOnSignal(staged);
    }
  }

  llvm::Error add(const std::string &path, StringRef text) {
    if (isStandardOutput(path))
      return writeAll(llvm::outs(), path, text);
    std::string written = path;
    if (!isStream(path)) {
      llvm::SmallString<32> name; // apart from the folder, whose name may have a '%' too
      fs::createUniquePath(".psi-%%%%%%%%%%%%", name, /*MakeAbsolute=*/false);
      written = compile_db::absolutePath(name, llvm::sys::path::parent_path(realPath(path)));
      files_.emplace_back(path, written);
      llvm::sys::RemoveFileOnSignal(written);
    }
    std::error_code error;
    llvm::raw_fd_ostream stream(written, error, isStream(path) ? fs::CD_OpenExisting : fs::CD_CreateNew);
    return error ? cannotWrite(path, error.message()) : writeAll(stream, path, text);
  }

  llvm::Error commit() {
    for (const auto &[path, staged] : files_)
      if (const std::error_code error = fs::rename(staged, realPath(path)))
        return cannotWrite(path, error.message());
    return llvm::Error::success();
  }

private:
  std::vector<std::pair<std::string, std::string>> files_;
};

llvm::Error checkWritable(const std::string &path) {
  if (fs::is_directory(path) || path.ends_with('/'))
    return cannotWrite(path, "it is a folder");
  const std::string target = realPath(path);
  const StringRef name = llvm::sys::path::filename(target);
  if (fs::exists(target) && (name.ends_with(".c") || name.ends_with(".h") ||
                             name == "compile_commands.json" || name == ".psi.yaml"))
    return llvm::createStringError("will not overwrite '" + path + "': it is an input, not a result");
  const StringRef folder = llvm::sys::path::parent_path(target);
  if (!fs::is_directory(folder))
    return cannotWrite(path, "there is no folder '" + folder + "'");
  if (const std::error_code error =
          fs::exists(target) ? fs::access(target, fs::AccessMode::Write) : std::error_code())
    return cannotWrite(path, error.message());
  return StagedFiles().add(path, "");
}

llvm::Expected<reports::Baseline> loadBaseline(const std::string &path) {
  if (reports::isSqliteFile(path))
    return reports::readDatabaseBaseline(path);
  auto text = compile_db::readTextFile(path);
  if (!text)
    return text.takeError();
  auto baseline = StringRef(*text).trim().empty() ? llvm::createStringError("it is empty")
                  : compile_db::isNestedTooDeeply(*text)
                      ? llvm::createStringError("it is nested too deeply to be SARIF")
                      : reports::parseSarifBaseline(*text);
  if (!baseline)
    return llvm::createStringError("cannot read '" + path + "': " + llvm::toString(baseline.takeError()));
  return baseline;
}

} // namespace

bool OutputPaths::usesStandardOutput() const {
  return isStandardOutput(sarif) || isStandardOutput(html) || isStandardOutput(gitlab);
}

llvm::Expected<OutputPaths> planOutputs(const Options &options, const std::string &folder) {
  const auto chosen = [&](const std::string &given, const char *name) {
    return !given.empty() ? given : folder.empty() ? name : folder + "/" + name;
  };
  const OutputPaths paths{chosen(options.database, "psi.db"), chosen(options.sarif, "psi.sarif"),
                          options.html, options.gitlab};
  if (llvm::Error error =
          fs::is_directory(paths.database) ? llvm::Error::success() : reports::checkDatabase(paths.database))
    return error;
  if (isStream(paths.database))
    return cannotWrite(paths.database, "a database must be a file");
  std::vector<std::string> taken;
  for (const std::string *path : {&paths.database, &paths.sarif, &paths.html, &paths.gitlab}) {
    if (path->empty() || isStream(*path))
      continue;
    if (llvm::Error error = checkWritable(*path))
      return error;
    if (llvm::is_contained(taken, realPath(*path)))
      return cannotWrite(*path, "it is named for two outputs");
    if (path != &paths.database && reports::isSqliteFile(*path))
      return llvm::createStringError("will not overwrite '" + *path + "': it is a database");
    taken.push_back(realPath(*path));
  }
  return paths;
}

llvm::Error writeOutputs(const OutputPaths &paths, const reports::Report &report, Console &console) {
  StagedFiles files;
  std::vector<std::string> warnings;
  if (llvm::Error error = files.add(paths.sarif, reports::renderSarif(report, warnings)))
    return error;
  for (const auto &[path, render] :
       {std::pair(paths.html, &reports::renderHtml), std::pair(paths.gitlab, &reports::renderGitLab)})
    if (llvm::Error error = path.empty() ? llvm::Error::success() : files.add(path, render(report)))
      return error;
  if (llvm::Error error = reports::writeDatabase(paths.database, report))
    return error;
  for (const std::string &warning : warnings)
    console.warn(warning);
  return files.commit();
}

llvm::Expected<std::optional<reports::Baseline>> readBaseline(const std::string &path, Console &console) {
  if (path.empty())
    return std::nullopt;
  auto baseline = loadBaseline(path);
  if (!baseline)
    return llvm::createStringError("--baseline: " + llvm::toString(baseline.takeError()));
  if (baseline->omitted > 0)
    console.warn("the baseline had no room for " + reports::counted(baseline->omitted, "finding") +
                 ", which will count as new; use that run's database instead");
  return std::move(*baseline);
}

} // namespace psi::driver
