#include "reports/Formats.h"
#include "reports/Source.h"
#include "reports/Terminal.h"

#include <llvm/ADT/StringMap.h>
#include <llvm/Support/JSON.h>

namespace psi::reports {
namespace {

using llvm::StringRef;
using llvm::json::Array;
using llvm::json::Object;

/// page/report.html with its style and script. The rows go where its `DataMark` stands.
constexpr llvm::StringLiteral Page =
#include "Page.inc"
    ;
constexpr llvm::StringLiteral DataMark = "\"REPORT\"";

/// The rows in the form that page/report.js reads. Checks are many, so each is an array, and their texts are
/// indices into one list.
class PageData {
public:
  explicit PageData(const Report &report) : report_(report), lines_(report) {}

  Object build() {
    Object data{{"version", toUtf8(report_.run.version)},
                {"started", toUtf8(report_.run.started)},
                {"project", toUtf8(StringRef(report_.run.sourceRoot).rsplit('/').second)},
                {"hasBaseline", report_.run.hasBaseline},
                {"rules", rowsOf(report_.rules)},
                {"files", rowsOf(report_.files)},
                {"checks", rowsOf(report_.checks)},
                {"loops", rowsOf(report_.loops)},
                {"units", rowsOf(report_.units)}};
    data["texts"] = std::move(texts_);
    return data;
  }

private:
  template <typename Row> Array rowsOf(const std::vector<Row> &rows) {
    Array array;
    for (const Row &row : rows)
      array.push_back(valueOf(row));
    return array;
  }

  size_t text(StringRef value) {
    const auto [entry, isNew] = indices_.try_emplace(value, texts_.size());
    if (isNew)
      texts_.push_back(printable(value));
    return entry->second;
  }

  static Object valueOf(const Rule &rule) {
    return Object{{"name", rule.name}, {"summary", rule.summary}, {"help", rule.help}, {"cwes", rule.cwes}};
  }

  static Object valueOf(const File &file) {
    return Object{{"path", printable(file.path)}, {"text", toUtf8(file.text)}};
  }

  static Object valueOf(const Unit &unit) {
    return Object{{"file", printable(unit.file)},
                  {"status", nameOf(unit.status)},
                  {"message", printable(unit.message)}};
  }

  static Object valueOf(const Step &step) {
    return Object{
        {"file", step.position.file}, {"line", step.position.line}, {"message", printable(step.message)}};
  }

  static Object valueOf(const Loop &loop) {
    return Object{{"file", loop.position.file},
                  {"line", loop.position.line},
                  {"function", printable(loop.function)},
                  {"terminates", loop.terminates},
                  {"bound", printable(loop.bound)},
                  {"complexity", printable(loop.complexity)},
                  {"most", loop.maxIterations ? std::to_string(*loop.maxIterations) : ""},
                  {"assumptions", printable(loop.assumptions)},
                  {"reason", printable(loop.reason)}};
  }

  Array valueOf(const Check &check) {
    const uint32_t line = check.position.line;
    Array row{check.position.file,
              line,
              check.begin.line == line ? lines_.utf16Column(check.begin) : 1,
              check.end.line == line ? lines_.utf16Column(check.end) : 0,
              text(check.rule),
              text(nameOf(check.verdict)),
              text(check.function),
              text(check.expression),
              text(check.verdict == Verdict::Unproved ? check.reason : check.method),
              text(check.verdict == Verdict::Unproved ? explainReason(check.reason) : ""),
              text(check.requirement),
              text(check.unseen)};
    if (check.finding)
      row.push_back(Object{{"id", check.finding->fingerprint},
                           {"state", nameOf(check.finding->state)},
                           {"message", printable(check.finding->message)},
                           {"justification", printable(check.finding->justification)},
                           {"trace", rowsOf(check.finding->trace)}});
    return row;
  }

  const Report &report_;
  Lines lines_;
  Array texts_;
  llvm::StringMap<size_t> indices_;
};

} // namespace

std::string renderHtml(const Report &report) {
  std::string json;
  llvm::raw_string_ostream(json) << llvm::json::Value(PageData(report).build());
  const auto [head, tail] = Page.split(DataMark);
  std::string page = head.str();
  for (const char c : json) // without a '<', no text can end the script element
    page += c == '<' ? StringRef("\\u003c") : StringRef(&c, 1);
  return page.append(tail);
}

} // namespace psi::reports
