#include "checker/driver/Analysis.h"

#include "checker/models/Instrument.h"
#include "checker/ownership/Ownership.h"
#include "checker/program/StandIns.h"
#include "checker/reuse/Memo.h"
#include "checker/rules/Messages.h"

namespace psi::driver {
namespace {

std::vector<ir::CheckId> checksWhere(const ir::Module &module,
                                     llvm::function_ref<bool(const ir::Location &)> accepts) {
  std::vector<ir::CheckId> checks;
  for (ir::CheckId check = 0; check < module.checks.size(); ++check) {
    const ir::Location &location = rules::siteOf(module, check).location;
    const ir::Function &function = module.functions[module.checks[check].function];
    // A library function that is called through a pointer is checked where the user takes its address.
    const bool standsIn = function.isModel && function.location == location;
    if ((isReported(function) || standsIn) && location.file != ir::NoId && accepts(location))
      checks.push_back(check);
  }
  return checks;
}

/// In a whole program, code that no entry point reaches is proved; so a mistake here would pass everything.
llvm::Error checkEntries(const ir::Module &module, const Options &options) {
  const auto isDefined = [&](llvm::StringRef name) {
    return llvm::any_of(module.functions,
                        [&](const ir::Function &function) { return module.nameOf(function) == name; });
  };
  if (module.units.empty())
    return llvm::Error::success();
  for (const std::string &entry : options.entries)
    if (!isDefined(entry))
      return llvm::createStringError("--entry: no analysed file defines the function '" + entry + "'");
  if (options.wholeProgram && options.entries.empty() && !isDefined("main"))
    return llvm::createStringError(
        "--whole-program: no analysed file defines 'main'; name the entry points with --entry");
  return llvm::Error::success();
}

program::Options programOptions(const LoweredProject &lowered, const Project &project,
                                const Options &options) {
  program::Options result{options.wholeProgram, lowered.readEveryFile(), options.entries, {}};
  for (const rules::NamedSetting &opaque : project.config.opaque)
    result.opaque.push_back(opaque.name);
  return result;
}

prover::Options proverOptions(const Project &project, const Options &options, Console &console) {
  prover::Options result;
  result.depth = options.depth.value_or(result.depth);
  result.workers = options.workers;
  result.memoryBytes = uint64_t(options.memoryMebibytes) << 20;
  result.boundsChecked = project.config.settings.rules.has(rules::Rule::OutOfBounds);
  result.objectsChecked = project.config.settings.rules.has(rules::Rule::UninitializedRead) &&
                          project.config.settings.rules.has(rules::Rule::UseAfterFree);
  result.harmlessRule = static_cast<uint8_t>(rules::Rule::UninitializedRead);
  result.balancedLocks = options.balancedLocks;
  result.distinctLocks = options.distinctLocks;
  result.setuid = options.setuid;
  result.progress = [&console](size_t done, size_t total) { console.progress(done, total); };
  return result;
}

void tellOfFailures(const ir::Module &module, const Verdicts &verdicts, const Scope &scope,
                    Console &console) {
  for (const auto [id, function] : llvm::enumerate(module.functions)) {
    const std::string failure = verdicts.failureOf(id);
    if (failure.empty())
      continue;
    const ir::Location &at = function.location;
    console.message(at.file == ir::NoId ? "run-psi"
                                        : scope.shown(module.files[at.file]) + ":" + std::to_string(at.line),
                    "warning", "'" + module.nameOf(function) + "' is analysed only in part: " + failure);
  }
}

/// The prover only settles a duty to release or unlock by showing that it is never taken on.
void followDuties(const program::Program &program, llvm::ArrayRef<ir::CheckId> wanted, unsigned workers,
                  reuse::Memo *memo, prover::Results &proofs) {
  using ownership::Result;
  using prover::Reason;
  std::vector<ir::CheckId> open;
  llvm::copy_if(wanted, std::back_inserter(open),
                [&](ir::CheckId check) { return !proofs.checks[check].proved; });
  for (const auto &[check, result] : ownership::prove(program, open, workers, memo)) {
    prover::Outcome &outcome = proofs.checks[check] = {.proved = isKept(result)};
    switch (result) {
    case Result::Kept: outcome.method = "ownership"; break;
    case Result::KeptByCallers: outcome.method = "callers"; break;
    case Result::Caller: outcome.reason = Reason::Caller; break;
    case Result::Call: outcome.reason = Reason::Call; break;
    case Result::Loop: outcome.reason = Reason::Loop; break;
    case Result::Memory: outcome.reason = Reason::Memory; break;
    case Result::Budget: outcome.reason = Reason::Budget; break;
    }
  }
}

} // namespace

std::string Verdicts::failureOf(ir::FunctionId function) const {
  if (const std::string &failure = proofs.functions[function].failure; !failure.empty())
    return "the prover gave up (" + failure + ")";
  const auto search = brokenSearches.find(function);
  return search == brokenSearches.end() ? "" : "the search for witnesses gave up (" + search->second + ")";
}

const witness::Witness *Verdicts::witnessOf(ir::CheckId check) const {
  const auto found =
      llvm::partition_point(witnesses, [&](const witness::Witness &w) { return w.check < check; });
  return found != witnesses.end() && found->check == check ? &*found : nullptr;
}

llvm::Error instrument(LoweredProject &lowered, const Project &project, const Options &options,
                       Console &console, const support::Cache &cache) {
  console.enterPhase("planting checks");
  ir::Module &module = lowered.module;
  const Config &config = project.config;
  for (const rules::NamedSetting &opaque : config.opaque)
    if (llvm::none_of(module.records, [&](const ir::Record &record) { return record.name == opaque.name; }))
      console.message(config.placeOf(opaque.line), "warning",
                      "the program has no struct '" + opaque.name + "'");
  for (const rules::Problem &problem : models::instrument(module, config.settings, cache, options.workers)) {
    const std::string place = config.placeOf(problem.line);
    if (problem.isError)
      return llvm::createStringError((place.empty() ? "" : place + ": ") + problem.message);
    console.message(place.empty() ? "run-psi" : place, "warning", problem.message);
  }
  program::moveChecksToCalls(module, programOptions(lowered, project, options));
  return checkEntries(module, options);
}

std::vector<ir::CheckId> checksInScope(const ir::Module &module, const Scope &scope) {
  std::vector<bool> included;
  for (const std::string &file : module.files)
    included.push_back(scope.includes(file));
  return checksWhere(module, [&](const ir::Location &location) -> bool { return included[location.file]; });
}

std::vector<ir::CheckId> checksOnLine(const ir::Module &module, const SourceLine &line) {
  return checksWhere(module, [&](const ir::Location &location) {
    return location.line == line.line && module.files[location.file] == line.file;
  });
}

Verdicts decide(const LoweredProject &lowered, llvm::ArrayRef<ir::CheckId> wanted, const Project &project,
                const Options &options, Console &console, reuse::Store *store) {
  console.enterPhase("finding aliases");
  const program::Program program(lowered.module, programOptions(lowered, project, options));

  std::unique_ptr<reuse::Memo> memo;
  if (store) {
    console.enterPhase("digesting functions");
    memo = std::make_unique<reuse::Memo>(program, *store);
  }

  console.enterPhase("proving");
  Verdicts verdicts;
  prover::Options proving = proverOptions(project, options, console);
  if (options.action == Options::Action::Explain)
    proving.explain = wanted;
  proving.memo = memo.get();
  proving.inspect = [](const symbolic::Body &body, symbolic::Encoding &encoding) {
    return reuse::Packed::of(bounds::analyse(body, encoding));
  };
  verdicts.proofs = prover::prove(program, proving);
  std::vector<bounds::FunctionFacts> loops;
  for (const prover::FunctionOutcome &function : verdicts.proofs.functions)
    loops.push_back(function.inspected.as<bounds::FunctionFacts>());
  verdicts.bounds = bounds::conclude(program, loops, proving.boundsChecked, verdicts.proofs);
  console.count("Solver queries", verdicts.proofs.solverQueries);

  console.enterPhase("following ownership");
  followDuties(program, wanted, options.workers, memo.get(), verdicts.proofs);

  console.enterPhase("finding witnesses");
  std::vector<ir::CheckId> open;
  llvm::copy_if(wanted, std::back_inserter(open),
                [&](ir::CheckId check) { return !verdicts.proofs.checks[check].proved; });
  const auto noteFailure = [&](ir::FunctionId entry, const std::string &failure) {
    verdicts.brokenSearches[entry] = failure;
  };
  if (!open.empty())
    verdicts.witnesses = witness::findWitnesses(
        program, open,
        {.workers = options.workers, .setuid = options.setuid, .crashed = noteFailure, .memo = memo.get()});
  tellOfFailures(lowered.module, verdicts, project.scope, console);
  if (memo) {
    console.count("Tasks done", memo->made());
    console.count("Tasks recalled", memo->reused());
  }
  return verdicts;
}

} // namespace psi::driver
