#include "checker/driver/Lowering.h"

#include "checker/program/Link.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>

#include <atomic>
#include <map>
#include <thread>

namespace psi::driver {
namespace {

using reports::UnitStatus;

/// Lowers one file, trying again while the command can be repaired.
frontend::Result lowerFile(compile_db::Command command, bool promoteLocals) {
  std::vector<std::string> repairs;
  for (;;) {
    frontend::Result result = frontend::lower(
        {.arguments = command.arguments, .directory = command.directory, .promoteLocals = promoteLocals});
    if (result.module) {
      llvm::append_range(result.notes, repairs);
      return result;
    }
    if (std::optional<std::string> repair = compile_db::repair(command, result.error)) {
      repairs.push_back(std::move(*repair));
      continue;
    }
    if (const std::string advice = compile_db::advice(command, result.error); !advice.empty())
      result.error += "; " + advice;
    return result;
  }
}

/// The results are in the commands' order. The largest files go first, so that no worker is left alone with
/// one.
std::vector<frontend::Result> lowerFiles(const std::vector<compile_db::Command> &commands, bool promoteLocals,
                                         unsigned workers, Console &console) {
  std::vector<std::pair<uint64_t, size_t>> bySize;
  for (const auto [index, command] : llvm::enumerate(commands)) {
    uint64_t size = 0;
    bySize.emplace_back(llvm::sys::fs::file_size(command.file, size) ? 0 : size, index);
  }
  llvm::sort(bySize, std::greater());

  std::vector<frontend::Result> results(commands.size());
  std::atomic<size_t> started = 0;
  std::atomic<size_t> done = 0;
  const auto work = [&] {
    for (size_t next = started++; next < bySize.size(); next = started++) {
      const size_t index = bySize[next].second;
      results[index] = lowerFile(commands[index], promoteLocals);
      console.progress(++done, commands.size());
    }
  };
  std::vector<std::thread> helpers;
  while (helpers.size() + 1 < std::min<size_t>(workers, commands.size()))
    helpers.emplace_back(work);
  work();
  for (std::thread &helper : helpers)
    helper.join();
  return results;
}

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

LoweredProject lowerProject(const Project &project, const Options &options, Console &console) {
  console.enterPhase("parsing");
  // Promotion would hide the reads of a local union's members, so it then waits until checks are planted.
  const bool promoteLocals =
      project.config.settings.unions.empty() && options.action != Options::Action::SuggestConfig;
  std::vector<frontend::Result> results =
      lowerFiles(project.build.commands, promoteLocals, options.workers, console);

  console.enterPhase("linking");
  LoweredProject lowered;
  UnitRows units(project.scope);
  for (const compile_db::LeftOut &entry : project.build.leftOut)
    units.add(entry.file, entry.isError ? UnitStatus::Error : UnitStatus::Skipped, {entry.reason});
  std::vector<ir::Module> modules;
  for (const auto [command, result] : llvm::zip_equal(project.build.commands, results)) {
    if (!result.module) {
      units.add(command.file, UnitStatus::Error, {result.error});
      continue;
    }
    units.add(command.file, UnitStatus::Analysed, result.notes);
    modules.push_back(std::move(*result.module));
  }
  lowered.units = units.finish();
  lowered.module = program::link(std::move(modules));
  return lowered;
}

} // namespace psi::driver
