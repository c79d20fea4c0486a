// What a person reads in the terminal. Colour is used where the stream has it enabled.
#pragma once

#include "reports/Report.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/Support/raw_ostream.h>

namespace psi::reports {

/// "1 check", "2 checks".
std::string counted(size_t count, llvm::StringRef noun);

/// What a check's `reason` means, as a clause.
llvm::StringRef explainReason(llvm::StringRef reason);

/// Prints "place: level: message" as compilers do. The message may have several lines.
void printMessage(llvm::raw_ostream &out, llvm::StringRef place, llvm::StringRef level,
                  llvm::StringRef message);

/// "file:line:col".
std::string placeOf(const Report &report, const Position &position);

/// The new findings, each with its source line and trace.
void printFindings(llvm::raw_ostream &out, const Report &report);

struct Remark {
  std::string label;
  std::string text;
};

/// One check, whatever its verdict. Unless it failed, the remarks follow.
void printExplanation(llvm::raw_ostream &out, const Report &report, const Check &check,
                      llvm::ArrayRef<Remark> remarks);

/// The table of loops, those without a bound first, then by falling class.
void printLoops(llvm::raw_ostream &out, const Report &report);

/// The table of verdicts by rule, and what limited the run.
void printSummary(llvm::raw_ostream &out, const Report &report);

/// Checks by method and by reason, and the slowest functions.
void printStatistics(llvm::raw_ostream &out, const Report &report);

} // namespace psi::reports
