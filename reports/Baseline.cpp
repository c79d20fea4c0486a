#include "reports/Baseline.h"

#include "reports/Fingerprint.h"

#include <llvm/ADT/StringSet.h>

namespace psi::reports {
namespace {

/// Features that, when they agree, show two findings to be one.
struct Evidence {
  std::vector<Feature> features;
  bool needsFunctionGone = false; ///< weak evidence holds only if the function may have been renamed
};

/// Strongest first, so that of several alike findings the one that kept its surroundings is the old one.
std::vector<Evidence> kindsOfEvidence() {
  return {
      {{FunctionName, Statement, Before, After, FilePath}},
      {{FunctionName, Statement, Before, After}},
      {{FunctionName, Statement, Before}},
      {{FunctionName, Statement, After}},
      {{FunctionName, Statement, FilePath}},
      {{FunctionName, Statement}},
      {{FunctionName, Outline}},                   // variables were renamed
      {{FunctionName, Expression, Before, After}}, // the statement was edited around the expression
      {{Statement, Before, After}, true},
      {{Outline}, true},
      {{Statement, Before}, true},
      {{Statement, After, FilePath}, true},
  };
}

/// Empty when the context cannot be read.
std::string keyOf(llvm::StringRef context, const Evidence &evidence) {
  std::string key = featureOf(context, CheckKind).str();
  for (const Feature feature : evidence.features)
    key += featureOf(context, feature);
  return key;
}

/// Pairs off the findings with equal keys, in their order, and removes them from both lists.
void pairOff(std::vector<const KnownFinding *> &known, std::vector<Check *> &current,
             llvm::function_ref<std::string(const KnownFinding &)> knownKey,
             llvm::function_ref<std::string(const Finding &)> currentKey) {
  llvm::StringMap<std::vector<const KnownFinding **>> byKey;
  for (const KnownFinding *&finding : known)
    if (const std::string key = knownKey(*finding); !key.empty())
      byKey[key].push_back(&finding);
  llvm::erase_if(current, [&](Check *check) {
    const auto alike = byKey.find(currentKey(*check->finding));
    if (alike == byKey.end())
      return false;
    const auto match =
        llvm::find_if(alike->second, [&](auto slot) { return (*slot)->verdict >= check->verdict; });
    if (match == alike->second.end())
      return false;
    **match = nullptr;
    alike->second.erase(match);
    check->finding->state = State::Unchanged;
    return true;
  });
  llvm::erase(known, nullptr);
}

} // namespace

void applyBaseline(Report &report, const Baseline &baseline) {
  report.run.hasBaseline = true;
  std::vector<const KnownFinding *> known;
  for (const KnownFinding &finding : baseline.findings)
    known.push_back(&finding);
  std::vector<Check *> current;
  for (Check &check : report.checks)
    if (check.finding && check.finding->state != State::Suppressed) {
      check.finding->state = State::New;
      current.push_back(&check);
    }
  llvm::StringSet<> functions;
  for (const Function &function : report.functions)
    functions.insert(hashOfName(function.name));

  for (const Evidence &evidence : kindsOfEvidence()) {
    pairOff(
        known, current,
        [&](const KnownFinding &finding) {
          const bool applies =
              !evidence.needsFunctionGone || !functions.contains(featureOf(finding.context, FunctionName));
          return applies ? keyOf(finding.context, evidence) : "";
        },
        [&](const Finding &finding) { return keyOf(finding.context, evidence); });
  }
  // For a baseline that another program stripped of its contexts.
  pairOff(
      known, current, [](const KnownFinding &finding) { return finding.fingerprint; },
      [](const Finding &finding) { return finding.fingerprint; });
}

} // namespace psi::reports
