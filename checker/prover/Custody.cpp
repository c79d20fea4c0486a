// A member that was never written counts as holding some value that meets the invariants: reading it would be
// an earlier fault. So does a member of a struct that has been freed.
#include "checker/prover/Custody.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr size_t MostHolders = 48;
constexpr size_t MostSupposed = 4000;

} // namespace

Custody::Custody(Encoding &encoding, const Slots &slots)
    : encoding_(encoding), values_(encoding.values), paths_(encoding.paths), slots_(slots) {
  for (const auto &[state, effect] : llvm::enumerate(encoding.memory.effects())) {
    hasLostControl_ |= effect.kind == Effect::Kind::Anything;
    slots.forEachWritten(values_, effect, [&](GroupId group, const Pointer &base) {
      holderOf(group, base).writes.push_back(state);
      written_.insert(group);
    });
  }
  findReaders();
}

Custody::Holder &Custody::holderOf(GroupId group, const Pointer &base) {
  const auto [entry, isNew] =
      holderIds_.try_emplace({group, base.root, base.offset, base.low, base.high}, holders_.size());
  if (isNew)
    holders_.push_back({group, base});
  used_.insert(group);
  return holders_[entry->second];
}

void Custody::findReaders() {
  for (; queriesSeen_ < values_.queryCount(); ++queriesSeen_) {
    const Query &query = values_.query(queriesSeen_);
    const SlotId slot = query.kind == Query::Kind::Cell ? slots_.find(values_, query.at, query.place) : NoId;
    if (slot != NoId)
      holderOf(slots_[slot].group, slots_.baseOf(values_, slot, query.at));
  }
}

bool Custody::builds(GroupId group, llvm::DenseSet<SlotId> &stored) const {
  const std::vector<SlotId> &all = slots_.groups()[group].slots;
  const ir::Function &function = encoding_.context.module.functions[encoding_.function];
  // Writing all members of a struct that is handed in sets it up, unless that is an update.
  const bool readsGroup = llvm::any_of(all, [&](SlotId slot) {
    return llvm::any_of(function.values, [&](const ir::Instruction &value) {
      return value.op == ir::Op::Load && function.values[value.operands[0]].op == ir::Op::Member &&
             function.values[value.operands[0]].index == slots_[slot].place.field;
    });
  });
  bool isBuilder = false;
  for (const Holder &holder : holders_) {
    if (holder.group != group || holder.base.root == NoId)
      continue;
    const Root &root = values_.root(holder.base.root);
    llvm::SmallDenseSet<SlotId, 16> own;
    for (const StateId write : holder.writes)
      if (const Effect &effect = encoding_.memory.effects()[write]; effect.kind == Effect::Kind::Store)
        own.insert(slots_.find(values_, effect.to, effect.place));
      else if (effect.kind == Effect::Kind::Fill)
        own.insert(all.begin(), all.end());
    stored.insert(own.begin(), own.end());
    const bool isByValue = root.kind == Root::Kind::Parameter && function.parameters[root.index].isAggregate;
    isBuilder |= root.kind == Root::Kind::Object
                     ? !own.empty()
                     : own.size() == all.size() && all.size() > 1 && !isByValue && !readsGroup;
  }
  return isBuilder;
}

void Custody::take(GroupId group, IsBoundary isBoundary) {
  Boundaries &boundaries = boundaries_[group];
  boundaries.restored.push_back({{0, 0}, Memory::AtEntry});
  std::vector<SegmentId> busy;
  for (const CallPoint &call : encoding_.calls)
    if (isBoundary(call.call))
      boundaries.due.push_back({call.point, call.state});
  for (const Handover &handover : encoding_.handovers) {
    if (!isBoundary(handover.call))
      continue;
    busy.push_back(handover.before.segment);
    if (!handover.isCall)
      boundaries.due.push_back({handover.before, handover.stateBefore});
    if (handover.stateAfter != NoId)
      boundaries.restored.push_back({handover.after, handover.stateAfter});
  }
  for (const Holder &holder : holders_)
    if (holder.group == group)
      for (const StateId write : holder.writes)
        busy.push_back(encoding_.memory.effects()[write].segment);
  // What a pointer that goes round a loop points to is read at the loop's head.
  for (const Holder &holder : holders_)
    if (holder.group == group && holder.base.root != NoId &&
        values_.root(holder.base.root).kind == Root::Kind::Carried)
      busy.push_back(values_.root(holder.base.root).segment);
  for (const auto &[state, effect] : llvm::enumerate(encoding_.memory.effects())) {
    const SegmentId head = effect.segment;
    if (effect.kind != Effect::Kind::LoopHead ||
        llvm::none_of(busy, [&](SegmentId id) { return paths_.contains(head, id); }))
      continue;
    boundaries.restored.push_back({{head, 0}, static_cast<StateId>(state)});
    for (const Edge &edge : llvm::concat<Edge>(paths_[head].incoming, paths_[head].backEdges))
      boundaries.due.push_back({{edge.from, NoId}, paths_[edge.from].exitState, edge.guard});
  }
  if (encoding_.exit != NoId)
    boundaries.due.push_back({{encoding_.exit, NoId}, paths_[encoding_.exit].exitState});
}

/// Where the pointer to a struct goes out of scope, the struct must be in order too.
std::vector<Custody::Moment> Custody::dueFor(const Holder &holder) const {
  const std::deque<Effect> &effects = encoding_.memory.effects();
  SegmentId scope = effects[holder.writes.front()].segment;
  for (const StateId write : holder.writes)
    scope = paths_.commonDominator(scope, effects[write].segment);
  if (const SegmentId birth = values_.birthOf(holder.base); birth != NoId && paths_.dominates(birth, scope))
    scope = birth;

  // Each loop that holds a write is a boundary itself, so only what comes later needs a proof.
  std::vector<Moment> due;
  const auto add = [&](const Moment &moment) {
    const SegmentId first = effects[holder.writes.front()].segment;
    const bool isLater = moment.point.segment > first ||
                         (moment.point.segment == first && moment.state >= holder.writes.front());
    if (isLater && paths_.dominates(scope, moment.point.segment))
      due.push_back(moment);
  };
  llvm::for_each(boundaries_.find(holder.group)->second.due, add);
  for (SegmentId id = scope + 1; scope != 0 && id < paths_.size(); ++id)
    if (!paths_.dominates(scope, id))
      for (const Edge &edge : paths_[id].incoming)
        add({{edge.from, NoId}, paths_[edge.from].exitState, edge.guard});
  return due;
}

Term Custody::claimAt(const Conjecture &conjecture, const Holder &holder, StateId state) {
  return conjecture.claim(values_, [&](SlotId slot) {
    return encoding_.memory.ask(slots_.queryOf(values_, slot, holder.base), state);
  });
}

Term Custody::isGone(const Holder &holder, StateId state) {
  if (holder.base.root == NoId || state == Memory::AtEntry)
    return Terms::False;
  const Query live{.kind = Query::Kind::Live, .at = values_.start(holder.base.root)};
  return values_.terms.negate(values_.asFormula(encoding_.memory.ask(live, state).term));
}

void Custody::supposeOf(const Holder &holder, llvm::ArrayRef<Conjecture> conjectures,
                        std::vector<FactId> &facts) {
  const std::deque<Effect> &effects = encoding_.memory.effects();
  const SegmentId birth = values_.birthOf(holder.base);
  if (birth == NoId || holder.base.root == values_.null().root)
    return;
  llvm::DenseSet<Term> atEntry;
  const auto supposeFrom = [&](Point point, StateId state, Term excuse) {
    for (const Conjecture &conjecture : conjectures) {
      const Term claim = claimAt(conjecture, holder, state);
      if (claim == Terms::True || atEntry.contains(claim) || facts.size() >= MostSupposed)
        continue;
      if (state == Memory::AtEntry)
        atEntry.insert(claim);
      facts.push_back(paths_.suppose(point, values_.terms.any({claim, excuse})));
    }
  };
  StateId creation = Memory::AtEntry;
  if (holder.base.root != NoId && values_.root(holder.base.root).kind == Root::Kind::Object)
    for (const auto &[state, effect] : llvm::enumerate(effects))
      if ((effect.kind == Effect::Kind::Create || effect.kind == Effect::Kind::Begin) &&
          effect.to.root == holder.base.root) {
        creation = creation == Memory::AtEntry ? state : creation;
        if (const SegmentId later = std::max(birth, effect.segment);
            paths_.dominates(std::min(birth, effect.segment), later))
          supposeFrom({later, 0}, state, Terms::False);
      }
  for (const Moment &moment : boundaries_.find(holder.group)->second.restored) {
    const SegmentId segment = moment.point.segment;
    const auto isAbove = [&](StateId write) {
      return write < moment.state && paths_.dominates(effects[write].segment, segment);
    };
    if (moment.state < creation)
      continue;
    if (paths_.dominates(birth, segment) || llvm::any_of(holder.writes, isAbove))
      supposeFrom(moment.point, moment.state, isGone(holder, moment.state));
    else if (paths_.dominates(segment, birth))
      supposeFrom({birth, 0}, moment.state, isGone(holder, moment.state));
  }
}

std::vector<FactId> Custody::suppose(const Conjectures &conjectures) {
  std::vector<FactId> facts;
  // Reading one struct may lead to another that it was copied or merged from.
  for (size_t index = 0; index < std::min(holders_.size(), MostHolders); ++index) {
    const Holder &holder = holders_[index];
    const auto given =
        llvm::partition_point(conjectures, [&](const auto &of) { return of.first < holder.group; });
    if (keeps(holder.group) && given != conjectures.end() && given->first == holder.group)
      supposeOf(holder, given->second, facts);
    findReaders();
  }
  return facts;
}

void Custody::admitConstructed(GroupId group, std::vector<Conjecture> &conjectures, Ladder &ladder) {
  const std::deque<Effect> &effects = encoding_.memory.effects();
  for (const Holder &holder : holders_) {
    if (holder.group != group || holder.writes.empty())
      continue;
    llvm::SmallDenseSet<ir::FieldId, 8> stored;
    bool isWhole = false;
    for (const StateId write : holder.writes) {
      isWhole |= effects[write].kind == Effect::Kind::Fill;
      if (effects[write].kind == Effect::Kind::Store)
        stored.insert(effects[write].place.field);
    }
    const StateId last = holder.writes.back();
    const SegmentId segment = effects[last].segment;
    const auto isAbove = [&](StateId write) { return paths_.dominates(effects[write].segment, segment); };
    if ((!isWhole && stored.size() < slots_.groups()[group].slots.size()) ||
        !llvm::all_of(holder.writes, isAbove))
      continue;
    // What comes from memory or from a join may rest on an invariant.
    const auto isPlain = [&](Term atom) {
      return values_.atom(atom).kind == Atom::Kind::Parameter || values_.atom(atom).kind == Atom::Kind::Fresh;
    };
    for (Conjecture &conjecture : conjectures)
      while (conjecture.kind == Conjecture::Kind::AtMost && !conjecture.isRefuted()) {
        const Term claim = claimAt(conjecture, holder, last);
        if (!llvm::all_of(values_.atomsOf(claim), isPlain) ||
            ladder.decide({segment, NoId}, claim, false).proved)
          break;
        conjecture.weaken();
      }
  }
}

void Custody::admitWrites(const Conjectures &given, llvm::MutableArrayRef<std::vector<Conjecture>> weakened,
                          Ladder &ladder) {
  Terms &terms = values_.terms;
  const std::vector<FactId> facts = suppose(given);
  for (size_t index = 0; index < holders_.size(); ++index) {
    const Holder &holder = holders_[index];
    if (holder.writes.empty() || !keeps(holder.group))
      continue;
    std::vector<Conjecture> &own = weakened[llvm::find(written_, holder.group) - written_.begin()];
    for (const Moment &moment : dueFor(holder)) {
      const Term excuse = terms.any({isGone(holder, moment.state), terms.negate(moment.guard)});
      const auto holds = [&](const Conjecture &conjecture) {
        const Term claim = claimAt(conjecture, holder, moment.state);
        return paths_.isKnown(claim, moment.point) ||
               (!ladder.isExhausted() && (ladder.decide(moment.point, terms.any({claim, excuse})).proved ||
                                          ladder.isUnreachable(moment.point.segment)));
      };
      for (Conjecture &conjecture : own)
        while (!conjecture.isRefuted() && !holds(conjecture))
          conjecture.weaken();
    }
    if (hasLostControl_)
      for (Conjecture &conjecture : own)
        conjecture.constants.clear();
  }
  for (const FactId fact : llvm::reverse(facts))
    paths_.withdraw(fact);
}

} // namespace psi::prover
