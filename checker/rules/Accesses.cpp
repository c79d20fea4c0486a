// The checks of `*p`, `p->m` and `a[i]`: null, lifetime, bounds, writability and initialisation, in that
// order.
#include "checker/rules/Plant.h"

namespace psi::rules {

using namespace ir;

namespace {

/// The Load or Store that the Mark leads to, if it is in the same block.
std::optional<Instruction> findAccess(const Function &function, ValueId address,
                                      llvm::ArrayRef<ValueId> rest) {
  for (const ValueId id : rest.take_front(32)) {
    const Instruction &next = function.values[id];
    if (next.op != Op::Load && next.op != Op::Store)
      continue;
    ValueId pointer = next.operands[0];
    while (pointer != address && function.values[pointer].op == Op::Member)
      pointer = function.values[pointer].operands[0];
    if (pointer == address)
      return next;
  }
  return std::nullopt;
}

/// `counted_by` is a promise by whoever built the struct, so it is assumed of a struct that a caller outside
/// hands in. Everywhere, an index must stay below the count.
void honourCount(Planter &planter, const Instruction &mark) {
  const Instruction member = planter[mark.operands[0]];
  if (member.op != Op::Member || mark.operands.size() < 3)
    return;
  const Field array = planter.module.fields[member.index];
  if (array.countedBy == NoId || !array.isArray ||
      planter.module.fields[array.countedBy].record != array.record)
    return;
  const ValueId count = planter.loadField(member.operands[0], array.countedBy);
  const Type wide = Type::integer(64, true);
  const ValueId index = planter.convert(mark.operands[2], wide);
  const ValueId limit = planter.convert(count, wide);
  planter.check(Fault::Count, {mark.site}, planter.ask(Op::Lt, {index, limit}), {mark.operands[2], count});
  const bool comesFromOutside = planter[member.operands[0]].op == Op::Parameter &&
                                planter.module.symbols[planter.function.symbol].linkage == Linkage::External;
  if (!comesFromOutside)
    return;
  const ValueId fits = planter.ask(Op::InBounds, {mark.operands[1], planter.size(array.elementBytes)});
  const ValueId excused = planter.ask(Op::Or, {planter.ask(Op::IsExact), planter.compare(Op::Lt, index, 0)});
  planter.emit(Op::Assume, Type::none(), {planter.ask(Op::Or, {excused, fits})});
}

void checkBounds(Planter &planter, const Instruction &mark, const Site &site, ValueId touched) {
  honourCount(planter, mark);
  llvm::SmallVector<ValueId, 2> values{mark.operands[1]};
  if (mark.operands.size() > 2)
    values.push_back(mark.operands[2]);
  planter.check(Fault::Index, {mark.site}, planter.ask(Op::InBounds, {touched, planter.size(site.size)}),
                values);
}

void checkInitialised(Planter &planter, const Instruction &mark, const Site &site, ValueId touched,
                      llvm::ArrayRef<ValueId> rest) {
  const std::optional<Instruction> access = findAccess(planter.function, mark.operands[1], rest);
  const ValueId written = planter.ask(Op::Initialised, {touched, planter.size(site.size)});
  if (access && access->has(Flag::BitField)) {
    planter[written].set(Flag::BitField);
    planter[written].imm = access->imm;
  }
  planter.check(Fault::Uninitialised, {mark.site}, written);
}

} // namespace

void plantAccess(Planter &planter, const Instruction &mark, llvm::ArrayRef<ValueId> rest) {
  const Site site = planter.module.sites[mark.site];
  const ValueId pointer = mark.operands[0];
  if (!site.isArray)
    planter.check(Fault::Null, {mark.site}, planter.isNotNull(pointer), {pointer});
  planter.check(Fault::Dead, {mark.site}, planter.ask(Op::IsLive, {pointer}), {pointer});
  const ValueId touched = planter.advance(mark.operands[1], site.offset);
  if (planter.isOn(Rule::OutOfBounds))
    checkBounds(planter, mark, site, touched);
  if (site.writes)
    planter.check(Fault::ReadOnly, {mark.site}, planter.ask(Op::IsWritable, {pointer}), {pointer});
  if (site.reads)
    checkInitialised(planter, mark, site, touched, rest);
}

} // namespace psi::rules
