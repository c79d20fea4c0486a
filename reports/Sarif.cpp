#include "reports/Fingerprint.h"
#include "reports/Formats.h"
#include "reports/Source.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/Compression.h>
#include <llvm/Support/JSON.h>

namespace psi::reports {
namespace {

using llvm::StringRef;
using llvm::json::Array;
using llvm::json::Object;

constexpr const char *ToolName = "psi";
constexpr const char *RootId = "%SRCROOT%";

/// Raised when an older psi would misread the file as a baseline.
constexpr int64_t SarifFormat = 1;

// What GitHub's code scanning accepts.
constexpr size_t MostResults = 25'000;
constexpr size_t MostShownResults = 5'000;
constexpr size_t MostFlowSteps = 10'000;
constexpr size_t MostCompressedBytes =
    9'500'000; // 10 MB, less room for the fingerprints that the upload adds

std::string uriOf(StringRef path) {
  std::string uri = path.starts_with("/") ? "file://" : "";
  for (const char c : path)
    uri += llvm::isAlnum(c) || StringRef("/-._~").contains(c) ? std::string(1, c)
                                                              : "%" + llvm::toHex(StringRef(&c, 1));
  return uri;
}

Object artifactOf(StringRef path) {
  Object artifact{{"uri", uriOf(path)}};
  if (!path.starts_with("/"))
    artifact["uriBaseId"] = RootId;
  return artifact;
}

/// In a SARIF message, `[a](b)` would be a link.
Object messageOf(StringRef text) {
  std::string escaped;
  for (const char c : printable(text)) {
    if ((c == '[' || c == ']') && text.contains("]("))
      escaped += '\\';
    escaped += c;
  }
  return Object{{"text", std::move(escaped)}};
}

Object describe(const Rule &rule) {
  Array tags{"security", "correctness"};
  for (const StringRef cwe : llvm::split(rule.cwes, ','))
    tags.push_back(fmt::format("external/cwe/cwe-{:0>3}", cwe.str()));
  return Object{
      {"id", rule.name},
      {"name", llvm::convertToCamelFromSnakeCase(llvm::join(llvm::split(rule.name, '-'), "_"), true)},
      {"shortDescription", Object{{"text", rule.summary}}},
      {"fullDescription", Object{{"text", rule.description}}},
      {"help", Object{{"text", rule.description + "\n\n" + rule.help}}},
      {"defaultConfiguration", Object{{"level", "error"}}},
      {"properties", Object{{"tags", std::move(tags)},
                            {"precision", "very-high"},
                            {"security-severity", rule.securitySeverity}}}};
}

std::vector<const Check *> openFindings(const Report &report) {
  std::vector<const Check *> findings;
  for (const Check &check : report.checks)
    if (check.finding && check.finding->state != State::Suppressed)
      findings.push_back(&check);
  return findings;
}

class SarifWriter {
public:
  explicit SarifWriter(const Report &report) : report_(report), lines_(report) {}

  std::string render(llvm::ArrayRef<const Check *> findings, size_t omitted) {
    std::string text;
    llvm::raw_string_ostream stream(text);
    llvm::json::OStream json(stream, findings.size() <= 1000 ? 1 : 0); // a large file is not for reading
    json.object([&] {
      json.attribute(
          "$schema",
          "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json");
      json.attribute("version", "2.1.0");
      json.attributeArray("runs", [&] { json.object([&] { writeRun(json, findings, omitted); }); });
    });
    return text + '\n';
  }

private:
  void writeRun(llvm::json::OStream &json, llvm::ArrayRef<const Check *> findings, size_t omitted) {
    Array rules;
    for (const Rule &rule : report_.rules)
      rules.push_back(describe(rule));
    json.attribute("tool",
                   Object{{"driver", Object{{"name", ToolName},
                                            {"fullName", fmt::format("{} {}", ToolName, report_.run.version)},
                                            {"version", report_.run.version},
                                            {"semanticVersion", report_.run.version},
                                            {"rules", std::move(rules)}}}});
    json.attribute("automationDetails", Object{{"id", "psi/"}});
    const std::string root = uriOf(StringRef(report_.run.sourceRoot).rtrim('/').str() + '/');
    json.attribute("originalUriBaseIds", Object{{RootId, Object{{"uri", root}}}});
    json.attribute("invocations", Array{invocation(root)});
    json.attribute("columnKind", "utf16CodeUnits");
    json.attribute("properties", Object{{"psiFormat", SarifFormat}, {"omittedResults", omitted}});
    json.attributeArray("results", [&] {
      for (const Check *check : findings)
        json.value(result(*check));
    });
  }

  Object invocation(const std::string &root) const {
    Array notifications;
    for (const Unit &unit : report_.units) {
      if (unit.status != UnitStatus::Error)
        continue;
      Object place{{"physicalLocation", Object{{"artifactLocation", artifactOf(unit.file)}}}};
      notifications.push_back(Object{
          {"level", "error"}, {"message", messageOf(unit.message)}, {"locations", Array{std::move(place)}}});
    }
    const bool isComplete = notifications.empty();
    return Object{{"executionSuccessful", isComplete},
                  {"workingDirectory", Object{{"uri", root}}},
                  {"toolExecutionNotifications", std::move(notifications)}};
  }

  Object locationOf(const Position &begin, const Position &end) {
    const uint32_t start = lines_.utf16Column(begin);
    const bool isEmpty = end <= begin;
    return Object{{"physicalLocation",
                   Object{{"artifactLocation", artifactOf(report_.pathOf(begin))},
                          {"region", Object{{"startLine", begin.line},
                                            {"startColumn", start},
                                            {"endLine", isEmpty ? begin.line : end.line},
                                            {"endColumn", isEmpty ? start + 1 : lines_.utf16Column(end)}}}}}};
  }

  Object flowOf(llvm::ArrayRef<Step> trace) {
    Array steps;
    for (const Step &step : trace.take_back(MostFlowSteps)) {
      Object location = locationOf(step.position, step.position);
      location["message"] = messageOf(step.message);
      steps.push_back(Object{{"location", std::move(location)}});
    }
    return Object{{"threadFlows", Array{Object{{"locations", std::move(steps)}}}}};
  }

  Object result(const Check &check) {
    const Finding &finding = *check.finding;
    // On the line that the other outputs name, even if the expression starts on an earlier one.
    Object location =
        locationOf(check.begin.line == check.position.line ? check.begin : check.position, check.end);
    location["logicalLocations"] = Array{Object{{"name", toUtf8(check.function)}, {"kind", "function"}}};
    const auto rule =
        llvm::find_if(report_.rules, [&](const Rule &known) { return known.name == check.rule; });
    Object result{
        {"ruleId", check.rule},
        {"ruleIndex", rule - report_.rules.begin()},
        {"level", check.level()},
        {"message", messageOf(finding.message)},
        {"locations", Array{std::move(location)}},
        {"partialFingerprints", Object{{FingerprintKey, finding.fingerprint}, {ContextKey, finding.context}}},
        {"properties", Object{{"verdict", nameOf(check.verdict)}}}};
    if (report_.run.hasBaseline)
      result["baselineState"] = nameOf(finding.state);
    if (!finding.trace.empty())
      result["codeFlows"] = Array{flowOf(finding.trace)};
    return result;
  }

  const Report &report_;
  Lines lines_;
};

size_t compressedSize(StringRef text) {
  if (!llvm::compression::zlib::isAvailable())
    return text.size();
  llvm::SmallVector<uint8_t, 0> bytes;
  llvm::compression::zlib::compress(llvm::arrayRefFromStringRef(text), bytes);
  return bytes.size();
}

/// The value at a path of keys, or null.
const llvm::json::Value *find(const llvm::json::Value &root, std::initializer_list<StringRef> keys) {
  const llvm::json::Value *value = &root;
  for (const StringRef key : keys)
    value = value && value->getAsObject() ? value->getAsObject()->get(key) : nullptr;
  return value;
}

StringRef textAt(const llvm::json::Value &root, std::initializer_list<StringRef> keys) {
  const llvm::json::Value *value = find(root, keys);
  return value ? value->getAsString().value_or("") : "";
}

int64_t numberAt(const llvm::json::Value &root, std::initializer_list<StringRef> keys) {
  const llvm::json::Value *value = find(root, keys);
  return value ? value->getAsInteger().value_or(0) : 0;
}

const Array *arrayAt(const llvm::json::Value &root, StringRef key) {
  return root.getAsObject() ? root.getAsObject()->getArray(key) : nullptr;
}

llvm::Error readRun(const llvm::json::Value &run, Baseline &baseline) {
  if (numberAt(run, {"properties", "psiFormat"}) > SarifFormat)
    return llvm::createStringError("it is from a newer psi (" + textAt(run, {"tool", "driver", "version"}) +
                                   ")");
  const Array *results = arrayAt(run, "results");
  if (!results)
    return llvm::createStringError("it is damaged: it has no list of results");
  baseline.omitted += numberAt(run, {"properties", "omittedResults"});
  for (const llvm::json::Value &result : *results) {
    const StringRef fingerprint = textAt(result, {"partialFingerprints", FingerprintKey});
    if (fingerprint.empty())
      return llvm::createStringError(
          fmt::format("it is damaged or from a newer psi: a result has no '{}' fingerprint", FingerprintKey));
    baseline.findings.push_back(
        {fingerprint.str(), textAt(result, {"partialFingerprints", ContextKey}).str(),
         named<Verdict>(textAt(result, {"properties", "verdict"})).value_or(Verdict::Failed)});
  }
  return llvm::Error::success();
}

} // namespace

std::string renderSarif(const Report &report, std::vector<std::string> &warnings) {
  std::vector<const Check *> findings = openFindings(report);
  const size_t total = findings.size();
  const auto keepBest = [&](size_t count) {
    const auto rank = [](const Check *c) {
      return std::tuple(c->verdict != Verdict::Failed, c->finding->state, c);
    };
    llvm::sort(findings, [&](const Check *a, const Check *b) { return rank(a) < rank(b); });
    findings.resize(count);
    llvm::sort(findings); // they point into one array, so this is the report's order
  };
  if (total > MostResults)
    keepBest(MostResults);

  SarifWriter writer(report);
  std::string text = writer.render(findings, total - findings.size());
  while (!findings.empty() && text.size() > MostCompressedBytes) {
    const size_t size = compressedSize(text);
    if (size <= MostCompressedBytes)
      break;
    keepBest(findings.size() * MostCompressedBytes / size * 9 / 10);
    text = writer.render(findings, total - findings.size());
  }

  if (findings.size() < total)
    warnings.push_back(
        fmt::format("the SARIF file holds {} of {} findings, to stay within GitHub's limits; failed checks "
                    "were kept first, and the database has all",
                    findings.size(), total));
  else if (total > MostShownResults)
    warnings.push_back(
        fmt::format("GitHub will show only {} of the SARIF file's {} findings", MostShownResults, total));
  if (llvm::any_of(findings,
                   [&](const Check *check) { return check->finding->trace.size() > MostFlowSteps; }))
    warnings.push_back(
        fmt::format("traces in the SARIF file were cut to their last {} steps", MostFlowSteps));
  return text;
}

llvm::Expected<Baseline> parseSarifBaseline(StringRef text) {
  auto json = llvm::json::parse(toUtf8(text));
  if (!json)
    return llvm::createStringError("it is neither a psi database nor valid SARIF: " +
                                   llvm::toString(json.takeError()));
  const Array *runs = arrayAt(*json, "runs");
  if (!runs || runs->empty())
    return llvm::createStringError("it is JSON, but not SARIF with a run in it");
  Baseline baseline;
  bool isFromPsi = false;
  for (const llvm::json::Value &run : *runs) {
    if (textAt(run, {"tool", "driver", "name"}) != ToolName)
      continue;
    isFromPsi = true;
    if (llvm::Error error = readRun(run, baseline))
      return error;
  }
  if (!isFromPsi)
    return llvm::createStringError("it is from another tool ('" +
                                   textAt(runs->front(), {"tool", "driver", "name"}) + "'), not from psi");
  return baseline;
}

std::string renderGitLab(const Report &report) {
  Array issues;
  for (const Check *check : openFindings(report))
    issues.push_back(Object{{"type", "issue"},
                            {"description", printable(check->finding->message)},
                            {"check_name", check->rule},
                            {"fingerprint", check->finding->fingerprint},
                            {"severity", check->verdict == Verdict::Failed ? "critical" : "minor"},
                            {"location", Object{{"path", toUtf8(report.pathOf(check->position))},
                                                {"lines", Object{{"begin", check->position.line}}}}}});
  return llvm::formatv("{0:1}\n", llvm::json::Value(std::move(issues)));
}

} // namespace psi::reports
