#include "reports/Source.h"
#include "reports/Terminal.h"

#include <fmt/core.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::reports {
namespace {

/// The exponent that follows `base` in the class; 1 if it has none, and 0 if `base` is not there.
unsigned exponentOf(llvm::StringRef complexity, llvm::StringRef base) {
  if (!complexity.contains(base))
    return 0;
  llvm::StringRef rest = complexity.split(base).second;
  unsigned exponent = 1;
  if (rest.consume_front("^"))
    rest.consumeInteger(10, exponent);
  return exponent;
}

auto badnessOf(const Loop &loop) {
  return std::tuple(loop.bound.empty(), loop.bound.empty() && !loop.terminates,
                    exponentOf(loop.complexity, "(n"), exponentOf(loop.complexity, "log"),
                    loop.maxIterations.value_or(INT64_MAX));
}

std::string remarksOn(const Loop &loop) {
  std::string text = loop.bound.empty() ? "none" : loop.bound;
  if (!loop.assumptions.empty())
    text += "; assuming " + loop.assumptions;
  if (!loop.reason.empty())
    text += (loop.bound.empty() && loop.assumptions.empty() ? ": " : "; ") + loop.reason;
  return text;
}

} // namespace

void printLoops(llvm::raw_ostream &out, const Report &report) {
  std::vector<Loop> loops = report.loops;
  llvm::sort(loops, [](const Loop &a, const Loop &b) {
    return std::pair(badnessOf(b), a.position) < std::pair(badnessOf(a), b.position);
  });
  using Row = std::array<std::string, 6>;
  std::vector<Row> rows{{"loop", "function", "ends", "class", "per entry", "bound per call"}};
  for (const Loop &loop : loops)
    rows.push_back({printable(report.pathOf(loop.position)) + ':' + std::to_string(loop.position.line),
                    printable(loop.function), loop.terminates ? "yes" : "?",
                    loop.complexity.empty() ? "-" : loop.complexity,
                    loop.maxIterations ? std::to_string(*loop.maxIterations) : "-",
                    printable(remarksOn(loop))});
  std::array<size_t, std::tuple_size_v<Row> - 1> widths{};
  for (const Row &row : rows)
    for (const auto &[width, cell] : llvm::zip(widths, row))
      width = std::max(width, cell.size());
  for (const Row &row : rows) {
    for (const auto &[width, cell] : llvm::zip(widths, row))
      out << fmt::format("{:{}}  ", cell, width);
    out << row.back() << '\n';
  }
}

} // namespace psi::reports
