#include "checker/ownership/Universe.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {
namespace {

/// No object lies in the last page, where Linux keeps its error codes.
constexpr Number LastPage = 4096;
constexpr unsigned StepsPerQuestion = 2000;

} // namespace

Universe::Universe(const program::Program &program, const ir::Target &target)
    : program(program), zero(terms.constant(0)), pointerType_(target.pointerType()), quick_(terms) {}

smt::Bounds Universe::boundsOf(ir::Type type) {
  if (type.isVoid() || type.isFloat() || type.bits > 64)
    return {};
  return {type.min(), type.max()};
}

Term Universe::unknown(ir::Type type) {
  return type.isPointer() ? unknownPointer(boundsOf(type)) : terms.variable(boundsOf(type));
}

Term Universe::unknownPointer(smt::Bounds bounds) {
  const Term base = terms.variable(bounds);
  origins_[base] = Origin::Unknown;
  return base;
}

Term Universe::newObject(Origin origin) {
  const Term base = terms.variable({1, pointerType_.max() - LastPage});
  origins_[base] = origin;
  return base;
}

Term Universe::addressOf(ir::SymbolId id) {
  if (const auto known = addresses_.find(id); known != addresses_.end())
    return known->second;
  const ir::Symbol &symbol = program.module().symbols[id];
  // Such a name may be null, or another name's object.
  const bool isOpen = symbol.isWeak || !symbol.candidates.empty();
  const Term base = isOpen ? unknown(pointerType_) : newObject(Origin::Global);
  if (!isOpen)
    symbols_[base] = id;
  return addresses_[id] = base;
}

ir::SymbolId Universe::symbolAt(Term pointer) const {
  const auto found = symbols_.find(pointer);
  return found == symbols_.end() ? NoId : found->second;
}

Term Universe::baseOf(Term pointer) const {
  const smt::Node &node = terms[pointer];
  if (node.kind != smt::Kind::Sum)
    return origins_.contains(pointer) ? pointer : NoTerm;
  Term base = NoTerm;
  for (const auto [operand, coefficient] : llvm::zip(node.operands, node.coefficients))
    if (origins_.contains(operand)) {
      if (base != NoTerm || coefficient != 1)
        return NoTerm;
      base = operand;
    }
  return base;
}

bool Universe::areApart(Term a, Term b) const {
  if (a == b || a == NoTerm || b == NoTerm)
    return false;
  // Variables are numbered as they are made, and no value can point into an object that came after it.
  const Origin younger = originOf(std::max(a, b));
  return younger == Origin::Global ? originOf(std::min(a, b)) != Origin::Unknown : younger != Origin::Unknown;
}

llvm::ArrayRef<Term> Universe::variablesOf(Term term) {
  if (const auto known = variables_.find(term); known != variables_.end())
    return known->second;
  std::vector<Term> found;
  if (terms[term].kind == smt::Kind::Variable)
    found.push_back(term);
  for (const Term operand : terms[term].operands)
    llvm::append_range(found, variablesOf(operand));
  llvm::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  work += found.size() / 8;
  return variables_[term] = std::move(found);
}

bool Universe::isPossible(const Facts &facts, Term formula) {
  if (formula == Terms::True || formula == Terms::False)
    return formula == Terms::True;
  if (llvm::binary_search(facts, formula))
    return true;
  if (llvm::binary_search(facts, terms.negate(formula)))
    return false;
  // The facts that share a variable with the formula, and those that share one with these.
  llvm::SmallVector<Term, 16> formulas = {formula};
  llvm::SmallVector<Term, 16> variables(variablesOf(formula));
  for (unsigned round = 0; round < 2; ++round) {
    const size_t known = formulas.size();
    for (const Term fact : facts)
      if (!llvm::is_contained(formulas, fact) && llvm::any_of(variablesOf(fact), [&](Term variable) {
            return llvm::is_contained(variables, variable);
          }))
        formulas.push_back(fact);
    work += facts.size() / 4;
    if (formulas.size() == 1)
      return true;
    for (const Term fact : llvm::drop_begin(formulas, known))
      llvm::append_range(variables, variablesOf(fact));
  }
  const uint64_t before = quick_.spent();
  const bool isRefuted = smt::isRefuted(quick_.check(formulas, StepsPerQuestion));
  work += 10 + (quick_.spent() - before) / 2;
  return !isRefuted;
}

} // namespace psi::ownership
