// Where the findings hold module-wide ids. Every member is named, so that a new one cannot be forgotten.
#include "checker/prover/Analysed.h"

using psi::reuse::Relabeller;
using psi::reuse::Sort;

namespace psi::symbolic {

void relabel(Template &recipe, Relabeller to) {
  using Kind = Template::Step::Kind;
  auto &[steps, numbers] = recipe;
  for (auto &[kind, cause, operation, index, firstNumber, operands, query] : steps) {
    if (kind == Kind::Symbol || kind == Kind::Fresh || kind == Kind::NewPointer)
      to(Sort::Symbol, index);
    relabel(query.place, to);
  }
}

void relabel(Summary &summary, Relabeller to) {
  auto &[recipe, returns, resultType, result, newObject, facts, outputs, countsLocks, lockChanges,
         disturbed] = summary;
  relabel(recipe, to);
  for (auto &[query, at, value, isNew] : llvm::concat<Summary::Output>(outputs, lockChanges))
    relabel(query.place, to);
  for (auto &[variable, place] : disturbed) {
    to(Sort::Symbol, variable);
    relabel(place, to);
  }
}

} // namespace psi::symbolic

namespace psi::prover {

void relabel(OpenGoal &open, Relabeller to) {
  auto &[check, point, goal, violation] = open;
  to(Sort::Check, check);
}

void relabel(Cell &cell, Relabeller to) {
  auto &[place, type, symbol, offset] = cell;
  relabel(place, to);
  to(Sort::Symbol, symbol);
}

void relabel(CallOutline &outline, Relabeller to) {
  auto &[call, callees] = outline;
  relabel(call, to);
  for (ir::FunctionId &callee : callees)
    to(Sort::Function, callee);
}

void relabel(Decided &decided, Relabeller to) {
  auto &[proved, method, reason, requirement, unseenCallee, claims] = decided.outcome;
  to(Sort::Check, decided.check);
  to(Sort::Symbol, unseenCallee);
}

void relabel(Inlinable &inlinable, Relabeller to) {
  auto &[body, size] = inlinable;
  auto &[id, function, origins] = body;
  to(Sort::Code, id);
  relabel(function, to);
  relabel(origins, to);
}

void relabel(Findings &findings, Relabeller to) {
  auto &[outcomes, open, summary, inlinable, inlined, calls, handovers, cells, touched, inspected,
         exhaustedBudget] = findings;
  relabel(outcomes, to);
  relabel(open, to);
  relabel(summary, to);
  relabel(inlinable, to);
  relabel(calls, to);
  relabel(handovers, to);
  relabel(cells, to);
  auto &[fields, variables, wholeStructs] = touched;
  for (ir::FieldId &field : fields)
    to(Sort::Field, field);
  for (ir::SymbolId &variable : variables)
    to(Sort::Symbol, variable);
  relabel(inspected, to);
}

} // namespace psi::prover
