#include "checker/driver/Run.h"

#include "checker/driver/Outputs.h"
#include "checker/driver/Rows.h"
#include "checker/driver/RunCache.h"
#include "checker/driver/Shards.h"
#include "checker/ir/Printer.h"
#include "checker/rules/Suggest.h"
#include "checker/support/Parallel.h"
#include "compile_db/TextFile.h"
#include "reports/Database.h"
#include "reports/Source.h"
#include "reports/Suppression.h"
#include "reports/Terminal.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Format.h>

namespace psi::driver {
namespace {

using Action = Options::Action;
using reports::Report;
using reports::UnitStatus;

enum class Status : uint8_t { Clean = 0, Findings = 1, Trouble = 2 };
using Outcome = llvm::Expected<Status>;

void listRules() {
  for (const rules::RuleInfo &rule : rules::allRules())
    llvm::outs() << llvm::left_justify(rule.name, 21) << rule.shortDescription << '\n';
}

/// Tells what went wrong with each file, and returns the status that this alone would give.
Status tellOfUnits(const std::vector<reports::Unit> &units, Console &console) {
  Status status = Status::Clean;
  std::vector<llvm::StringRef> told; // a flag that Clang rejects is usually in every command
  for (const reports::Unit &unit : units) {
    if (unit.status == UnitStatus::Error) {
      console.message("run-psi", "error", "cannot analyse " + unit.file + ": " + unit.message);
      status = Status::Trouble;
    } else if (unit.status != UnitStatus::Skipped && !unit.message.empty() &&
               !llvm::is_contained(told, unit.message)) {
      console.message(unit.file, "warning", unit.message);
      told.push_back(unit.message);
    }
  }
  return status;
}

/// A filter that matches nothing would report a clean run.
llvm::Error checkFilters(const Project &project, const ir::Module &module) {
  for (const std::string &filter : project.scope.filters) {
    const auto isCovered = [&](const std::string &file) { return pathWithin(file, filter).has_value(); };
    if (llvm::none_of(module.files, isCovered) &&
        llvm::none_of(project.build.commands,
                      [&](const compile_db::Command &command) { return isCovered(command.file); }))
      return llvm::createStringError("no C file of this build is at or under '" + filter + "'");
  }
  return llvm::Error::success();
}

void suppress(Report &report, const Scope &scope, Console &console) {
  std::vector<llvm::StringRef> names;
  for (const rules::RuleInfo &rule : rules::allRules())
    names.push_back(rule.name);
  for (const reports::Step &complaint : reports::applySuppressions(report, names))
    if (report.run.shard.empty() && // in a shard, the comment may be for another's finding
        scope.includes(compile_db::absolutePath(report.pathOf(complaint.position), scope.root)))
      console.message(reports::placeOf(report, complaint.position), "warning", complaint.message);
}

/// Writes the outputs, and prints the findings and the summary.
Outcome publish(Report &report, const OutputPaths &paths, const Options &options, Console &console) {
  report.run.started = console.startedAt();
  report.run.seconds = console.secondsSinceStart();
  report.run.version = PSI_VERSION;
  report.run.arguments = options.asTyped;
  if (llvm::Error error = writeOutputs(paths, report, console))
    return error;
  console.enterPhase("");
  if (!paths.usesStandardOutput())
    reports::printFindings(llvm::outs(), report);
  if (options.loops)
    reports::printLoops(paths.usesStandardOutput() ? llvm::errs() : llvm::outs(), report);
  llvm::outs().flush();
  const Status status = tellOfUnits(report.units, console);
  if (options.stats) {
    console.printStatistics();
    reports::printStatistics(llvm::errs(), report);
  }
  reports::printSummary(llvm::errs(), report);
  return status == Status::Clean && report.count(reports::State::New) > 0 && !options.exitZero
             ? Status::Findings
             : status;
}

/// The rows of this shard, or of the whole run.
llvm::Expected<Report> findRows(LoweredFiles &files, const RunCache &runs, const Project &project,
                                const Options &options, Console &console) {
  const std::unique_ptr<reuse::Store> store = runs.openStore();
  LoweredProject lowered = linkFiles(files, project, console);
  llvm::Error unfit = checkFilters(project, lowered.module);
  if (unfit || (unfit = instrument(lowered, project, options, console, runs.cache()))) {
    tellOfUnits(lowered.units, console); // a file that did not compile may be the cause
    return unfit;
  }
  const std::vector<ir::CheckId> inScope = checksInScope(lowered.module, project.scope);
  const Share share(lowered.module, inScope, options.shard);
  const Verdicts verdicts = decide(lowered, inScope, project, options, console, store.get());

  console.enterPhase("reporting");
  Report report;
  support::forEachInParallel(store ? 2 : 1, options.workers, [&](size_t task) {
    if (task == 0)
      report = makeRows(lowered, verdicts, project).report;
    else
      store->save();
  });
  share.limit(report);
  return report;
}

Outcome analyse(const Project &project, const Options &options, Console &console) {
  auto paths = planOutputs(options, project.buildFolder);
  if (!paths)
    return paths.takeError();
  auto baseline = readBaseline(options.baseline, console);
  if (!baseline)
    return baseline.takeError();

  const support::Cache cache = openCache(project, options, paths->database, console);
  LoweredFiles files = lowerFiles(project, options, cache, console);
  const RunCache runs(cache, files, project, options);
  std::optional<KeptRun> run = runs.find();
  if (run) {
    console.enterPhase("reporting");
    for (const Console::Message &message : run->messages)
      console.message(message.place, message.level, message.text);
    run->report.units = unitsOf(files, project);
  } else {
    console.takeMessages();
    if (llvm::Error error = findRows(files, runs, project, options, console).moveInto(run.emplace().report))
      return error;
    run->messages = console.takeMessages();
    runs.keep(*run);
  }

  Report &report = run->report;
  if (options.shard.count > 1) {
    report.run.shard = std::to_string(options.shard.index) + "/" + std::to_string(options.shard.count);
    report.run.inputs = runs.inputs();
  }
  suppress(report, project.scope, console);
  if (*baseline)
    reports::applyBaseline(report, **baseline);
  limitToScope(report, project.scope);
  return publish(report, *paths, options, console);
}

Outcome explain(const Project &project, const Options &options, Console &console) {
  SourceLine line = options.explain;
  if (llvm::Error error = resolveUserPath(options.explain.file, project.scope.root).moveInto(line.file))
    return error;
  LoweredProject lowered = lowerProject(project, options, console);
  const Status status = tellOfUnits(lowered.units, console);
  if (!llvm::is_contained(lowered.module.files, line.file))
    return llvm::createStringError("'" + options.explain.file + "' holds no code of this build");
  if (llvm::Error error = instrument(lowered, project, options, console))
    return error;
  const std::vector<ir::CheckId> wanted = checksOnLine(lowered.module, line);
  if (wanted.empty()) {
    console.enterPhase("");
    llvm::outs() << reports::printable(project.scope.shown(line.file)) << ':' << line.line
                 << ": no checks on this line\n";
    return status;
  }
  const Verdicts verdicts = decide(lowered, wanted, project, options, console);
  const Rows rows = makeRows(lowered, verdicts, project);
  console.enterPhase("");
  for (const auto [row, check] : llvm::zip_equal(rows.report.checks, rows.checks))
    if (llvm::is_contained(wanted, check))
      reports::printExplanation(llvm::outs(), rows.report, row, remarksOn(verdicts.proofs.checks[check]));
  return status;
}

/// Prints the IR, or settings that suit it.
Outcome describe(const Project &project, const Options &options, Console &console) {
  LoweredProject lowered = lowerProject(project, options, console);
  const Status status = tellOfUnits(lowered.units, console);
  const bool dumps = options.action == Action::DumpIr;
  if (llvm::Error error = dumps ? instrument(lowered, project, options, console) : llvm::Error::success())
    return error;
  const std::string text =
      dumps ? ir::print(lowered.module) : rules::asYaml(rules::suggestUnions(lowered.module));
  console.enterPhase("");
  for (const llvm::StringRef line : reports::splitLines(text))
    llvm::outs() << reports::printable(line) << '\n';
  return status;
}

Outcome merge(const Options &options, Console &console) {
  if (options.checks || options.strict || options.depth || options.wholeProgram || options.setuid ||
      options.balancedLocks || options.distinctLocks || !options.config.empty() ||
      !options.sourceRoot.empty())
    console.warn("--merge analyses nothing, so the options of the runs that made the databases stand");
  auto paths = planOutputs(options, llvm::sys::fs::is_directory(options.buildPath) ? options.buildPath : "");
  if (!paths)
    return paths.takeError();
  auto baseline = readBaseline(options.baseline, console);
  if (!baseline)
    return baseline.takeError();
  std::vector<NamedReport> parts;
  for (const std::string &path : options.paths)
    if (llvm::Error error =
            reports::readDatabase(path).moveInto(parts.emplace_back(NamedReport{path}).report))
      return error;
  auto report = mergeShards(std::move(parts));
  if (!report)
    return report.takeError();
  if (*baseline)
    reports::applyBaseline(*report, **baseline);
  return publish(*report, *paths, options, console);
}

Outcome perform(llvm::ArrayRef<std::string> arguments, Console &console) {
  auto options = parseOptions(arguments);
  if (!options)
    return options.takeError();
  switch (options->action) {
  case Action::Help: llvm::outs() << helpText(); return Status::Clean;
  case Action::Version: llvm::outs() << "psi " PSI_VERSION "\n"; return Status::Clean;
  case Action::ListChecks: listRules(); return Status::Clean;
  case Action::Merge: return merge(*options, console);
  default: break;
  }
  console.enterPhase("reading commands");
  auto project = openProject(*options);
  if (!project)
    return project.takeError();
  for (const std::string &warning : project->build.warnings)
    console.warn(warning);
  const auto act = options->action == Action::Analyse   ? analyse
                   : options->action == Action::Explain ? explain
                                                        : describe;
  return act(*project, *options, console);
}

} // namespace

int run(llvm::ArrayRef<std::string> arguments) {
  Console console;
  Status status = Status::Trouble;
  if (llvm::Error error = perform(arguments, console).moveInto(status))
    console.message("run-psi", "error", llvm::toString(std::move(error)));
  llvm::outs().flush();
  if (const std::error_code error = llvm::outs().error(); error && error != std::errc::broken_pipe) {
    console.message("run-psi", "error", "cannot write to standard output: " + error.message());
    status = Status::Trouble;
  }
  llvm::outs().clear_error();
  llvm::errs().clear_error();
  return static_cast<int>(status);
}

} // namespace psi::driver
