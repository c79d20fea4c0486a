// What is kept of a function after its own checks were tried.
#pragma once

#include "checker/prover/Flatten.h"
#include "checker/prover/Prover.h"
#include "checker/prover/Workspace.h"

namespace psi::prover {

/// A part of a check that the function cannot prove by itself.
struct OpenGoal {
  ir::CheckId check = NoId;
  Point point;
  Term goal = NoTerm;      ///< NoTerm for a duty
  Term violation = NoTerm; ///< its negation
};

/// A scalar in memory that the function asks about.
struct Cell {
  program::Place place;
  ir::Type type;
  ir::SymbolId symbol = NoId; ///< if it is always at `offset` in this variable
  smt::Number offset = 0;
};

/// All that the function's accesses name.
struct Touched {
  std::vector<ir::FieldId> fields;
  std::vector<ir::SymbolId> variables;
  bool wholeStructs = false;
};

struct CallOutline {
  program::ValueRef call;
  llvm::SmallVector<ir::FunctionId, 1> callees;
};

struct Decided {
  ir::CheckId check = NoId;
  Outcome outcome;
};

/// All that other functions and the whole-program steps may know of a function without a task.
struct Findings {
  std::vector<Decided> outcomes;
  std::vector<OpenGoal> open;
  symbolic::Summary summary;
  std::optional<Inlinable> inlinable;
  std::vector<ir::ValueId> inlined;         ///< its calls that were
  std::vector<CallOutline> calls;           ///< as in the encoding
  std::vector<program::ValueRef> handovers; ///< likewise
  std::vector<Cell> cells;
  Touched touched;
  reuse::Packed inspected;
  bool exhaustedBudget = false;
};

struct Analysed : Findings {
  bool isEncoded = false; ///< else its analysis failed, and there are no findings
  reuse::Name summaryDigest = 0;
  reuse::Name inlinableDigest = 0;
  Workspace workspace;
};

void relabel(OpenGoal &open, reuse::Relabeller to);
void relabel(Cell &cell, reuse::Relabeller to);
void relabel(CallOutline &outline, reuse::Relabeller to);
void relabel(Decided &decided, reuse::Relabeller to);
void relabel(Inlinable &inlinable, reuse::Relabeller to);
void relabel(Findings &findings, reuse::Relabeller to);

} // namespace psi::prover

namespace psi::symbolic {

void relabel(Template &recipe, reuse::Relabeller to);
void relabel(Summary &summary, reuse::Relabeller to);

} // namespace psi::symbolic
