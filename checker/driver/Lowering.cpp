#include "checker/driver/Lowering.h"

#include "checker/driver/RunCache.h"
#include "checker/program/Link.h"

#include <llvm/ADT/StringExtras.h>

#include <map>

namespace psi::driver {
namespace {

using reports::UnitStatus;

/// Gathers one row for each file: the worst status of its compilations, with all that was said about them.
class UnitRows {
public:
  explicit UnitRows(const Scope &scope) : scope_(scope) {}

  void add(const std::string &file, UnitStatus status, const std::vector<std::string> &messages) {
    if (status == UnitStatus::Error && scope_.isExcluded(file))
      status = UnitStatus::Skipped; // the user's way to set aside a file that Clang cannot compile
    Row &row = rows_.try_emplace(scope_.shown(file), Row{status, {}}).first->second;
    row.status = rankOf(status) > rankOf(row.status) ? status : row.status;
    for (const std::string &message : messages)
      if (const std::string text = scope_.shown(message); !llvm::is_contained(row.messages, text))
        row.messages.push_back(text);
  }

  std::vector<reports::Unit> finish() const {
    std::vector<reports::Unit> units;
    for (const auto &[file, row] : rows_)
      units.push_back({file, row.status, llvm::join(row.messages, "; ")});
    return units;
  }

private:
  struct Row {
    UnitStatus status;
    std::vector<std::string> messages;
  };

  static int rankOf(UnitStatus status) {
    return status == UnitStatus::Cached ? -1 : static_cast<int>(status);
  }

  const Scope &scope_;
  std::map<std::string, Row> rows_;
};

} // namespace

bool LoweredProject::readEveryFile() const {
  return llvm::all_of(units, [](const reports::Unit &unit) {
    return unit.status == UnitStatus::Analysed || unit.status == UnitStatus::Cached;
  });
}

LoweredFiles lowerFiles(const Project &project, const Options &options, const support::Cache &cache,
                        Console &console) {
  console.enterPhase("parsing");
  // Promotion would hide the reads of a local union's members, so it then waits until checks are planted.
  const bool promoteLocals =
      project.config.settings.unions.empty() && options.action != Options::Action::SuggestConfig;
  return {project.build.commands, promoteLocals, cache, options.workers, console};
}

std::vector<reports::Unit> unitsOf(const LoweredFiles &files, const Project &project) {
  UnitRows units(project.scope);
  for (const compile_db::LeftOut &entry : project.build.leftOut)
    units.add(entry.file, entry.isError ? UnitStatus::Error : UnitStatus::Skipped, {entry.reason});
  for (const auto [command, file] : llvm::zip_equal(project.build.commands, files.files())) {
    if (file.compiles)
      units.add(command.file, file.wasCached ? UnitStatus::Cached : UnitStatus::Analysed, file.result.notes);
    else
      units.add(command.file, UnitStatus::Error, {file.result.error});
  }
  return units.finish();
}

LoweredProject linkFiles(LoweredFiles &files, const Project &project, Console &console) {
  console.enterPhase("linking");
  ir::Module module = program::link(files.takeModules());
  return {std::move(module), unitsOf(files, project)};
}

LoweredProject lowerProject(const Project &project, const Options &options, Console &console) {
  const support::Cache cache = openCache(project, options, "", console);
  LoweredFiles files = lowerFiles(project, options, cache, console);
  return linkFiles(files, project, console);
}

} // namespace psi::driver
