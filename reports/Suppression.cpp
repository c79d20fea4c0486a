#include "reports/Suppression.h"

#include "reports/Source.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/GlobPattern.h>

namespace psi::reports {
namespace {

using llvm::StringRef;

constexpr llvm::StringLiteral Keyword = "psi-ignore";

struct Comment {
  Position position;
  uint32_t lastLine = 0; ///< the last that it covers
  StringRef text;        ///< what follows the keyword
};

std::vector<Comment> findComments(const File &file, uint32_t index) {
  std::vector<Comment> found;
  if (!StringRef(file.text).contains(Keyword))
    return found;
  for (const Token &token : tokenise(file.text)) {
    if (token.kind != Token::Kind::Comment)
      continue;
    const std::vector<StringRef> lines = splitLines(token.text);
    for (const auto [offset, line] : llvm::enumerate(lines)) {
      for (size_t at = line.find(Keyword); at != StringRef::npos; at = line.find(Keyword, at + 1)) {
        StringRef rest = line.drop_front(at + Keyword.size());
        rest.consume_back("*/");
        const bool isProse = !rest.starts_with("[") && !line.take_front(at).trim("/*! \t").empty();
        const auto column = static_cast<uint32_t>(at + (offset == 0 ? token.column : 1));
        if (!isProse)
          found.push_back({{index, static_cast<uint32_t>(token.line + offset), column},
                           static_cast<uint32_t>(token.line + lines.size()),
                           rest.trim()});
      }
    }
  }
  return found;
}

/// Whether the comment covers a check that is not proved. One that is only unproved is a finding under
/// --strict, so its comment is not stale.
bool suppress(Report &report, const Comment &comment, const llvm::GlobPattern &rules, StringRef why) {
  const Position first{comment.position.file, comment.position.line, 0};
  const Position last{comment.position.file, comment.lastLine, ~0U};
  bool isUsed = false;
  for (auto check = llvm::partition_point(report.checks, [&](const Check &c) { return c.position < first; });
       check != report.checks.end() && check->position <= last; ++check) {
    if (check->verdict == Verdict::Proved || !rules.match(check->rule))
      continue;
    isUsed = true;
    if (check->finding) {
      check->finding->state = State::Suppressed;
      check->finding->justification = why;
    }
  }
  return isUsed;
}

void apply(Report &report, const Comment &comment, llvm::ArrayRef<StringRef> ruleNames,
           std::vector<Step> &complaints) {
  const auto complain = [&](std::string message) {
    complaints.push_back({comment.position, std::move(message)});
  };
  if (!comment.text.starts_with("[") || !comment.text.contains(']'))
    return complain("psi-ignore names no rule, so it has no effect; write 'psi-ignore[rule]: why'");
  const auto [list, why] = comment.text.drop_front().split(']');
  for (StringRef name : llvm::split(list, ',')) {
    name = name.trim();
    const auto glob = llvm::expectedToStdOptional(llvm::GlobPattern::create(name));
    if (!glob || llvm::none_of(ruleNames, [&](StringRef rule) { return glob->match(rule); }))
      complain(fmt::format("psi-ignore names '{}', which is not a rule", name.str()));
    else if (llvm::any_of(report.rules, [&](const Rule &rule) { return glob->match(rule.name); }) &&
             !suppress(report, comment, *glob, why.ltrim(": \t")))
      complain(fmt::format("psi-ignore[{}] matches no finding on this line or the next", name.str()));
  }
}

} // namespace

std::vector<Step> applySuppressions(Report &report, llvm::ArrayRef<StringRef> ruleNames) {
  std::vector<Step> complaints;
  for (uint32_t file = 0; file < report.files.size(); ++file)
    for (const Comment &comment : findComments(report.files[file], file))
      apply(report, comment, ruleNames, complaints);
  return complaints;
}

} // namespace psi::reports
