#include "checker/driver/Rows.h"

#include "checker/rules/Messages.h"
#include "compile_db/TextFile.h"
#include "reports/Fingerprint.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/ADT/StringMap.h>

#include <map>

namespace psi::driver {
namespace {

using llvm::StringRef;
using reports::FunctionStatus;
using reports::Position;
using reports::Verdict;

const char *nameOf(prover::Reason reason) {
  constexpr const char *Names[] = {"caller", "loop", "call", "memory", "arithmetic", "budget", "unsupported"};
  return Names[static_cast<size_t>(reason)];
}

reports::Rule rowOf(const rules::RuleInfo &rule) {
  return {rule.name.str(),
          rule.shortDescription.str(),
          rule.fullDescription.str(),
          rule.help.str(),
          llvm::join(llvm::map_range(rule.cwes, [](unsigned cwe) { return std::to_string(cwe); }), ","),
          rule.securitySeverity.str()};
}

/// The trace of a leak ends where the thing is lost, and not at the check.
bool isLeak(rules::Rule rule) {
  return rule == rules::Rule::MemoryLeak || rule == rules::Rule::ResourceLeak ||
         rule == rules::Rule::LockLeak;
}

class RowMaker {
public:
  RowMaker(const LoweredProject &lowered, const Verdicts &verdicts, const Project &project)
      : lowered_(lowered), module_(lowered.module), verdicts_(verdicts), project_(project),
        checks_(checksInScope(module_, Scope{})) {}

  Rows make() {
    report_.run.sourceRoot = project_.scope.root;
    report_.units = lowered_.units;
    for (const rules::RuleInfo &rule : rules::allRules())
      if (project_.config.settings.rules.has(rule.rule))
        report_.rules.push_back(rowOf(rule));
    addFiles();
    addFunctions();
    std::vector<ir::CheckId> deciding = decidingCopies();
    report_.checks.reserve(deciding.size());
    for (const ir::CheckId check : deciding)
      report_.checks.push_back(rowOfCheck(check));
    addLoops();
    reports::assignFingerprints(report_);
    return {std::move(report_), std::move(deciding)};
  }

private:
  struct SourceFile {
    uint32_t row = 0;
    uint32_t markBytes = 0; ///< of its byte-order mark, which Clang counts in the first line's columns
  };

  /// The files that some row will name.
  void addFiles() {
    std::vector<bool> isUsed(module_.files.size());
    const auto use = [&](ir::FileId file) {
      if (file != ir::NoId)
        isUsed[file] = true;
    };
    for (const ir::Function &function : module_.functions)
      if (isReported(function))
        use(function.location.file);
    for (const ir::CheckId check : checks_)
      use(rules::siteOf(module_, check).location.file);
    for (const bounds::LoopResult &loop : verdicts_.bounds.loops)
      if (isReported(module_.functions[loop.function]))
        use(module_.sites[loop.site].location.file);
    for (const witness::Witness &witness : verdicts_.witnesses)
      for (const ir::TraceStep &step : witness.trace)
        use(step.location.file);

    std::map<std::string, std::string> byShownPath;
    for (const auto [file, path] : llvm::enumerate(module_.files))
      if (isUsed[file])
        byShownPath[project_.scope.shown(path)] = path;
    for (const auto &[shown, path] : byShownPath) {
      SourceFile &file = files_[path] = {static_cast<uint32_t>(report_.files.size())};
      report_.files.push_back(
          {shown, llvm::expectedToStdOptional(compile_db::readTextFile(path, &file.markBytes)).value_or("")});
    }
    for (const std::string &path : module_.files)
      filesById_.push_back(files_.lookup(path));
  }

  Position positionOf(const ir::Location &location) const {
    const SourceFile &file = filesById_[location.file];
    const uint32_t hidden = location.line == 1 ? file.markBytes : 0;
    return {file.row, std::max(location.line, 1U), std::max(location.column, hidden + 1) - hidden};
  }

  void addFunctions() {
    std::map<std::pair<Position, std::string>, reports::Function> rows;
    const auto add = [&](const reports::Function &copy) {
      const auto [entry, isNew] =
          rows.try_emplace({{copy.position.file, copy.position.line}, copy.name}, copy);
      const double seconds = isNew ? copy.seconds : entry->second.seconds + copy.seconds;
      if (copy.status > entry->second.status)
        entry->second = copy;
      entry->second.seconds = seconds;
    };
    for (const auto [id, function, outcome] :
         llvm::enumerate(module_.functions, verdicts_.proofs.functions)) {
      if (!isReported(function) || function.location.file == ir::NoId)
        continue;
      const std::string failure = verdicts_.failureOf(id);
      const std::string why = !failure.empty()                ? failure
                              : !function.unsupported.empty() ? llvm::join(function.unsupported, "; ")
                              : outcome.exhaustedBudget       ? "its budget ran out"
                                                              : "";
      add({.name = module_.nameOf(function),
           .position = positionOf(function.location),
           .lastLine = function.end.line,
           .status = why.empty() ? FunctionStatus::Analysed : FunctionStatus::Partial,
           .complexity = verdicts_.bounds.complexities[id],
           .seconds = outcome.seconds,
           .message = why});
    }
    for (auto &[key, row] : rows)
      report_.functions.push_back(std::move(row));
    llvm::sort(report_.functions, [](const auto &a, const auto &b) {
      return std::tie(a.position, a.name) < std::tie(b.position, b.name);
    });
  }

  Verdict verdictOf(ir::CheckId check) const {
    return verdicts_.proofs.checks[check].proved ? Verdict::Proved
           : verdicts_.witnessOf(check)          ? Verdict::Failed
                                                 : Verdict::Unproved;
  }

  /// For each operation in the source, in order, the first of its copies with the worst verdict.
  std::vector<ir::CheckId> decidingCopies() const {
    struct Copy {
      std::tuple<Position, uint8_t, uint32_t, ir::Location, StringRef> place;
      ir::FunctionId function;
      ir::CheckId check;
    };
    std::vector<Copy> copies;
    copies.reserve(checks_.size());
    for (const ir::CheckId check : checks_) {
      const ir::CheckInfo &info = module_.checks[check];
      const ir::Site &site = rules::siteOf(module_, check);
      copies.push_back({{positionOf(site.location), info.rule, info.argument, site.end,
                         module_.nameOf(module_.functions[info.function])},
                        info.function,
                        check});
    }
    llvm::sort(copies, [](const Copy &a, const Copy &b) {
      return std::tie(a.place, a.function, a.check) < std::tie(b.place, b.function, b.check);
    });

    // A macro can put several operations at one place: the nth in one copy of a function is the nth in the
    // others.
    std::vector<ir::CheckId> deciding;
    size_t firstAtPlace = 0;
    size_t row = 0;
    const Copy *previous = nullptr;
    for (const Copy &copy : copies) {
      const bool isNewPlace = !previous || previous->place != copy.place;
      if (isNewPlace)
        firstAtPlace = deciding.size();
      row = isNewPlace || previous->function != copy.function ? firstAtPlace : row + 1;
      if (row == deciding.size())
        deciding.push_back(copy.check);
      else if (verdictOf(copy.check) > verdictOf(deciding[row]))
        deciding[row] = copy.check;
      previous = &copy;
    }
    return deciding;
  }

  reports::Check rowOfCheck(ir::CheckId check) const {
    const ir::CheckInfo &info = module_.checks[check];
    const ir::Site &site = rules::siteOf(module_, check);
    const prover::Outcome &outcome = verdicts_.proofs.checks[check];
    const bool hasRange = site.begin.file == site.location.file && site.end.file == site.location.file &&
                          site.begin <= site.location && site.location <= site.end;
    reports::Check row{.rule = rules::infoOf(rules::ruleOf(info)).name.str(),
                       .verdict = verdictOf(check),
                       .position = positionOf(site.location),
                       .begin = positionOf(hasRange ? site.begin : site.location),
                       .end = positionOf(hasRange ? site.end : site.location),
                       .function = module_.nameOf(module_.functions[info.function]),
                       .expression = rules::expressionOf(module_, check),
                       .argument = info.argument == ir::NoId ? 0 : info.argument + 1};
    if (row.verdict == Verdict::Proved) {
      row.method = outcome.method;
    } else if (row.verdict == Verdict::Failed) {
      row.method = "witness";
      row.finding = findingOf(*verdicts_.witnessOf(check), row.position);
    } else {
      row.reason = nameOf(outcome.reason);
      row.requirement = outcome.requirement;
      row.unseen = outcome.unseenCallee == ir::NoId ? "" : module_.symbols[outcome.unseenCallee].name;
      if (project_.strict.has(rules::ruleOf(info)))
        row.finding = {.message = rules::unprovedMessage(module_, check) + ": " +
                                  reports::explainReason(row.reason).str() +
                                  (row.requirement.empty() ? "" : "; it requires " + row.requirement)};
    }
    return row;
  }

  reports::Finding findingOf(const witness::Witness &witness, const Position &position) const {
    reports::Finding finding{.message = rules::failureMessage(module_, witness.check, witness.values)};
    for (const ir::TraceStep &step : witness.trace)
      if (step.location.file != ir::NoId)
        finding.trace.push_back({positionOf(step.location), step.message});
    if (finding.trace.empty() || !isLeak(rules::ruleOf(module_.checks[witness.check])))
      finding.trace.push_back({position, finding.message});
    return finding;
  }

  /// Of the copies of a loop in a header, the one with the least to promise speaks for all.
  void addLoops() {
    const auto weakness = [](const reports::Loop &loop) {
      return std::tuple(loop.bound.empty(), loop.bound != "0", !loop.assumptions.empty());
    };
    std::map<std::pair<Position, ir::FunctionId>, unsigned> seen;
    std::map<std::tuple<Position, std::string, unsigned>, reports::Loop> rows;
    for (const bounds::LoopResult &loop : verdicts_.bounds.loops) {
      const ir::Function &function = module_.functions[loop.function];
      const ir::Location &location = module_.sites[loop.site].location;
      if (!isReported(function) || location.file == ir::NoId)
        continue;
      const reports::Loop copy{positionOf(location), module_.nameOf(function), loop.terminates,
                               loop.bound,           loop.complexity,          loop.maxIterations,
                               loop.assumptions,     describe(loop.obstacle)};
      reports::Loop &row =
          rows.try_emplace({copy.position, copy.function, seen[{copy.position, loop.function}]++}, copy)
              .first->second;
      const bool terminates = row.terminates && copy.terminates;
      const auto most = row.maxIterations && copy.maxIterations
                            ? std::max(row.maxIterations, copy.maxIterations)
                            : std::nullopt;
      if (weakness(copy) > weakness(row))
        row = copy;
      else if (copy.bound != row.bound && copy.bound != "0" && !row.bound.empty())
        row = {.position = copy.position,
               .function = copy.function,
               .assumptions = row.assumptions,
               .reason = "its bound differs between the files that include it"};
      row.terminates = terminates;
      row.maxIterations = most;
    }
    llvm::append_range(report_.loops, llvm::make_second_range(rows));
  }

  const LoweredProject &lowered_;
  const ir::Module &module_;
  const Verdicts &verdicts_;
  const Project &project_;
  std::vector<ir::CheckId> checks_;
  llvm::StringMap<SourceFile> files_;
  std::vector<SourceFile> filesById_;
  reports::Report report_;
};

} // namespace

Rows makeRows(const LoweredProject &lowered, const Verdicts &verdicts, const Project &project) {
  return RowMaker(lowered, verdicts, project).make();
}

std::vector<reports::Remark> remarksOn(const prover::Outcome &outcome) {
  using enum prover::Claim::Status;
  std::vector<reports::Remark> remarks;
  for (const auto &[condition, status, facts] : outcome.claims) {
    if (!outcome.proved && status != Open)
      continue;
    if (!outcome.proved)
      remarks.push_back({"missing", condition});
    else
      remarks.push_back({"shown", condition + (status == Open        ? ", at each call"
                                               : status == Inductive ? ", by induction"
                                                                     : "")});
    for (const std::string &fact : facts)
      remarks.push_back({status == Follows ? "  from" : "  known", fact});
  }
  return remarks;
}

void limitToScope(reports::Report &report, const Scope &scope) {
  std::vector<bool> isKept;
  for (const reports::File &file : report.files)
    isKept.push_back(scope.includes(compile_db::absolutePath(file.path, scope.root)));
  const auto isOutside = [&](const auto &row) { return !isKept[row.position.file]; };
  llvm::erase_if(report.checks, isOutside);
  llvm::erase_if(report.loops, isOutside);
  llvm::erase_if(report.functions, isOutside);
  for (const reports::Check &check : report.checks)
    if (check.finding)
      for (const reports::Step &step : check.finding->trace)
        isKept[step.position.file] = true;
  for (const auto [index, file] : llvm::enumerate(report.files))
    if (!isKept[index])
      file.text.clear();
}

} // namespace psi::driver
