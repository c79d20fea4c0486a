// Accesses, ghost questions and calls, as queries to memory and effects on it.
#include "checker/symbolic/Encoder.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

using ir::Op;

constexpr ir::Type GhostType = ir::Type::integer(64, true);
constexpr size_t MostTargets = 6;
constexpr size_t MostForeseen = 64;

/// Which operand names the memory that the instruction changes, if it changes any.
std::optional<unsigned> destinationOf(const ir::Instruction &instruction) {
  switch (instruction.op) {
  case Op::Begin:
  case Op::Release:
  case Op::Store:
  case Op::Copy:
  case Op::Fill:
  case Op::Overwrite:
  case Op::VaStart:
  case Op::VaArg: return 0;
  case Op::GhostSet: return 1;
  default: return std::nullopt;
  }
}

/// How many of a Call's or an Opaque's operands come before the arguments.
unsigned calleeOperands(const ir::Instruction &call) { return call.op == Op::Opaque ? 0 : 1; }

} // namespace

program::Place Encoder::bytesAt(ir::ValueId user, unsigned index) const {
  // After inlining, the operand may be a copy of something else; the original's operand is what Program
  // knows.
  const program::ValueRef origin = body.originOf(user);
  if (origin.function == NoId)
    return {};
  const ir::Instruction &original = program.module().functions[origin.function].values[origin.value];
  if (original.op != function.values[user].op || index >= original.operands.size())
    return {};
  return program.placeOfBytes({origin.function, original.operands[index]});
}

Value Encoder::derive(const ir::Instruction &instruction, const Pointer &base, Term amount) {
  const Term bytes = terms.constant(instruction.imm);
  if (instruction.op == Op::Narrow)
    return {.pointer = values.narrowed(base, values.zero, bytes)};
  return {.pointer = values.moved(base, instruction.op == Op::Member ? bytes
                                                                     : terms.scale(amount, instruction.imm))};
}

void Encoder::follow(ir::ValueId id, RootId object) {
  const Escape escape = uses.escapeOf(id);
  Root &root = values.root(object);
  root.clock = escape.clock;
  root.isCarried = escape.isCarried;
  root.isShared = escape.isShared;
}

Value Encoder::create(ir::ValueId id, Term size, ir::Storage storage) {
  const Pointer object = values.newObject(size, storage, segment);
  follow(id, object.root);
  if (storage == ir::Storage::Stack && values.root(object.root).clock != NoId)
    escapedFrame.push_back(object);
  record({.kind = Effect::Kind::Create, .to = object});
  return {.pointer = object};
}

void Encoder::record(Effect effect) {
  effect.previous = state;
  effect.segment = segment;
  effect.clock = clock;
  state = memory.append(std::move(effect));
}

Value Encoder::load(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  if (instruction.type.isFloat() || instruction.type.bits > 64 || instruction.has(ir::Flag::Volatile))
    return values.fresh(instruction.type, {Cause::Memory, segment}, clock);
  const program::ValueRef origin = body.originOf(id);
  const Pointer at = pointer(instruction.operands[0]);
  const bool isBitField = instruction.has(ir::Flag::BitField);
  const Query query{.isBitField = isBitField,
                    .type = instruction.type,
                    .detail = isBitField ? static_cast<uint32_t>(instruction.imm) : 0,
                    .at = at,
                    .place = program.placeOfAccess(origin)};
  Value value = memory.ask(query, state);
  const bool mayStray = !out.context.boundsChecked && !terms.constantOf(at.offset);
  const std::optional<program::Range> range = mayStray ? std::nullopt : program.rangeOfLoad(origin);
  if (value.isPointer()) {
    if (range && range->low == 1)
      paths.assume(segment, terms.negate(values.isNull(value.pointer)), Fact::Kind::Given);
    return value;
  }
  value.term = values.asInteger(value.term);
  if (range && !terms.constantOf(value.term)) {
    paths.assume(segment, terms.inRange(value.term, {range->low, range->high}), Fact::Kind::Given);
    if (range->low == range->high)
      return {terms.constant(range->low)};
  }
  const bool isElement = query.place.field == NoId || program.module().fields[query.place.field].isArray;
  if (isElement && !isBitField && instruction.type.bits % 8 == 0 &&
      uses.measuresStringsOf(instruction.type.bytes()) && (uses.isTested(id) || memory.isMeasured(at.root)))
    relateToLength(id, at, value.term);
  return value;
}

void Encoder::relateToLength(ir::ValueId load, const Pointer &at, Term character) {
  const unsigned width = function.values[load].type.bytes();
  const Pointer anchor = memory.anchorOf(at);
  const Term bytes = terms.subtract(at.offset, anchor.offset);
  if (values.divisorOf(bytes) % width != 0 || at.root == values.null().root)
    return;
  const Term index = terms.floorQuotient(bytes, terms.constant(width));
  const Term length =
      memory
          .ask({Query::Kind::Length, false, ir::Type::integer(width * 8, false), 0, anchor, bytesAt(load, 0)},
               state)
          .term;
  const Term isZero = terms.equal(character, values.zero);
  if (const Term ending = endingOf(load, anchor, width); ending != NoTerm)
    paths.assume(segment, terms.implies(terms.equal(index, ending), isZero), Fact::Kind::Given);
  paths.assume(segment, terms.implies(terms.equal(index, length), isZero), Fact::Kind::Given);
  paths.assume(segment,
               terms.any({terms.negate(isZero), terms.less(index, values.zero), terms.atMost(length, index)}),
               Fact::Kind::Given);
}

/// Where a loop edits a string in place, the zero that it started with bounds it better than its length.
Term Encoder::endingOf(ir::ValueId id, const Pointer &anchor, unsigned width) {
  if (!memory.isWrittenInLoop(anchor.root))
    return NoTerm;
  Query query{Query::Kind::Length, false, ir::Type::integer(width * 8, false), 0, anchor, bytesAt(id, 0)};
  const Term length = memory.ask(query, state).term;
  query.kind = Query::Kind::Ending;
  const Term ending = memory.ask(query, state).term;
  if (ending == length)
    return NoTerm;
  paths.assume(segment, terms.atMost(length, ending), Fact::Kind::Given);
  return ending;
}

Term Encoder::lengthOf(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const Number width = instruction.imm;
  const ir::Type element = ir::Type::integer(width * 8, false);
  const Pointer at = pointer(instruction.operands[0]);
  const Term length = memory.ask({Query::Kind::Length, false, element, 0, at, bytesAt(id, 0)}, state).term;

  endingOf(id, memory.anchorOf(at), width);

  // A zero in the last element ends the string at the latest, whatever was written before it.
  const Root &root = values.root(at.root);
  if (!at.isNarrowed() && root.kind != Root::Kind::Object && root.kind != Root::Kind::Symbol)
    return length;
  Pointer last = at;
  last.offset = terms.plus(at.isNarrowed() ? at.high : values.attribute(at.root, Attribute::Room), -width);
  const Term space = terms.subtract(last.offset, at.offset);
  const Term fits = terms.atMost(terms.scale(length, width), space);
  if (fits == Terms::True || values.divisorOf(space) % width != 0)
    return length;
  const Term there = memory.ask({.type = element, .at = last, .place = bytesAt(id, 0)}, state).term;
  const Atom &atom = values.atom(there);
  if (terms[there].kind != smt::Kind::Variable || atom.kind != Atom::Kind::Read || atom.isCarried)
    paths.assume(segment,
                 terms.any({terms.notEqual(there, values.zero), terms.less(space, values.zero), fits}),
                 Fact::Kind::Given);
  return length;
}

Value Encoder::ask(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const llvm::ArrayRef<ir::ValueId> operands = instruction.operands;
  const Pointer at = operands.empty() ? Pointer{} : pointer(operands[0]);
  switch (instruction.op) {
  case Op::IsExact: return {Terms::False};
  case Op::IsNull: return {values.isNull(at)};
  case Op::InBounds: return {values.inBounds(at, integer(operands[1]))};
  case Op::Room: return {fitted(values.attribute(at, Attribute::Room), instruction.type)};
  case Op::ObjectOffset: return {values.attribute(at, Attribute::ObjectOffset)};
  case Op::SameObject: {
    const Pointer other = pointer(operands[1]);
    if (at.absent != Terms::False || other.absent != Terms::False)
      return {
          terms.equal(values.attribute(at, Attribute::Object), values.attribute(other, Attribute::Object))};
    return {values.sameObject(at.root, other.root)};
  }
  case Op::StorageOf: return {values.attribute(at, Attribute::Storage)};
  case Op::IsWritable: return {values.attribute(at, Attribute::Writable)};
  case Op::IsLive:
    return at.root == values.null().root
               ? Value{Terms::True}
               : memory.ask({.kind = Query::Kind::Live, .at = at, .place = bytesAt(id, 0)}, state);
  case Op::Initialised: {
    const Term bytes = integer(operands[1]);
    const std::optional<Number> count = terms.constantOf(bytes);
    Term surely = NoTerm;
    if (instruction.has(ir::Flag::BitField) && count && *count <= 16)
      surely = values.asFormula(memory
                                    .ask({Query::Kind::Written,
                                          true,
                                          {},
                                          static_cast<uint32_t>(*count << 3 | instruction.imm),
                                          at,
                                          bytesAt(id, 0)},
                                         state)
                                    .term);
    else
      surely = memory.isWritten(at, bytes, bytesAt(id, 0), state);
    return {uses.isOnlyWanted(id)
                ? surely
                : terms.any({surely, values.asFormula(fresh(instruction.type, Cause::Memory).term)})};
  }
  case Op::StringLength: return {lengthOf(id)};
  case Op::GhostGet: {
    const Query query{Query::Kind::Ghost,
                      false,
                      GhostType,
                      static_cast<uint32_t>(instruction.imm),
                      at,
                      operands.empty() ? program::Place{} : placeOfGhost(id, 0)};
    const Term value = memory.ask(query, state).term;
    if (query.isLockDepth())
      paths.assume(segment, terms.inRange(value, {0, GhostType.max()}), Fact::Kind::Given);
    return {query.isLockDepth() && instruction.type == GhostType ? value : fitted(value, instruction.type)};
  }
  case Op::IsInput:
    return {terms.all(
        {values.asFormula(
             memory.ask({.kind = Query::Kind::Tainted, .at = at, .place = bytesAt(id, 0)}, state).term),
         values.asFormula(fresh(instruction.type, Cause::None).term)})};
  default: return fresh(instruction.type, Cause::Unsupported);
  }
}

/// All but the pointers and the terms.
Effect Encoder::effectOf(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const program::ValueRef origin = body.originOf(id);
  Effect effect;
  const auto stored = [&] { return function.values[instruction.operands[1]].type; };
  switch (instruction.op) {
  case Op::Begin: return {.kind = Effect::Kind::Begin};
  case Op::Release:
    return {.kind = Effect::Kind::Release,
            .isFree = instruction.has(ir::Flag::InModel) && origin.function != NoId &&
                      function.values[instruction.operands[0]].op != Op::Local,
            .place = {bytesAt(id, 0).region}};
  case Op::Store:
    effect = {
        .kind = Effect::Kind::Store, .isBitField = instruction.has(ir::Flag::BitField), .type = stored()};
    effect.detail = effect.isBitField ? instruction.imm : 0;
    effect.bytes = terms.constant((effect.detail + effect.type.bits + 7) / 8);
    effect.place = program.placeOfAccess(origin);
    return effect;
  case Op::Copy:
    return {.kind = Effect::Kind::Copy,
            .isTyped = instruction.index != NoId,
            .place = bytesAt(id, 0),
            .sourcePlace = bytesAt(id, 1),
            .origin = origin};
  case Op::Fill:
    return {.kind = Effect::Kind::Fill, .type = stored(), .place = bytesAt(id, 0), .origin = origin};
  case Op::Overwrite:
    return {.kind = Effect::Kind::Overwrite,
            .isNonZero = instruction.has(ir::Flag::NonZero),
            .type = ir::Type::integer(8 * std::clamp<Number>(instruction.imm, 1, 16), false),
            .place = bytesAt(id, 0)};
  case Op::VaStart:
  case Op::VaArg:
    return {.kind = Effect::Kind::Overwrite,
            .type = ir::Type::integer(8, false),
            .bytes = terms.constant(instruction.op == Op::VaStart ? instruction.imm
                                                                  : values.target.pointerType().bytes()),
            .place = bytesAt(id, 0)};
  case Op::GhostSet:
    return {.kind = Effect::Kind::Ghost,
            .detail = static_cast<uint32_t>(instruction.imm),
            .place = placeOfGhost(id, 1)};
  default:
    if (instruction.has(ir::Flag::ReturnsTwice))
      return {.kind = Effect::Kind::Anything};
    effect = {.kind = Effect::Kind::Call,
              .isCounted = instruction.op == Op::Call && countsLocks(program.targets(origin)),
              .origin = origin};
    if (instruction.op == Op::Call && function.values[instruction.operands[0]].op == Op::Address &&
        program.targets(origin).unseen)
      effect.unseenCallee = function.values[instruction.operands[0]].index;
    return effect;
  }
}

void Encoder::write(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const llvm::ArrayRef<ir::ValueId> operands = instruction.operands;
  Effect effect = effectOf(id);
  if (const unsigned destination = *destinationOf(instruction); destination < operands.size())
    effect.to = pointer(operands[destination]);
  if (instruction.op == Op::GhostSet) {
    effect.value.term = integer(operands[0]);
    if (effect.changesLock()) {
      setDepth(effect.to, effect.place, effect.value.term);
      return;
    }
  } else if (instruction.op == Op::Overwrite) {
    effect.bytes = terms.scale(integer(operands[1]), instruction.imm);
  } else if (operands.size() > 1) {
    effect.value = operand(operands[1]);
    if (effect.value.term != NoTerm)
      effect.value.term = values.asInteger(effect.value.term);
    if (operands.size() > 2)
      effect.bytes = terms.scale(integer(operands[2]), instruction.op == Op::Fill ? effect.type.bytes() : 1);
    // Other threads and devices may change it at any time.
    if (instruction.has(ir::Flag::Volatile) && instruction.op == Op::Store)
      effect.value = {};
  }
  record(std::move(effect));
}

llvm::SmallVector<Pointer, 2> Encoder::foresee(ir::ValueId start) {
  // Steps that are known now are kept, so that a loop which writes one member leaves the others alone.
  llvm::SmallVector<ir::ValueId, 4> steps;
  const auto isKnown = [&](ir::ValueId id) {
    const Op op = function.values[id].op;
    return uses.clockOf(id) < clock || op == Op::Constant || op == Op::Address || op == Op::Parameter;
  };
  const auto derives = [&](ir::ValueId id) {
    const Op op = function.values[id].op;
    return op == Op::Offset || op == Op::Member || op == Op::Narrow;
  };
  for (; !isKnown(start) && derives(start); start = function.values[start].operands[0])
    steps.push_back(start);
  const Source source{Cause::Loop, segment};
  const auto anyOffset = [&] { return values.fresh(AnyOffset, source); };

  llvm::SmallVector<Pointer, 2> bases;
  llvm::SmallVector<ir::ValueId, 8> pending{start};
  llvm::SmallDenseSet<ir::ValueId, 8> seen{start};
  while (!pending.empty()) {
    const ir::ValueId id = pending.pop_back_val();
    const ir::Instruction &instruction = function.values[id];
    if (seen.size() > MostForeseen)
      return {values.add(Root{.kind = Root::Kind::Anything, .source = source})};
    if (isKnown(id)) {
      if (instruction.op == Op::Undefined || (out.valueOf[id].isEmpty() && instruction.op > Op::Address))
        continue;
      bases.push_back(pointer(id));
      if (id != start)
        bases.back().offset = anyOffset();
    } else if (derives(id) || instruction.op == Op::Phi || instruction.op == Op::Select ||
               (instruction.op == Op::Cast && function.values[instruction.operands[0]].type.isPointer())) {
      for (const ir::ValueId from : instruction.operands)
        if (function.values[from].type.isPointer() && seen.insert(from).second)
          pending.push_back(from);
    } else if (instruction.op == Op::Allocate) {
      // A block of an earlier turn can be reached only through memory or a phi.
      bases.push_back(values.add(Root{.kind = Root::Kind::Object, .source = source, .isCarried = true}));
    } else if (instruction.op != Op::Undefined) {
      bases.push_back(values.add(Root{.source = source, .clock = clock}));
    }
  }
  for (Pointer &base : bases)
    for (const ir::ValueId id : llvm::reverse(steps)) {
      const ir::Instruction &step = function.values[id];
      if (step.op != Op::Offset || isKnown(step.operands[1]))
        base = derive(step, base, step.op == Op::Offset ? integer(step.operands[1]) : NoTerm).pointer;
      else
        base.offset = anyOffset();
    }
  return bases;
}

std::vector<Effect> Encoder::effectsOfLoop(ir::LoopId loop) {
  std::vector<Effect> effects;
  const Term anySize = values.fresh({0, AnyOffset.high}, {Cause::Loop, segment});
  for (const auto &[header, kind] : out.unbalanced)
    if (header == NoId || header == paths[segment].block)
      effects.push_back(disturbanceOf(kind));
  for (const ir::BlockId block : flow.loops()[loop].blocks)
    for (const ir::ValueId id : function.blocks[block].body) {
      const ir::Instruction &instruction = function.values[id];
      const std::optional<unsigned> destination = destinationOf(instruction);
      if ((!destination && instruction.op != Op::Call && instruction.op != Op::Opaque) ||
          (instruction.op == Op::GhostSet && instruction.imm == LockDepthSlot &&
           instruction.operands.size() > 1))
        continue;
      Effect effect = effectOf(id);
      effect.clock = clock;
      if (!destination)
        for (const auto &[index, argument] :
             llvm::enumerate(llvm::drop_begin(instruction.operands, calleeOperands(instruction))))
          if (function.values[argument].type.isPointer())
            for (const Pointer &base : foresee(argument))
              effect.arguments.push_back({base.root, index});
      if (!destination || *destination >= instruction.operands.size()) {
        effects.push_back(std::move(effect));
        continue;
      }
      if (effect.bytes == NoTerm) {
        const ir::Instruction &count = function.values[instruction.operands.back()];
        const Number unit = instruction.op == Op::Copy   ? 1
                            : instruction.op == Op::Fill ? effect.type.bytes()
                                                         : instruction.imm;
        effect.bytes =
            count.op == Op::Constant && count.type.isInteger() ? terms.constant(count.imm * unit) : anySize;
      }
      if (instruction.op == Op::Copy && function.values[instruction.operands[1]].op == Op::Address)
        effect.value = operand(instruction.operands[1]);
      for (const Pointer &base : foresee(instruction.operands[*destination])) {
        effect.to = base;
        effects.push_back(effect);
      }
    }
  return effects;
}

CallPoint Encoder::callPointOf(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  CallPoint point{body.originOf(id), paths.now(segment), state, clock};
  if (instruction.op != Op::Opaque)
    point.callee = operand(instruction.operands[0]);
  for (const ir::ValueId argument : llvm::drop_begin(instruction.operands, calleeOperands(instruction)))
    point.arguments.push_back({operand(argument), function.values[argument].type});
  return point;
}

Value Encoder::applySummary(const Summary &summary, const CallPoint &point, ir::ValueId call) {
  const ir::Type type = function.values[call].type;
  const std::vector<Value> steps = instantiate(summary.recipe, point, values, paths, memory);
  for (const StepId fact : summary.facts)
    paths.assume(segment, steps[fact].term, Fact::Kind::Given);
  if (summary.newObject != NoId) {
    const Pointer object = steps[summary.newObject].pointer;
    values.root(object.root).kind = Root::Kind::Object;
    follow(call, object.root);
    record({.kind = Effect::Kind::Create, .isUsed = true, .to = object});
  }
  if (countsLocks(program.targets(point.call))) {
    for (const Summary::Output &change : summary.lockChanges)
      changeLock(steps[change.at].pointer, change.query.place, steps[change.value].term);
    for (const LockKind &kind : summary.disturbed)
      record(disturbanceOf(kind));
  }
  for (const Summary::Output &output : summary.outputs) {
    Query query = output.query;
    query.at = output.at == NoId ? Pointer{} : steps[output.at].pointer;
    if (output.at != NoId && query.at.absent != Terms::False &&
        !paths.isKnown(terms.negate(query.at.absent), paths.now(segment)) && !output.isNew)
      continue; // if it is null, the callee tells nothing of its root
    if (query.kind == Query::Kind::Live)
      query.at = values.start(query.at.root);
    const Term value = steps[output.value].term;
    if (query.kind == Query::Kind::Prefix)
      record({.kind = Effect::Kind::Written, .to = query.at, .bytes = value});
    else if (query.kind == Query::Kind::Written)
      record(
          {.kind = Effect::Kind::Written,
           .to = query.at,
           .bytes = terms.select(values.asFormula(value), terms.constant(query.detail >> 3), values.zero)});
    else
      record({.kind = Effect::Kind::Answer,
              .detail = values.intern(query),
              .to = query.at,
              .value = steps[output.value]});
  }
  return summary.result != NoId && summary.resultType == type ? steps[summary.result] : Value{};
}

Value Encoder::applyAny(llvm::ArrayRef<const Summary *> candidates, const CallPoint &point, ir::Type type) {
  if (!type.isInteger())
    return {};
  llvm::SmallVector<std::pair<Term, Term>, 4> ways;
  Bounds hull{smt::Infinity, -smt::Infinity};
  for (const Summary *summary : candidates) {
    if (summary->result == NoId || summary->resultType != type)
      return {};
    const std::vector<Value> steps = instantiate(summary->recipe, point, values, paths, memory);
    llvm::SmallVector<Term, 8> facts;
    for (const StepId fact : summary->facts)
      facts.push_back(steps[fact].term);
    const Term result = values.asInteger(steps[summary->result].term);
    hull = {std::min(hull.low, terms.bounds(result).low), std::max(hull.high, terms.bounds(result).high)};
    ways.push_back({terms.all(facts), result});
  }
  const Term result = values.fresh(hull, {Cause::Call, segment});
  llvm::SmallVector<Term, 4> cases;
  for (const auto &[facts, value] : ways)
    cases.push_back(terms.all({facts, terms.equal(result, value)}));
  paths.assume(segment, terms.any(cases), Fact::Kind::Given);
  return {result};
}

bool Encoder::isSummarised(const program::CallTargets &targets) {
  return !targets.unseen && !targets.functions.empty() && targets.functions.size() <= MostTargets;
}

bool Encoder::call(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const CallPoint point = callPointOf(id);
  if (instruction.op == Op::Call && body.isOwn(id))
    out.calls.push_back(point);
  out.handovers.push_back({point.call, instruction.op == Op::Call, point.point, state});
  if (!program.mayReturn(point.call))
    return false;

  Effect effect = effectOf(id);
  for (const auto &[index, argument] : llvm::enumerate(point.arguments))
    if (argument.first.isPointer())
      effect.arguments.push_back({argument.first.pointer.root, index});
  const ir::SymbolId unseenCallee = effect.unseenCallee;
  record(std::move(effect));

  Value result;
  const program::CallTargets targets =
      instruction.op == Op::Call ? out.targetsOf(point) : program::CallTargets{.unseen = true};
  if (isSummarised(targets)) {
    llvm::SmallVector<const Summary *, MostTargets> known;
    for (const ir::FunctionId target : targets.functions)
      known.push_back(summaries(target));
    llvm::erase_if(known, [](const Summary *summary) { return summary && !summary->returns; });
    if (known.empty())
      return false;
    if (!llvm::is_contained(known, nullptr))
      result = known.size() == 1 ? applySummary(*known.front(), point, id)
                                 : applyAny(known, point, instruction.type);
  }
  const Cause cause = instruction.op == Op::Call ? Cause::Call : Cause::Unsupported;
  out.valueOf[id] =
      result.isEmpty() ? values.fresh(instruction.type, {cause, segment, unseenCallee}, clock) : result;
  out.handovers.back().after = paths.next(segment);
  out.handovers.back().stateAfter = state;
  if (!targets.unseen && targets.functions.size() == 1 && targets.functions.front() == body.id &&
      instruction.type == function.result &&
      llvm::equal(
          llvm::make_second_range(point.arguments),
          llvm::map_range(function.parameters, [](const ir::Parameter &declared) { return declared.type; })))
    out.selfCalls.push_back(
        {paths.now(segment), llvm::to_vector<4>(llvm::make_first_range(point.arguments)), out.valueOf[id]});
  return true;
}

} // namespace psi::symbolic
