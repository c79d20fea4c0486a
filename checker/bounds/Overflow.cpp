#include "checker/bounds/Overflow.h"

#include "checker/bounds/Norms.h"
#include "checker/smt/Arithmetic.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using ir::Op;
using smt::Kind;

/// A narrower range in a test is a mask or a cast, which is meant to wrap.
constexpr Number RangeOfInt = Number(1) << 32;

/// A product that wraps mostly is.
bool isHash(const Terms &terms, Term wrap) {
  return llvm::any_of(terms.linear(terms[wrap].operands[0]).parts, [&](const auto &part) {
    return terms[part.first].kind == Kind::BitXor || smt::magnitude(part.second) > 16;
  });
}

/// An inlined callee's open check has become an assumption.
bool isOverflowCheck(const ir::Function &function, const ir::Instruction &value) {
  return (value.op == Op::Check || value.op == Op::Assume) &&
         function.values[value.operands[0]].op == Op::Fits;
}

void addUnlessSettled(Oracle &oracle, const ir::Instruction &check, SegmentId segment,
                      std::vector<ir::CheckId> &checks) {
  const Term fits = oracle.encoding.valueOf[check.operands[0]].term;
  if (check.index != NoId || fits == NoTerm ||
      !oracle.implies(oracle.atStartOf(segment), oracle.values.asFormula(fits)))
    checks.push_back(check.index);
}

bool assumeNoWrap(const Loop &loop, Turn &turn, llvm::ArrayRef<Term> counters) {
  Terms &terms = loop.oracle.terms;
  TermSet wraps;
  llvm::SmallVector<Term, 8> roots;
  for (const Term counter : counters) {
    const Term next = loop.after(counter, turn);
    roots.push_back(next);
    if (terms[next].kind == Kind::Wrap && terms.bounds(counter).within(terms.bounds(next)))
      wraps.insert(next);
  }
  const auto isWide = [&](Term part) {
    return terms[part].kind == Kind::Wrap && !loop.isFixed(part) &&
           smt::sizeOf(terms.bounds(part)) >= RangeOfInt;
  };
  for (const Term part : smt::partsOf(terms, roots))
    if (isWide(part))
      wraps.insert(part);
  // A test may also convert what is no counter, such as a call's result.
  for (const Term part : smt::partsOf(terms, turn.guards))
    if (isWide(part) && llvm::any_of(loop.oracle.values.atomsOf(part),
                                     [&](Term atom) { return loop.oracle.values.atom(atom).isCarried; }))
      wraps.insert(part);
  wraps.remove_if([&](Term wrap) { return isHash(terms, wrap); });
  for (const Term wrap : wraps)
    turn.scene.facts.append({terms.inRange(terms[wrap].operands[0], terms.bounds(wrap)),
                             terms.equal(wrap, terms[wrap].operands[0])});
  return !wraps.empty();
}

bool assumeApproach(const Loop &loop, Turns &turns) {
  Terms &terms = loop.oracle.terms;
  const std::vector<symbolic::Edge> exits = loop.exits();
  if (exits.size() != 1 || terms[exits.front().guard].kind != Kind::Zero)
    return false;
  const Term difference = terms[exits.front().guard].operands[0];
  if (!loop.isOfHead(difference) || loop.isFixed(difference))
    return false;
  for (const Term distance : {difference, terms.scale(difference, -1)}) {
    const Term zero = loop.oracle.values.zero;
    const Term isPast = terms.less(distance, zero);
    const auto falls = [&](const Turn &turn) {
      return loop.oracle.implies(turn.scene, terms.less(loop.after(distance, turn), distance));
    };
    // A negative number that is shifted to the right stays negative. It would never overflow, so no turn may
    // jump past the end.
    const auto settles = [&](const Turn &turn) {
      const Term next = loop.after(distance, turn);
      return loop.oracle.implies(turn.scene.with(terms.negate(isPast)),
                                 terms.all({terms.less(next, distance), terms.atMost(zero, next)})) &&
             loop.oracle.implies(turn.scene.with(isPast), terms.less(next, zero));
    };
    const Term startsPast = terms.atMost(loop.atEntry(distance), zero);
    if (!(llvm::all_of(turns, falls) || llvm::all_of(turns, settles)) ||
        loop.oracle.implies(loop.entrance(), startsPast))
      continue;
    for (Turn &turn : turns)
      turn.scene.facts.push_back(terms.negate(isPast));
    return true;
  }
  return false;
}

} // namespace

bool isMeantToWrap(const Terms &terms, Term wrap) {
  return smt::sizeOf(terms.bounds(wrap)) < RangeOfInt || isHash(terms, wrap);
}

bool assumeNoOverflow(const Loop &loop, Turns &turns) {
  llvm::SmallVector<Term, 8> counters;
  llvm::copy_if(sourcesOf(loop, normsOf(loop, turns).getArrayRef()), std::back_inserter(counters),
                [&](Term atom) { return loop.isCarried(atom); });
  bool isNews = false;
  for (Turn &turn : turns)
    isNews |= assumeNoWrap(loop, turn, counters);
  return assumeApproach(loop, turns) || isNews;
}

std::vector<ir::CheckId> overflowChecksBehind(const Loop &loop, llvm::ArrayRef<Term> deciding) {
  symbolic::Encoding &encoding = loop.oracle.encoding;
  const ir::Function &function = loop.oracle.body.function;
  const auto sources = sourcesOf(loop, deciding);
  const auto isMadeOfSources = [&](ir::ValueId id) {
    const Term term =
        encoding.valueOf[id].isPointer() ? encoding.valueOf[id].pointer.offset : encoding.valueOf[id].term;
    return term != NoTerm && !loop.isFixed(term) &&
           llvm::all_of(encoding.values.atomsOf(term),
                        [&](Term atom) { return loop.isFixed(atom) || sources.contains(atom); });
  };
  const bool countsInMemory = llvm::any_of(sources, [&](Term atom) {
    return loop.isCarried(atom) && encoding.values.atom(atom).kind == symbolic::Atom::Kind::Read;
  });

  llvm::SmallSetVector<ir::ValueId, 16> feeding;
  llvm::SmallVector<std::pair<const ir::Instruction *, SegmentId>, 8> checks;
  for (SegmentId id = loop.head; id < encoding.paths[loop.head].loopEnd; ++id) {
    if (encoding.paths[id].block == NoId)
      continue;
    for (const ir::ValueId value : function.blocks[encoding.paths[id].block].body) {
      const ir::Instruction &instruction = function.values[value];
      if (instruction.op == Op::Phi && isMadeOfSources(value))
        feeding.insert(value);
      else if (instruction.op == Op::Branch || (instruction.op == Op::Store && countsInMemory))
        feeding.insert(instruction.operands.back());
      else if (isOverflowCheck(function, instruction))
        checks.push_back({&instruction, id});
    }
  }
  for (size_t next = 0; next < feeding.size(); ++next) {
    const ir::Instruction &instruction = function.values[feeding[next]];
    const bool isBeforeLoop = !instruction.type.isPointer() &&
                              encoding.valueOf[feeding[next]].term != NoTerm && instruction.op == Op::Phi &&
                              loop.isFixed(encoding.valueOf[feeding[next]].term);
    if (instruction.op >= Op::Phi && instruction.op <= Op::Difference && !isBeforeLoop)
      feeding.insert(instruction.operands.begin(), instruction.operands.end());
  }

  std::vector<ir::CheckId> behind;
  for (const auto &[check, segment] : checks) {
    const ir::Instruction &fits = function.values[check->operands[0]];
    if (llvm::any_of(feeding, [&](ir::ValueId id) {
          const ir::Instruction &operation = function.values[id];
          return operation.op == static_cast<Op>(fits.imm) && operation.operands == fits.operands &&
                 isMadeOfSources(id);
        }))
      addUnlessSettled(loop.oracle, *check, segment, behind);
  }
  return behind;
}

std::vector<ir::CheckId> overflowChecksOver(Oracle &oracle, Term norm) {
  const ir::Function &function = oracle.body.function;
  const llvm::SmallVector<Term, 4> atoms(oracle.values.atomsOf(norm));
  symbolic::Encoding &encoding = oracle.encoding;
  std::vector<ir::CheckId> found;
  size_t beforeLastCall = 0;
  for (SegmentId segment = 0; segment < oracle.paths.size(); ++segment) {
    if (oracle.paths[segment].block == NoId)
      continue;
    for (const ir::ValueId id : function.blocks[oracle.paths[segment].block].body) {
      const ir::Instruction &value = function.values[id];
      const Term fits = isOverflowCheck(function, value) ? encoding.valueOf[value.operands[0]].term : NoTerm;
      if (fits != NoTerm && llvm::any_of(oracle.values.atomsOf(fits),
                                         [&](Term atom) { return llvm::is_contained(atoms, atom); }))
        addUnlessSettled(oracle, value, segment, found);
      if (value.op == Op::Call)
        beforeLastCall = found.size();
    }
  }
  found.resize(beforeLastCall);
  return found;
}

} // namespace psi::bounds
