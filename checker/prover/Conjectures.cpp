#include "checker/prover/Conjectures.h"

#include "checker/smt/Model.h"

#include <llvm/ADT/STLExtras.h>

#include <set>

namespace psi::prover {
namespace {

using namespace symbolic;
using Kind = Conjecture::Kind;

constexpr size_t MostThresholds = 24;
constexpr size_t MostScales = 2;
constexpr size_t MostPairs = 40;
constexpr uint64_t MostInitialStructs = 256;
constexpr unsigned StepsForConsistency = 20000;

/// What the code itself says of the slots.
struct Hints {
  std::map<SlotId, std::set<Number>> constants; ///< of an integer its values, of a pointer its sizes
  std::map<SlotId, std::set<Number>> scales;
  std::map<std::pair<SlotId, SlotId>, unsigned> together; ///< how many functions use both
};

class HintFinder {
public:
  HintFinder(Encoding &encoding, const Slots &slots, FunctionHints &hints)
      : encoding(encoding), values(encoding.values), terms(encoding.terms), slots(slots), hints(hints) {}

  void run() {
    std::set<SlotId> used;
    for (QueryId id = 0; id < values.queryCount(); ++id)
      used.insert(slotOf(id));
    for (const Effect &effect : encoding.memory.effects())
      if (const SlotId slot = slots.find(values, effect.to, effect.place);
          slot != NoId && effect.kind == Effect::Kind::Store) {
        used.insert(slot);
        noteStored(slot, effect.value);
      }
    used.erase(NoId);
    if (used.empty())
      return;
    hints.used.assign(used.begin(), used.end());
    llvm::SmallVector<Term, 64> formulas;
    for (SegmentId id = 0; id < encoding.paths.size(); ++id) {
      for (const FactId fact : encoding.paths[id].facts)
        formulas.push_back(encoding.paths.fact(fact).formula);
      for (const Edge &edge : encoding.paths[id].incoming)
        formulas.push_back(edge.guard);
    }
    for (const Term part : smt::partsOf(terms, formulas))
      if (terms[part].kind >= smt::Kind::AtMostZero && terms[part].kind <= smt::Kind::NotZero)
        noteComparison(terms.linear(terms[part].operands[0]));
  }

private:
  SlotId slotOf(QueryId id) const {
    const Query &query = values.query(id);
    return query.kind == Query::Kind::Cell ? slots.find(values, query.at, query.place) : NoId;
  }

  /// The slot whose value, or whose pointer's room, the term is about.
  SlotId slotBehind(Term term) const {
    const llvm::ArrayRef<Term> atoms = values.atomsOf(term);
    if (atoms.size() != 1)
      return NoId;
    const Atom &atom = values.atom(atoms[0]);
    if (atom.kind == Atom::Kind::Read)
      return slotOf(atom.index);
    if (atom.kind != Atom::Kind::Attribute || atom.attribute != Attribute::Room)
      return NoId;
    const Root &root = values.root(atom.index);
    return root.kind == Root::Kind::Loaded ? slotOf(root.index) : NoId;
  }

  void noteStored(SlotId slot, const Value &value) {
    if (value.isEmpty())
      return;
    const Term term = value.isPointer() ? values.attribute(value.pointer.root, Attribute::Room) : value.term;
    for (const Number constant : {terms.bounds(term).low, terms.bounds(term).high})
      hints.constants.emplace_back(slot, constant);
  }

  void noteComparison(const smt::Linear &sum) {
    for (const auto &[part, coefficient] : sum.parts) {
      const SlotId slot = slotBehind(part);
      if (slot == NoId)
        continue;
      const Number limit = -sum.constant / coefficient;
      if (sum.parts.size() == 1)
        for (const Number constant : {limit - 1, limit, limit + 1})
          hints.constants.emplace_back(slot, constant);
      if (slots[slot].type.isPointer())
        for (const auto &[other, scale] : sum.parts)
          if (other != part && scale * coefficient < 0)
            hints.scales.emplace_back(slot, scale < 0 ? -scale : scale);
    }
  }

  Encoding &encoding;
  Values &values;
  Terms &terms;
  const Slots &slots;
  FunctionHints &hints;
};

/// Rising, within (low, high), and those nearest to zero if there are too many.
llvm::SmallVector<Number, 2> thresholds(const std::set<Number> &constants, Number low, Number high) {
  llvm::SmallVector<Number, 2> kept;
  llvm::copy_if(constants, std::back_inserter(kept),
                [&](Number value) { return low < value && value < high; });
  while (kept.size() > MostThresholds)
    kept.erase(-kept.front() > kept.back() ? kept.begin() : kept.end() - 1);
  return kept;
}

void guessAlone(const ir::Module &module, const Slots &slots, SlotId id, Hints &hints,
                std::vector<Conjecture> &out) {
  const Slot &slot = slots[id];
  std::set<Number> &constants = hints.constants[id];
  if (slot.place.field != NoId) {
    const ir::Field &own = module.fields[slot.place.field];
    if (slot.type.isPointer() && own.elementBytes != 0) {
      constants.insert(own.elementBytes);
      hints.scales[id] = {own.elementBytes};
    }
    for (const ir::FieldId sibling : module.records[own.record].fields)
      if (const ir::Field &array = module.fields[sibling]; array.isArray && array.elementBytes != 0)
        constants.insert({Number(array.size / array.elementBytes) - 1, array.size / array.elementBytes});
  }
  if (slot.type.isPointer()) {
    out.insert(out.end(),
               {{Kind::Present, id}, {Kind::AtStart, id}, {Kind::Writable, id}, {Kind::OnHeap, id}});
    out.push_back({Kind::Room, id, NoId, 0, thresholds(constants, 0, slot.type.max() / 4)});
    return;
  }
  constants.insert({-1, 0, 1});
  Conjecture upper{Kind::AtMost, id, NoId, 1, thresholds(constants, slot.type.min() - 1, slot.type.max())};
  std::reverse(upper.constants.begin(), upper.constants.end());
  Conjecture lower{Kind::AtMost, NoId, id, 1, thresholds(constants, slot.type.min(), slot.type.max() + 1)};
  for (Number &constant : lower.constants)
    constant = -constant;
  out.insert(out.end(), {std::move(upper), std::move(lower)});
}

void guessPair(const Slots &slots, SlotId a, SlotId b, Hints &hints, std::vector<Conjecture> &out) {
  if (slots[b].type.isPointer())
    return;
  if (!slots[a].type.isPointer()) {
    out.push_back({Kind::AtMost, a, b, 1, {0, -1}});
    return;
  }
  out.push_back({Kind::Present, a, b});
  size_t taken = 0;
  for (const Number scale : hints.scales[a])
    if (taken++ < MostScales)
      out.push_back({Kind::Room, a, b, scale, {0, scale}});
}

void admit(Values &values, std::vector<Conjecture> &conjectures, llvm::function_ref<Value(SlotId)> valueOf) {
  const auto isKnown = [&](SlotId slot) { return slot == NoId || !valueOf(slot).isEmpty(); };
  for (Conjecture &conjecture : conjectures)
    while (!conjecture.isRefuted() && !(isKnown(conjecture.first) && isKnown(conjecture.second) &&
                                        conjecture.claim(values, valueOf) == Terms::True))
      conjecture.weaken();
  dropRefuted(conjectures);
}

void admitInitialValues(const Context &context, const Slots &slots, const Group &group,
                        std::vector<Conjecture> &conjectures) {
  const ir::Module &module = context.module;
  Values values(context, module.units[group.unit].target);
  Initialisers initialisers(values);
  const auto admitAt = [&](const Pointer &base) {
    admit(values, conjectures,
          [&](SlotId slot) { return initialisers.read(slots.queryOf(values, slot, base), false); });
  };
  if (group.record == NoId)
    return admitAt({});
  if (group.mayBeZeroed)
    admitZeros(context, slots, conjectures);
  for (const auto &[id, symbol] : llvm::enumerate(module.symbols)) {
    if (symbol.kind != ir::Symbol::Kind::Variable || !symbol.candidates.empty() ||
        !context.members.holds(symbol.record, group.record))
      continue;
    const ir::Initialiser &initialiser = symbol.initialiser;
    const auto offsets = context.members.offsetsOf(symbol.record, group.record);
    const uint64_t stride = module.records[symbol.record].size;
    if (!symbol.isDefined || !symbol.size || symbol.isWeak || initialiser.isUnknown)
      return conjectures.clear();
    if (initialiser.bytes.empty() && initialiser.pointers.empty()) {
      admitZeros(context, slots, conjectures);
      continue;
    }
    if (!offsets || stride == 0 || *symbol.size / stride > MostInitialStructs)
      return conjectures.clear();
    for (uint64_t start = 0; start < *symbol.size; start += stride)
      for (const uint64_t offset : *offsets)
        admitAt(values.moved(values.addressOf(id), values.terms.constant(start + offset)));
  }
}

} // namespace

Term Conjecture::claim(Values &values, llvm::function_ref<Value(SlotId)> valueOf) const {
  Terms &terms = values.terms;
  const auto integer = [&](SlotId slot) {
    return slot == NoId ? values.zero : values.asInteger(valueOf(slot).term);
  };
  const Term limit = terms.plus(terms.scale(integer(second), scale), constants.back());
  if (kind == Kind::AtMost)
    return terms.atMost(integer(first), limit);
  const Pointer pointer = valueOf(first).pointer;
  const Term isNull = values.equal(pointer, values.null());
  const auto of = [&](Attribute attribute) { return values.attribute(pointer, attribute); };
  switch (kind) {
  case Kind::Present:
    return terms.any({terms.negate(values.isNull(pointer)),
                      second == NoId ? Terms::False : terms.atMost(limit, values.zero)});
  case Kind::Room: return terms.any({isNull, terms.atMost(limit, of(Attribute::Room))});
  case Kind::AtStart: return terms.any({isNull, terms.atMost(values.zero, of(Attribute::Before))});
  case Kind::Writable: return terms.any({isNull, values.asFormula(of(Attribute::Writable))});
  default:
    return terms.any({isNull, terms.all({terms.equal(of(Attribute::Storage),
                                                     terms.constant(static_cast<int>(ir::Storage::Heap))),
                                         terms.equal(of(Attribute::ObjectOffset), values.zero)})});
  }
}

void dropRefuted(std::vector<Conjecture> &conjectures) {
  llvm::erase_if(conjectures, [](const Conjecture &conjecture) { return conjecture.isRefuted(); });
}

void admitZeros(const Context &context, const Slots &slots, std::vector<Conjecture> &conjectures) {
  Values values(context, context.module.units.front().target);
  admit(values, conjectures, [&](SlotId slot) {
    return slots[slot].type.isPointer() ? Value{.pointer = values.null()} : Value{values.zero};
  });
}

bool areConsistent(const Context &context, const Slots &slots, llvm::ArrayRef<Conjecture> conjectures) {
  Values values(context, context.module.units.front().target);
  std::map<SlotId, Value> anyValues;
  llvm::SmallVector<Term, 32> claims{Terms::True};
  for (const Conjecture &conjecture : conjectures)
    claims.push_back(conjecture.claim(values, [&](SlotId slot) {
      const auto [entry, isNew] = anyValues.try_emplace(slot);
      return isNew ? entry->second = values.fresh(slots[slot].type, {}, 0) : entry->second;
    }));
  return smt::Quick(values.terms).check(claims, StepsForConsistency) == smt::QuickAnswer::Satisfiable;
}

FunctionHints findHints(Encoding &encoding, const Slots &slots) {
  FunctionHints hints;
  HintFinder(encoding, slots, hints).run();
  return hints;
}

std::vector<std::vector<Conjecture>> conjecture(const Context &context, const Slots &slots,
                                                llvm::ArrayRef<FunctionHints> functions) {
  Hints hints;
  for (const FunctionHints &found : functions) {
    for (const auto &[slot, constant] : found.constants)
      hints.constants[slot].insert(constant);
    for (const auto &[slot, scale] : found.scales)
      hints.scales[slot].insert(scale);
    for (const SlotId a : found.used)
      for (const SlotId b : found.used)
        if (a < b && slots[a].group == slots[b].group)
          ++hints.together[{a, b}];
  }

  std::vector<std::vector<Conjecture>> conjectures(slots.groups().size());
  for (const auto &[group, list] : llvm::zip(slots.groups(), conjectures))
    for (const SlotId slot : group.slots)
      guessAlone(context.module, slots, slot, hints, list);
  std::vector<std::pair<std::pair<SlotId, SlotId>, unsigned>> pairs(hints.together.begin(),
                                                                    hints.together.end());
  llvm::sort(pairs,
             [](const auto &a, const auto &b) { return std::tie(b.second, a) < std::tie(a.second, b); });
  std::vector<size_t> pairsTaken(conjectures.size());
  for (const auto &[a, b] : llvm::make_first_range(pairs))
    if (const GroupId group = slots[a].group; pairsTaken[group]++ < MostPairs) {
      guessPair(slots, a, b, hints, conjectures[group]);
      guessPair(slots, b, a, hints, conjectures[group]);
    }
  for (const auto &[group, list] : llvm::zip(slots.groups(), conjectures)) {
    dropRefuted(list);
    admitInitialValues(context, slots, group, list);
  }
  return conjectures;
}

} // namespace psi::prover
