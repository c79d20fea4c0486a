#include "reports/Terminal.h"

#include "reports/Source.h"

#include <fmt/core.h>
#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/ADT/StringSwitch.h>
#include <llvm/Support/Unicode.h>

namespace psi::reports {
namespace {

using llvm::raw_ostream;
using llvm::StringRef;
using Colour = raw_ostream::Colors;
using Tally = std::vector<std::pair<StringRef, size_t>>;

void paint(raw_ostream &out, Colour colour, StringRef text) {
  out.changeColor(colour, /*Bold=*/true) << text;
  out.resetColor();
}

/// The text as it is shown, with tabs as spaces so that a caret can be put under it.
std::string shown(StringRef text) { return llvm::join(llvm::split(printable(text), '\t'), "    "); }

size_t widthOf(StringRef text) {
  const std::string visible = shown(text);
  const int width = llvm::sys::unicode::columnWidthUTF8(visible);
  return width < 0 ? visible.size() : width;
}

void printSourceLine(raw_ostream &out, StringRef line, const Check &check) {
  const size_t caret = check.position.column - 1;
  if (caret >= line.size())
    return;
  constexpr size_t Margin = 100; // generated code can have lines of any length
  const size_t left = caret > Margin ? caret - Margin : 0;
  const size_t right = std::min(line.size(), caret + Margin);
  const size_t begin =
      check.begin.line == check.position.line ? check.begin.column - 1 : line.size() - line.ltrim().size();
  const size_t first = std::clamp(begin, left, caret);
  const size_t last = check.end.line == check.position.line
                          ? std::clamp<size_t>(check.end.column - 1, caret + 1, right)
                          : right;
  out << fmt::format("{:5} | {}\n      | {}", check.position.line, shown(line.slice(left, right)),
                     std::string(widthOf(line.slice(left, first)), ' '));
  paint(out, Colour::GREEN,
        std::string(widthOf(line.slice(first, caret)), '~') + '^' +
            std::string(std::max<size_t>(widthOf(line.slice(caret, last)), 1) - 1, '~'));
  out << '\n';
}

void printTrace(raw_ostream &out, const Report &report, const Finding &finding, size_t mostSteps) {
  llvm::ArrayRef<Step> trace = finding.trace;
  if (!trace.empty() && trace.back().message == finding.message)
    trace = trace.drop_back();
  const size_t head = mostSteps / 3;
  for (size_t i = 0; i < trace.size(); ++i) {
    const std::string place = placeOf(report, trace[i].position);
    if (i == head && trace.size() > mostSteps) {
      const size_t skipped = trace.size() - mostSteps + 1;
      printMessage(out, place, "note", fmt::format("({} more steps; --explain shows them)", skipped));
      i += skipped - 1;
    } else {
      printMessage(out, place, "note", printable(trace[i].message));
    }
  }
}

/// How often each value that is not empty occurs, the most frequent first.
Tally tally(const Report &report, const std::string Check::*member) {
  std::map<StringRef, size_t> counts;
  for (const Check &check : report.checks)
    if (!(check.*member).empty())
      ++counts[check.*member];
  Tally sorted(counts.begin(), counts.end());
  llvm::sort(sorted, [](const auto &a, const auto &b) {
    return std::tie(b.second, a.first) < std::tie(a.second, b.first);
  });
  return sorted;
}

std::string listed(llvm::ArrayRef<Tally::value_type> entries) {
  std::vector<std::string> parts;
  for (const auto &[name, count] : entries)
    parts.push_back(fmt::format("{} ({})", printable(name), count));
  return llvm::join(parts, ", ");
}

void printVerdictTable(raw_ostream &out, const Report &report) {
  using Counts = std::array<size_t, 3>;
  const auto printRow = [&](const std::string &name, const Counts &counts) {
    out << fmt::format("{:<20}", printable(name));
    for (const auto &[verdict, colour] :
         {std::pair(Verdict::Proved, Colour::GREEN), std::pair(Verdict::Failed, Colour::RED),
          std::pair(Verdict::Unproved, Colour::YELLOW)}) {
      const size_t count = counts[static_cast<size_t>(verdict)];
      const std::string cell = fmt::format("{:>10}", count);
      if (count > 0)
        paint(out, colour, cell);
      else
        out << cell;
    }
    out << '\n';
  };
  std::map<StringRef, Counts> byRule;
  Counts total{};
  for (const Check &check : report.checks) {
    ++byRule[check.rule][static_cast<size_t>(check.verdict)];
    ++total[static_cast<size_t>(check.verdict)];
  }
  out << fmt::format("{:<20}{:>10}{:>10}{:>10}\n", "rule", "proved", "failed", "unproved");
  for (const Rule &rule : report.rules)
    if (const auto counts = byRule.find(rule.name); counts != byRule.end())
      printRow(rule.name, counts->second);
  printRow("total", total);
}

void printLimits(raw_ostream &out, const Report &report) {
  if (const Tally unseen = tally(report, &Check::unseen); !unseen.empty())
    out << "Unseen functions that cost the most proofs: " << listed(llvm::ArrayRef(unseen).take_front(5))
        << ". Add their sources, or 'models' in .psi.yaml.\n";
  if (const size_t count =
          llvm::count_if(report.checks, [](const Check &check) { return check.reason == "budget"; }))
    out << "The budget ran out for " << counted(count, "check") << ".\n";
  for (const FunctionStatus status : {FunctionStatus::Partial, FunctionStatus::Skipped}) {
    const auto hasStatus = [&](const Function &function) { return function.status == status; };
    if (const auto first = llvm::find_if(report.functions, hasStatus); first != report.functions.end())
      out << fmt::format("{} {}, such as '{}': {}.\n",
                         counted(llvm::count_if(report.functions, hasStatus), "function"),
                         status == FunctionStatus::Partial ? "analysed in part" : "skipped",
                         printable(first->name), printable(first->message));
  }
}

} // namespace

std::string counted(size_t count, StringRef noun) {
  return fmt::format("{} {}{}", count, noun.str(), count == 1 ? "" : "s");
}

StringRef explainReason(StringRef reason) {
  return llvm::StringSwitch<StringRef>(reason)
      .Case("caller", "it depends on what the callers pass")
      .Case("loop", "it depends on a loop for which no strong enough invariant was found")
      .Case("call", "it depends on what a called function does")
      .Case("memory", "it depends on memory whose contents are not known")
      .Case("arithmetic", "the arithmetic was beyond the prover")
      .Case("budget", "the budget ran out")
      .Default("it depends on a construct that psi only approximates");
}

void printMessage(raw_ostream &out, StringRef place, StringRef level, StringRef message) {
  paint(out, Colour::SAVEDCOLOR, printable(place) + ": ");
  paint(out,
        level == "error"     ? Colour::RED
        : level == "warning" ? Colour::MAGENTA
                             : Colour::CYAN,
        level.str() + ": ");
  for (const StringRef line : llvm::split(message, '\n'))
    out << printable(line) << '\n';
}

std::string placeOf(const Report &report, const Position &position) {
  return fmt::format("{}:{}:{}", report.pathOf(position), position.line, position.column);
}

void printFindings(raw_ostream &out, const Report &report) {
  constexpr size_t MostSteps = 12;
  Lines lines(report);
  for (const Check &check : report.checks) {
    if (!check.finding || check.finding->state != State::New)
      continue;
    printMessage(out, placeOf(report, check.position), check.level(),
                 printable(fmt::format("{} [{}]", check.finding->message, check.rule)));
    printSourceLine(out, lines.at(check.position), check);
    printTrace(out, report, *check.finding, MostSteps);
  }
}

void printExplanation(raw_ostream &out, const Report &report, const Check &check,
                      llvm::ArrayRef<Remark> remarks) {
  printMessage(out, placeOf(report, check.position), nameOf(check.verdict),
               printable(fmt::format("'{}' in {} [{}]", check.expression, check.function, check.rule)));
  printSourceLine(out, Lines(report).at(check.position), check);
  const auto printItem = [&](StringRef label, StringRef text) {
    if (!text.empty())
      out << fmt::format("  {:<11}{}\n", label.str() + ':', printable(text));
  };
  printItem("method", check.method);
  if (check.verdict == Verdict::Failed && check.finding) {
    printItem("fault", check.finding->message);
    return printTrace(out, report, *check.finding, check.finding->trace.size());
  }
  if (check.verdict == Verdict::Unproved)
    printItem("reason", fmt::format("{}: {}", check.reason, explainReason(check.reason).str()));
  printItem("requires", check.requirement);
  printItem("unseen", check.unseen);
  for (const auto &[label, text] : remarks)
    printItem(label, text);
}

void printSummary(raw_ostream &out, const Report &report) {
  if (!report.checks.empty())
    printVerdictTable(out, report);
  printLimits(out, report);
  const size_t findings = report.count(State::New);
  paint(out, findings > 0 ? Colour::RED : Colour::GREEN,
        counted(findings, report.run.hasBaseline ? "new finding" : "finding"));
  for (const State state : {State::Unchanged, State::Suppressed})
    if (const size_t count = report.count(state))
      out << ", " << count << ' ' << nameOf(state);
  out << fmt::format("; {} in {} of {}, {:.1f} s", counted(report.checks.size(), "check"),
                     counted(report.functions.size(), "function"),
                     counted(report.count(UnitStatus::Analysed) + report.count(UnitStatus::Cached), "file"),
                     report.run.seconds);
  if (const size_t count = report.count(UnitStatus::Skipped))
    out << "; " << counted(count, "file") << " skipped";
  if (const size_t count = report.count(UnitStatus::Error)) {
    out << "; ";
    paint(out, Colour::RED, counted(count, "file") + " could not be analysed");
  }
  out << '\n';
}

void printStatistics(raw_ostream &out, const Report &report) {
  out << "Checks by method: " << listed(tally(report, &Check::method)) << '\n';
  out << "Unproved checks by reason: " << listed(tally(report, &Check::reason)) << '\n';
  std::vector<const Function *> slowest;
  for (const Function &function : report.functions)
    slowest.push_back(&function);
  llvm::sort(slowest, [](const Function *a, const Function *b) {
    return std::tie(b->seconds, a) < std::tie(a->seconds, b);
  });
  out << "Slowest functions:\n";
  for (const Function *function : llvm::ArrayRef(slowest).take_front(10))
    out << fmt::format("  {:8.3f} s  {} ({}:{})\n", function->seconds, printable(function->name),
                       printable(report.pathOf(function->position)), function->position.line);
}

} // namespace psi::reports
