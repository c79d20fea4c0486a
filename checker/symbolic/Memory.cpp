#include "checker/symbolic/Memory.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/SaveAndRestore.h>

namespace psi::symbolic {
namespace {

constexpr uint64_t StepsPerQuestion = 6000;
/// A function's questions together get this much for each effect, so their cost stays linear. In a very long
/// function each question would use all that it may, so the later effects bring less.
constexpr uint64_t StepsPerEffect = 1500;
constexpr uint64_t StepsPerLateEffect = 100;
constexpr uint64_t EarlyEffects = 500;
constexpr unsigned DeepestNesting = 1500;
/// No execution is long enough to take a lock more often.
constexpr Number DeepestLock = Number(1) << 60;

Query moveTo(Query query, const Pointer &at) {
  query.at = at;
  return query;
}

/// To what is initialised, so what was known of that before still holds.
bool onlyAdds(const Effect &effect) {
  return effect.kind == Effect::Kind::Store || effect.kind == Effect::Kind::Fill ||
         effect.kind == Effect::Kind::Overwrite;
}

} // namespace

Memory::Memory(const Context &context, Values &values, Paths &paths, ir::FunctionId function)
    : context_(context), values_(values), terms_(values.terms), paths_(paths),
      startsProgram_(context.program.startsProgram(function)),
      startsUnlocked_(context.startsUnlocked(function)), initialisers_(values) {
  effects_.push_back({.kind = Effect::Kind::Entry});
}

StateId Memory::append(Effect effect) {
  if (effect.to.root != NoId)
    writtenThrough_.insert(effect.to.root);
  effect.ledger = ledgerAfter(effect);
  effects_.push_back(std::move(effect));
  return effects_.size() - 1;
}

StateId Memory::join(SegmentId segment, uint32_t clock) {
  const auto underlying = [&](const Edge &edge) {
    const StateId state = paths_[edge.from].exitState;
    const Effect &effect = effects_[state];
    return effect.kind == Effect::Kind::Join && effect.previous != NoId ? effect.previous : state;
  };
  const auto states = llvm::map_range(paths_[segment].incoming, underlying);
  const StateId common = llvm::all_equal(states) ? *states.begin() : NoId;
  return append({.kind = Effect::Kind::Join, .previous = common, .segment = segment, .clock = clock});
}

StateId Memory::enterLoop(SegmentId head, StateId before, std::vector<Effect> effects, uint32_t clock) {
  for (const Effect &effect : effects)
    if (effect.to.root != NoId)
      writtenInLoop_.insert(effect.to.root);
  loopEffects_.push_back(std::move(effects));
  return append({.kind = Effect::Kind::LoopHead,
                 .detail = static_cast<uint32_t>(loopEffects_.size() - 1),
                 .previous = before,
                 .segment = head,
                 .clock = clock});
}

void Memory::setArguments(RootId vector, Term count) {
  argumentVector_ = vector;
  argumentCount_ = count;
  startupRoots_.insert(vector);
}

Pointer Memory::anchorOf(Pointer pointer) const {
  pointer.offset = pointer.isNarrowed() ? pointer.low : values_.zero;
  return pointer;
}

bool Memory::isImmutable(RootId id, unsigned depth) const {
  const Root &root = values_.root(id);
  if (root.kind == Root::Kind::Symbol)
    return context_.isImmutable(root.index);
  if (root.kind == Root::Kind::Carried || root.parts.empty())
    return root.kind == Root::Kind::Null;
  return depth < 3 &&
         llvm::all_of(
             root.parts,
             [&](const Pointer &part) { return part.root == NoId || isImmutable(part.root, depth + 1); });
}

Value Memory::ask(const Query &query, StateId state) {
  if (nesting_ == 0) {
    const uint64_t early = std::min<uint64_t>(effects_.size(), EarlyEffects);
    const uint64_t allowed = (early + 100) * StepsPerEffect + (effects_.size() - early) * StepsPerLateEffect;
    stepLimit_ = std::min(steps_ + StepsPerQuestion, std::max(steps_ + 50, allowed));
  }
  Value value = lookUp(query, state, 0);
  if (query.isLockDepth())
    value = depthFrom(value, query, state);
  return value.isEmpty() ? unknown(values_.intern(query), state, Cause::Memory) : value;
}

Term Memory::isWritten(const Pointer &at, Term bytes, const program::Place &place, StateId state) {
  const std::optional<Number> count = terms_.constantOf(bytes);
  const auto prefixHolds = [&](const Pointer &from) {
    const Term skipped = terms_.subtract(at.offset, from.offset);
    const Term prefix = ask({.kind = Query::Kind::Prefix, .at = from, .place = place}, state).term;
    return terms_.all(
        {terms_.atMost(values_.zero, skipped), terms_.atMost(terms_.add(skipped, bytes), prefix)});
  };
  if (count && *count <= 0)
    return Terms::True;
  const bool isFixed = count && *count < (1 << 24);
  const Term direct =
      isFixed
          ? values_.asFormula(
                ask({Query::Kind::Written, false, {}, static_cast<uint32_t>(*count) << 3, at, place}, state)
                    .term)
          : prefixHolds(at);
  const bool mayBeFilled = !terms_.constantOf(at.offset) || writtenInLoop_.contains(at.root) ||
                           values_.root(at.root).kind == Root::Kind::Object;
  if (direct == Terms::True || !mayBeFilled)
    return direct;
  llvm::SmallVector<Term, 4> ways{direct, prefixHolds(anchorOf(at))};
  if (writtenInLoop_.contains(at.root) && values_.root(at.root).kind == Root::Kind::Object) {
    if (at.isNarrowed())
      ways.push_back(prefixHolds(values_.start(at.root)));
    if (isFixed)
      ways.push_back(values_.asFormula(
          ask({Query::Kind::Written, false, {}, static_cast<uint32_t>(*count) << 3, at, place, true}, state)
              .term));
  }
  return terms_.any(ways);
}

Value Memory::initialValue(const Query &query) {
  const ir::Symbol &symbol = context_.module.symbols[values_.root(query.at.root).index];
  const ir::FieldId field = query.place.field;
  if (query.kind == Query::Kind::Cell && context_.members.isClosed(field) &&
      symbol.kind == ir::Symbol::Kind::Variable &&
      !context_.members.holds(symbol.record, context_.module.fields[field].record))
    return {};
  return initialisers_.read(query, context_.boundsChecked);
}

Value Memory::constantAnswer(const Query &query) {
  const Root &root = values_.root(query.at.root);
  const bool isFixed = isImmutable(query.at.root);
  switch (query.kind) {
  case Query::Kind::Live:
    return isFixed || root.kind == Root::Kind::Symbol || root.kind == Root::Kind::Table ? Value{values_.one}
                                                                                        : Value{};
  case Query::Kind::Written: return isFixed ? Value{values_.one} : Value{};
  case Query::Kind::Prefix: return isFixed ? Value{terms_.constant(values_.target.maxObjectSize())} : Value{};
  case Query::Kind::Length:
    if (root.length != NoTerm && query.at.offset == values_.zero && query.type.bytes() == 1)
      return {root.length};
    [[fallthrough]];
  case Query::Kind::Cell:
    if (isFixed && root.kind == Root::Kind::Symbol) {
      const auto key = std::pair(values_.intern(query), NoId - 2);
      if (!answers_.contains(key)) {
        const Value initial = initialValue(query);
        answers_[key] = initial;
      }
      return answers_[key];
    }
    return {};
  case Query::Kind::Tainted: return isFixed ? Value{values_.zero} : Value{};
  case Query::Kind::Ending:
  case Query::Kind::Ghost: return {};
  }
  return {};
}

Value Memory::lengthOf(const Query &query, StateId state, unsigned choices) {
  measured_.insert(query.at.root);
  const Pointer anchor = anchorOf(query.at);
  const Term bytes = terms_.subtract(query.at.offset, anchor.offset);
  const unsigned width = query.type.bytes();
  if (bytes == values_.zero || values_.divisorOf(bytes) % width != 0)
    return read(values_.intern(query), state, choices);
  // Up to its end, a string gets shorter as the pointer moves on.
  const Value whole = lookUp(moveTo(query, anchor), state, choices);
  if (whole.isEmpty())
    return whole;
  const Term skipped = terms_.floorQuotient(bytes, terms_.constant(width));
  const Term isInside =
      terms_.all({terms_.atMost(values_.zero, skipped), terms_.atMost(skipped, whole.term)});
  const Value own = isInside == Terms::True ? Value{} : read(values_.intern(query), state, choices);
  if (!own.isEmpty() && terms_.constantOf(own.term))
    return own;
  return values_.choose(isInside, {terms_.subtract(whole.term, skipped)}, own);
}

Value Memory::lookUp(const Query &query, StateId state, unsigned choices) {
  if (query.at.root == NoId)
    return read(values_.intern(query), state, choices);
  if (query.kind == Query::Kind::Live && query.at.absent != Terms::False) {
    const Value ofRoot = lookUp(moveTo(query, values_.start(query.at.root)), state, choices);
    return values_.choose(query.at.absent, {values_.one}, ofRoot);
  }
  if (const Value fixed = constantAnswer(query); !fixed.isEmpty())
    return fixed;
  const Root &root = values_.root(query.at.root);
  if (root.kind == Root::Kind::Null && query.kind != Query::Kind::Ghost)
    return {};
  if (root.kind == Root::Kind::Choice && choices < 2 && !writtenThrough_.contains(query.at.root)) {
    const Value ifTrue = lookUp(moveTo(query, values_.rebased(root.parts[0], query.at)), state, choices + 1);
    const Value ifFalse = lookUp(moveTo(query, values_.rebased(root.parts[1], query.at)), state, choices + 1);
    return values_.choose(root.condition, ifTrue, ifFalse);
  }
  if (query.kind == Query::Kind::Length)
    return lengthOf(query, state, choices);
  if (query.kind == Query::Kind::Live)
    return read(values_.intern(
                    {.kind = query.kind, .at = values_.start(query.at.root), .place = {query.place.region}}),
                state, choices);
  return read(values_.intern(query), state, choices);
}

bool Memory::stopsAt(QueryId id, const Effect &effect) {
  const Query &query = values_.query(id);
  const auto startsHere = [&] {
    return query.at.root != NoId && values_.root(query.at.root).segment == effect.segment;
  };
  switch (effect.kind) {
  case Effect::Kind::Entry: return true;
  case Effect::Kind::Join: return effect.previous == NoId || startsHere();
  case Effect::Kind::LoopHead:
    if (startsHere() && !query.isLockDepth())
      return true;
    return llvm::any_of(loopEffects_[effect.detail], [&](const Effect &inside) {
      // A lock in a local of the loop's body is no lock until its Begin.
      if (query.isLockDepth() && inside.kind == Effect::Kind::Begin)
        return false;
      return !(query.kind == Query::Kind::Written && !query.followsLoops && onlyAdds(inside)) &&
             touches(inside, id);
    });
  default: return touches(effect, id);
  }
}

Value Memory::read(QueryId id, StateId start, unsigned choices) {
  const llvm::SaveAndRestore nested(nesting_, nesting_ + 1);
  const Query &query = values_.query(id);
  const Root *root = query.at.root == NoId ? nullptr : &values_.root(query.at.root);
  const bool isFixed = root && query.kind != Query::Kind::Ghost && isImmutable(query.at.root);
  Value value;
  StateId state = start;
  for (;; state = effects_[state].previous) {
    if (const auto found = answers_.find({id, state}); found != answers_.end()) {
      value = found->second;
      break;
    }
    const Effect &effect = effects_[state];
    if (root && root->kind == Root::Kind::Object && effect.segment < root->source.birth)
      break; // on this path the object was never made
    const bool isSpent = ++steps_ > stepLimit_ || nesting_ > DeepestNesting;
    const bool isPlain = effect.kind > Effect::Kind::LoopHead;
    if (isSpent || (!(isFixed && isPlain) && stopsAt(id, effect))) {
      value = query.isLockDepth() ? residueAt(id, state, choices, isSpent)
              : isSpent           ? unknown(id, state, Cause::Budget)
                                  : answerAt(id, state, choices);
      answers_[{id, state}] = value;
      break;
    }
  }
  answers_[{id, start}] = value;
  return value;
}

Value Memory::answerAt(QueryId id, StateId state, unsigned choices) {
  const Effect &effect = effects_[state];
  if (values_.query(id).kind == Query::Kind::Ending && effect.kind != Effect::Kind::LoopHead &&
      (effect.kind != Effect::Kind::Join || paths_[effect.segment].loop == NoId))
    return endingAfter(id, state, choices);
  switch (effect.kind) {
  case Effect::Kind::Entry: return atEntry(id);
  case Effect::Kind::LoopHead: return unknown(id, state, Cause::Loop);
  case Effect::Kind::Join: {
    llvm::SmallVector<Value, 4> incoming;
    for (const auto &[index, edge] : llvm::enumerate(paths_[effect.segment].incoming))
      incoming.push_back(readAlong(id, effect.segment, index, edge, choices));
    Value merged = values_.merge(effect.segment, incoming);
    merged.term = values_.bounded(merged.term);
    return merged;
  }
  default: return after(id, state, choices);
  }
}

Value Memory::readAlong(QueryId id, SegmentId segment, unsigned index, const Edge &edge, unsigned choices) {
  const Query &query = values_.query(id);
  const StateId state = paths_[edge.from].exitState;
  if (query.kind == Query::Kind::Ending && paths_[segment].isHead() && index == 0) {
    Query length = query;
    length.kind = Query::Kind::Length;
    return lookUp(length, state, choices);
  }
  if (query.at.root == NoId || values_.root(query.at.root).segment != segment)
    return read(id, state, choices);
  const Pointer part = partsOf(query.at.root)[index];
  return part.root == NoId ? Value{} : lookUp(moveTo(query, values_.rebased(part, query.at)), state, choices);
}

llvm::SmallVector<Value, 4> Memory::carriedInto(SegmentId head, QueryId id) {
  if (nesting_ == 0)
    stepLimit_ = steps_ + StepsPerQuestion;
  llvm::SmallVector<Value, 4> incoming;
  for (const Edge &edge : llvm::concat<Edge>(paths_[head].incoming, paths_[head].backEdges)) {
    Value value = readAlong(id, head, incoming.size(), edge, 0);
    if (values_.query(id).isLockDepth())
      value = depthAlong(value, values_.query(id), head, incoming.size(), edge);
    incoming.push_back(value.isEmpty() ? unknown(id, paths_[edge.from].exitState, Cause::Memory) : value);
  }
  return incoming;
}

llvm::ArrayRef<Pointer> Memory::partsOf(RootId id) {
  Root &root = values_.root(id);
  if (root.kind == Root::Kind::Carried && root.parts.empty()) {
    const llvm::SmallVector<Value, 4> incoming = carriedInto(root.segment, root.index);
    root.parts.clear();
    for (const Value &value : incoming)
      root.parts.push_back(value.pointer);
  }
  return root.parts;
}

bool Memory::isFixedIn(const Pointer &pointer, SegmentId head) {
  if (pointer.root == NoId)
    return true;
  const Root &root = values_.root(pointer.root);
  const bool followsRoot = root.segment == head && root.source.birth == head;
  // An index that is only chosen after the loop may count as chosen before it.
  const auto isFixed = [&](Term term) {
    return term == NoTerm || llvm::all_of(values_.atomsOf(term), [&](Term atom) {
             return paths_.isOutside(head, values_.atom(atom).source.birth);
           });
  };
  return (followsRoot || root.source.birth < head) && isFixed(pointer.offset) && isFixed(pointer.low) &&
         isFixed(pointer.high);
}

Value Memory::unknown(QueryId id, StateId state, Cause cause) {
  const Query &query = values_.query(id);
  const Effect &effect = effects_[state];
  const bool isInput = state == AtEntry && values_.isInput(query.at);
  const bool isCarried = cause == Cause::Loop && isFixedIn(query.at, effect.segment);
  const bool isLowerBound = query.kind == Query::Kind::Written || query.kind == Query::Kind::Prefix;
  if (isLowerBound && !isInput && !isCarried)
    return {values_.zero};

  // Accesses that differ only in what they may alias read the same bytes.
  Query plain = query;
  plain.place = {};
  if (query.kind == Query::Kind::Cell && context_.members.isClosed(query.place.field))
    plain.place.field = query.place.field;
  if (query.kind == Query::Kind::Cell)
    plain.at.low = plain.at.high = NoTerm;
  const auto key = std::pair(isLowerBound ? id : values_.intern(plain), state);
  if (const auto found = unknowns_.find(key); found != unknowns_.end())
    return found->second;

  const Source source{isInput ? Cause::Caller : cause, std::max(effect.segment, values_.birthOf(query.at)),
                      effect.unseenCallee, isInput};
  const SegmentId head = isCarried ? effect.segment : NoId;
  Value value;
  if (query.kind == Query::Kind::Cell && query.type.isPointer()) {
    value.pointer = values_.add(Root{.kind = isCarried ? Root::Kind::Carried : Root::Kind::Loaded,
                                     .source = source,
                                     .index = id,
                                     .segment = head,
                                     .clock = effect.clock});
  } else {
    Bounds bounds = ZeroOrOne;
    if (query.isLockDepth())
      bounds.high = DeepestLock;
    else if (query.kind == Query::Kind::Cell || query.kind == Query::Kind::Ghost)
      bounds = boundsOf(query.type);
    else if (query.kind == Query::Kind::Length || query.kind == Query::Kind::Ending)
      bounds.high = values_.target.maxObjectSize();
    else if (query.kind == Query::Kind::Prefix)
      bounds.high = AnyOffset.high;
    value.term = values_.add({.kind = Atom::Kind::Read,
                              .isCarried = isCarried,
                              .isDepthAtEntry = state == AtEntry && query.isLockDepth(),
                              .source = source,
                              .index = id,
                              .segment = head},
                             bounds);
  }
  unknowns_[key] = value;
  if (query.kind == Query::Kind::Prefix && isCarried && values_.root(query.at.root).segment != head &&
      llvm::all_of(loopEffects_[effect.detail],
                   [&](const Effect &inside) { return onlyAdds(inside) || !touches(inside, id); }))
    if (const Value before = read(id, effect.previous, 0); !before.isEmpty())
      paths_.suppose({head, 0}, terms_.atMost(before.term, value.term));
  return value;
}

Value Memory::atEntry(QueryId id) {
  const Query &query = values_.query(id);
  const bool isStartup = query.at.root != NoId && startupRoots_.contains(query.at.root);
  const Root *root = query.at.root == NoId ? nullptr : &values_.root(query.at.root);
  const bool isGlobal = root && root->kind == Root::Kind::Symbol;
  const ir::Symbol *global = isGlobal ? &context_.module.symbols[root->index] : nullptr;
  const bool isAsInitialised =
      startsProgram_ && global && global->isDefined && !global->isWeak && !global->initialiser.isUnknown;
  switch (query.kind) {
  case Query::Kind::Live:
    if (isStartup)
      return {values_.one};
    break;
  case Query::Kind::Written:
  case Query::Kind::Prefix:
    if (isStartup || (isGlobal && (startsProgram_ || !mayBeCopiedOver(id))))
      return {query.kind == Query::Kind::Written ? values_.one
                                                 : terms_.constant(values_.target.maxObjectSize())};
    break;
  case Query::Kind::Ending: break;
  case Query::Kind::Tainted:
    if (isAsInitialised)
      return {values_.zero};
    break;
  case Query::Kind::Ghost:
    if ((startsProgram_ || startsUnlocked_) && query.isLockDepth())
      return {values_.zero};
    break;
  case Query::Kind::Length:
    if (isStartup && query.at.root != argumentVector_ && query.at.offset == values_.zero &&
        query.type.bytes() == 1) {
      const Term room = values_.attribute(query.at.root, Attribute::Room);
      return {terms_.plus(room, -1)};
    }
    [[fallthrough]];
  case Query::Kind::Cell:
    if (isAsInitialised)
      if (const Value initial = initialValue(query); !initial.isEmpty())
        return initial;
    if (query.at.root == argumentVector_ && query.kind == Query::Kind::Cell && query.type.isPointer() &&
        values_.divisorOf(query.at.offset) % query.type.bytes() == 0 && context_.boundsChecked) {
      const Source source{Cause::Memory, values_.birthOf(query.at)};
      Root text{.source = source};
      text[Attribute::Null] = text[Attribute::Before] = values_.zero;
      text[Attribute::Writable] = values_.one;
      text[Attribute::Storage] = terms_.constant(static_cast<int>(ir::Storage::Library));
      text[Attribute::Room] = values_.fresh({1, values_.target.maxObjectSize()}, source);
      Pointer argument = values_.add(std::move(text));
      startupRoots_.insert(argument.root);
      argument.absent = terms_.atMost(terms_.scale(argumentCount_, query.type.bytes()), query.at.offset);
      return {.pointer = argument};
    }
    break;
  }
  return unknown(id, AtEntry, Cause::Memory);
}

} // namespace psi::symbolic
