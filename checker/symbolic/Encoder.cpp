#include "checker/symbolic/Encoder.h"

#include "checker/symbolic/Slicer.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

using ir::Op;

constexpr unsigned StepsPerQuestion = 500;
constexpr size_t MostExcludedRanges = 24;

/// For each predecessor of a block, which operand of its phis belongs to it.
llvm::SmallDenseMap<ir::BlockId, unsigned, 8> operandIndices(const ir::Block &block) {
  llvm::SmallDenseMap<ir::BlockId, unsigned, 8> indices;
  for (const auto &[index, predecessor] : llvm::enumerate(block.predecessors))
    indices.try_emplace(predecessor, index);
  return indices;
}

llvm::ArrayRef<ir::ValueId> phisOf(const ir::Function &function, ir::BlockId block) {
  return llvm::ArrayRef(function.blocks[block].body).take_while([&](ir::ValueId id) {
    return function.values[id].op == Op::Phi;
  });
}

/// Sorted, with neighbours made one.
std::vector<Bounds> coalesce(std::vector<Bounds> ranges) {
  llvm::sort(ranges, [](const Bounds &a, const Bounds &b) { return a.low < b.low; });
  std::vector<Bounds> joined;
  for (const Bounds &range : ranges)
    if (!joined.empty() && joined.back().high + 1 >= range.low)
      joined.back().high = std::max(joined.back().high, range.high);
    else
      joined.push_back(range);
  return joined;
}

} // namespace

Encoding::Encoding(const Context &context, const Body &body, Summaries summaries,
                   std::vector<UnbalancedLoop> unbalanced)
    : context(context), function(body.id), unbalanced(std::move(unbalanced)),
      values(context, context.module.targetOf(body.function)), memory(context, values, paths, body.id),
      valueOf(body.function.values.size()), segmentOf(body.function.blocks.size(), NoId) {
  Encoder(*this, body, summaries).run();
}

program::CallTargets Encoding::targetsOf(const CallPoint &call) const {
  const program::CallTargets &targets = context.program.targets(call.call);
  if (!call.callee.isPointer() || values.root(call.callee.pointer.root).kind != Root::Kind::Symbol)
    return targets;
  const ir::Symbol &named = context.module.symbols[values.root(call.callee.pointer.root).index];
  return !named.isWeak && llvm::is_contained(targets.functions, named.body)
             ? program::CallTargets{{named.body}}
             : targets;
}

llvm::ArrayRef<Term> Encoding::incomingOf(Term term) {
  Atom &atom = values.atom(term);
  if (!atom.incoming.empty())
    return atom.incoming;
  llvm::SmallVector<Term, 4> incoming;
  if (atom.kind == Atom::Kind::Attribute)
    for (const Pointer &part : memory.partsOf(atom.index))
      incoming.push_back(values.attribute(part, atom.attribute));
  else
    for (const Value &value : memory.carriedInto(atom.segment, atom.index))
      incoming.push_back(values.asInteger(value.term));
  atom.incoming.assign(incoming.begin(), incoming.end());
  return atom.incoming;
}

Encoder::Encoder(Encoding &encoding, const Body &body, Summaries summaries)
    : out(encoding), body(body), function(body.function), program(encoding.context.program),
      summaries(summaries), values(encoding.values), terms(values.terms), paths(encoding.paths),
      memory(encoding.memory), flow(function), uses(body, flow, program), quick(terms),
      arrivals(function.blocks.size()) {}

void Encoder::run() {
  for (const ir::BlockId block : flow.order()) {
    while (!openLoops.empty() && !flow.contains(openLoops.back().loop, block))
      closeLoop();
    clock = uses.clockOfBlock(block);
    if (!enterBlock(block))
      continue;
    out.segmentOf[block] = segment;
    const llvm::ArrayRef<ir::ValueId> instructions = function.blocks[block].body;
    if (llvm::all_of(instructions.drop_back(), [&](ir::ValueId id) { return execute(id); })) {
      paths[segment].exitState = state;
      leaveBlock(block, instructions.back());
    }
  }
  while (!openLoops.empty())
    closeLoop();
  leaveFunction();
  out.steps = quick.spent();
}

void Encoder::startSegment(Segment made) {
  made.loop = openLoops.empty() ? NoId : openLoops.back().head;
  segment = paths.add(std::move(made));
}

void Encoder::enterFunction() {
  startSegment({.block = 0});
  std::vector<Value> &parameters = out.parameters;
  for (const auto &[position, parameter] : llvm::enumerate(function.parameters)) {
    const Source source{.cause = Cause::Caller, .isInput = true};
    const auto index = static_cast<uint32_t>(position);
    Value value;
    if (parameter.type.isInteger())
      value.term = values.add({.kind = Atom::Kind::Parameter, .source = source, .index = index},
                              boundsOf(parameter.type));
    else if (parameter.type.isPointer())
      value.pointer = values.add(Root{.kind = Root::Kind::Parameter, .source = source, .index = index});
    if (parameter.isAggregate) {
      Root &root = values.root(value.pointer.root);
      root[Attribute::Null] = root[Attribute::Before] = values.zero;
      root[Attribute::Writable] = values.one;
      root[Attribute::Room] = terms.constant(parameter.pointeeBytes);
      record({.kind = Effect::Kind::Answer,
              .detail = values.intern({.kind = Query::Kind::Live, .at = value.pointer}),
              .value = {values.one}});
    }
    parameters.push_back(value);
  }
  for (ir::ValueId id = 0; id < function.values.size(); ++id)
    if (function.values[id].op == Op::Parameter && function.values[id].index < parameters.size())
      out.valueOf[id] = parameters[function.values[id].index];

  if (!program.startsProgram(body.id))
    return;
  if (!parameters.empty() && parameters[0].term != NoTerm)
    assume(terms.atMost(values.zero, parameters[0].term), Fact::Kind::Given);
  if (parameters.size() >= 2 && parameters[0].term != NoTerm && parameters[1].isPointer()) {
    Root &vector = values.root(parameters[1].pointer.root);
    vector[Attribute::Null] = vector[Attribute::Before] = values.zero;
    vector[Attribute::Writable] = values.one;
    vector[Attribute::Room] =
        terms.scale(terms.plus(parameters[0].term, 1), values.target.pointerType().bytes());
    memory.setArguments(parameters[1].pointer.root, parameters[0].term);
  }
  if (!out.context.setuid)
    return;
  const Term realUser = values.fresh({1, (Number(1) << 32) - 2}, {});
  for (const ir::Ghost slot : {ir::Ghost::RealUser, ir::Ghost::EffectiveUser, ir::Ghost::SavedUser})
    record({.kind = Effect::Kind::Ghost,
            .detail = static_cast<uint32_t>(slot),
            .value = {slot == ir::Ghost::RealUser ? realUser : values.zero}});
}

bool Encoder::enterBlock(ir::BlockId block) {
  if (block == 0) {
    enterFunction();
    return true;
  }
  const bool isHeader = flow.isHeader(block);
  if (isHeader && !flow.loops()[flow.loopOf(block)].isReducible) {
    // It may be reached through the side of its loop, so only its dominator's facts hold here.
    const SegmentId dominator = out.segmentOf[flow.immediateDominator(block)];
    if (dominator == NoId || paths[dominator].exitState == NoId)
      return false;
    openLoops.push_back({flow.loopOf(block), paths.size()});
    Segment head{.block = block, .dominator = dominator, .loopEnd = NoId - 1, .isReducible = false};
    for (const Arrival &arrival : arrivals[block])
      head.incoming.push_back(arrival.edge);
    startSegment(std::move(head));
    state = Memory::AtEntry;
    record({.kind = Effect::Kind::Anything});
    for (const ir::ValueId phi : phisOf(function, block))
      out.valueOf[phi] = values.fresh(function.values[phi].type, {Cause::Loop, segment}, NoId - 1);
    return true;
  }
  if (arrivals[block].empty())
    return false;
  join(block, arrivals[block]);
  if (isHeader)
    enterLoop(block);
  return true;
}

void Encoder::join(ir::BlockId block, llvm::ArrayRef<Arrival> ways) {
  Segment made{.block = flow.isHeader(block) ? NoId : block};
  for (const Arrival &arrival : ways)
    made.incoming.push_back(arrival.edge);
  // Operands are looked at as their own predecessors see them.
  const llvm::ArrayRef<ir::ValueId> phis = phisOf(function, block);
  std::vector<llvm::SmallVector<Value, 4>> incoming(phis.size());
  if (!phis.empty()) {
    const auto indices = operandIndices(function.blocks[block]);
    for (const Arrival &arrival : ways) {
      segment = arrival.edge.from;
      for (const auto &[phi, list] : llvm::zip(phis, incoming))
        list.push_back(operand(function.values[phi].operands[indices.lookup(arrival.from)]));
    }
  }
  startSegment(std::move(made));
  for (const auto &[phi, list] : llvm::zip(phis, incoming))
    out.valueOf[phi] = values.merge(segment, list);
  if (ways.size() > 1) {
    state = memory.join(segment, clock);
    return;
  }
  state = paths[ways.front().edge.from].exitState;
  paths.assume(segment, ways.front().edge.guard, Fact::Kind::Guard);
  if (ways.front().edge.guard != Terms::True)
    settleLocks();
}

void Encoder::enterLoop(ir::BlockId header) {
  paths[segment].exitState = state;
  arrivals[header].clear();
  const SegmentId entrance = segment;
  openLoops.push_back({flow.loopOf(header), paths.size()});
  startSegment({.block = header, .loopEnd = NoId - 1, .incoming = {{entrance}}});
  state = memory.enterLoop(segment, state, effectsOfLoop(flow.loopOf(header)), clock);
  for (const ir::ValueId phi : phisOf(function, header))
    carry(phi, openLoops.back());
}

void Encoder::carry(ir::ValueId phi, OpenLoop &loop) {
  const ir::Type type = function.values[phi].type;
  Value &value = out.valueOf[phi];
  const Value first = value;
  const Source source{Cause::Loop, segment};
  const Progression progression = uses.progressionOf(phi);
  if (type.isFloat() || (progression.isRelative && progression.stride == 0))
    return;
  const auto newAtom = [&](Term start, Bounds bounds) {
    return values.add({.isCarried = true, .source = source, .segment = segment, .incoming = {start}}, bounds);
  };
  if (type.isPointer() && !progression.isRelative) {
    value.pointer = values.add(Root{.kind = Root::Kind::Carried,
                                    .source = source,
                                    .segment = segment,
                                    .clock = clock,
                                    .parts = {first.pointer}});
    loop.carried.push_back({.phi = phi, .root = value.pointer.root});
  } else if (type.isPointer()) {
    const Number stride =
        progression.mayFall && !progression.mayRise ? -progression.stride : progression.stride;
    const Number most = AnyOffset.high / progression.stride;
    const Term turns = newAtom(values.zero, {progression.mayFall && progression.mayRise ? -most : 0, most});
    value.pointer.offset = terms.add(first.pointer.offset, terms.scale(turns, stride));
    loop.carried.push_back({phi, turns, first.pointer.offset, stride});
  } else {
    const Term start = values.asInteger(first.term);
    Bounds bounds = boundsOf(type);
    if (progression.isRelative && !progression.mayFall)
      bounds.low = std::min(std::max(bounds.low, terms.bounds(start).low), bounds.high - 1);
    if (progression.isRelative && !progression.mayRise)
      bounds.high = std::max(std::min(bounds.high, terms.bounds(start).high), bounds.low + 1);
    value.term = newAtom(start, bounds);
    loop.carried.push_back({phi, value.term, values.zero});
    if (progression.isRelative && progression.mayFall != progression.mayRise)
      paths.assume(segment,
                   progression.mayRise ? terms.atMost(start, value.term) : terms.atMost(value.term, start),
                   Fact::Kind::Invariant);
  }
}

void Encoder::closeLoop() {
  const OpenLoop loop = std::move(openLoops.back());
  openLoops.pop_back();
  Segment &head = paths[loop.head];
  head.loopEnd = paths.size();
  const auto indices = operandIndices(function.blocks[head.block]);
  for (const Arrival &arrival : arrivals[head.block]) {
    if (arrival.edge.from < loop.head)
      continue;
    head.backEdges.push_back(arrival.edge);
    segment = arrival.edge.from;
    for (const Carried &carried : loop.carried) {
      const Value next = operand(function.values[carried.phi].operands[indices.lookup(arrival.from)]);
      if (carried.root != NoId) {
        values.root(carried.root).parts.push_back(next.pointer);
        continue;
      }
      Term term =
          next.isPointer() ? terms.subtract(next.pointer.offset, carried.start) : values.asInteger(next.term);
      if (carried.stride < 0)
        term = terms.scale(term, -1);
      term = terms.floorQuotient(term, terms.constant(carried.stride < 0 ? -carried.stride : carried.stride));
      values.atom(carried.atom).incoming.push_back(term);
    }
  }
}

void Encoder::take(ir::BlockId from, ir::BlockId to, Term guard) {
  if (guard == Terms::False)
    return;
  llvm::SmallVectorImpl<Arrival> &ways = arrivals[to];
  if (!ways.empty() && ways.back().from == from)
    ways.back().edge.guard = terms.any({ways.back().edge.guard, guard});
  else
    ways.push_back({{segment, guard}, from});
}

void Encoder::leaveBySwitch(ir::BlockId block, const ir::Instruction &terminator) {
  const llvm::ArrayRef<ir::BlockId> successors = function.blocks[block].successors;
  const Term chosen = integer(terminator.operands[0]);
  if (function.values[terminator.operands[0]].type.bits > 64) {
    for (const ir::BlockId successor : successors)
      take(block, successor, Terms::True);
    return;
  }
  llvm::MapVector<ir::BlockId, std::vector<Bounds>> cases;
  std::vector<Bounds> all;
  for (const auto &[range, successor] : llvm::zip(function.switches[terminator.index], successors)) {
    cases[successor].push_back({range.low, range.high});
    all.push_back({range.low, range.high});
  }
  const auto isIn = [&](llvm::ArrayRef<Bounds> ranges) {
    llvm::SmallVector<Term, 4> tests;
    for (const Bounds &range : ranges)
      tests.push_back(range.low == range.high ? terms.equal(chosen, terms.constant(range.low))
                                              : terms.inRange(chosen, range));
    return terms.any(tests);
  };
  for (const auto &[successor, listed] : cases) {
    const std::vector<Bounds> ranges = coalesce(listed);
    take(block, successor,
         ranges.size() > MostExcludedRanges && !terms.constantOf(chosen)
             ? isIn({{ranges.front().low, ranges.back().high}})
             : isIn(ranges));
  }
  all = coalesce(std::move(all));
  const Term isOther =
      all.size() > MostExcludedRanges && !terms.constantOf(chosen) ? Terms::True : terms.negate(isIn(all));
  take(block, successors.back(), holds(terms.negate(isOther)) ? Terms::False : isOther);
}

void Encoder::leaveBlock(ir::BlockId block, ir::ValueId id) {
  const ir::Instruction &terminator = function.values[id];
  const llvm::ArrayRef<ir::BlockId> successors = function.blocks[block].successors;
  if (terminator.op == Op::Jump) {
    take(block, successors[0], Terms::True);
  } else if (terminator.op == Op::Branch) {
    Term condition = terminator.has(ir::Flag::BuildOmits)
                         ? values.asFormula(fresh(ir::Type::boolean(), Cause::None).term)
                         : formula(terminator.operands[0]);
    const Term opposite = terms.negate(condition);
    // The guard stays as a fact even when the other side is dead: it may be easier to use than its reasons.
    const bool isTaken = holds(condition);
    take(block, successors[0], !isTaken && holds(opposite) ? Terms::False : condition);
    take(block, successors[1], isTaken ? Terms::False : opposite);
  } else if (terminator.op == Op::Switch) {
    leaveBySwitch(block, terminator);
  } else if (terminator.op == Op::Return) {
    returns.push_back({{segment},
                       terminator.operands.empty() ? fresh(function.result, Cause::Unsupported)
                                                   : operand(terminator.operands[0])});
  } else if (terminator.has(ir::Flag::EndsProgram)) {
    out.handovers.push_back({.before = paths.now(segment), .stateBefore = state});
  }
}

void Encoder::leaveFunction() {
  if (returns.empty())
    return;
  Segment made;
  llvm::SmallVector<Value, 4> results;
  for (const auto &[edge, value] : returns) {
    made.incoming.push_back(edge);
    results.push_back(value);
  }
  startSegment(std::move(made));
  clock = NoId - 1;
  state = returns.size() > 1 ? memory.join(segment, clock) : paths[returns.front().first.from].exitState;
  for (const Pointer &object : escapedFrame)
    record({.kind = Effect::Kind::Release, .to = object});
  paths[segment].exitState = state;
  out.exit = segment;
  out.result = values.merge(segment, results);
}

bool Encoder::holds(Term wanted) {
  const Point here = paths.now(segment);
  if (wanted == Terms::False || paths.isKnown(wanted, here))
    return wanted != Terms::False;
  if (llvm::all_of(values.atomsOf(wanted), [&](Term atom) { return paths.factsOn(atom).empty(); }))
    return false;
  Slice slice = sliceAt(values, paths, here, {wanted}, 1);
  if (slice.formulas.empty())
    return false;
  slice.formulas.insert(slice.formulas.begin(), terms.negate(wanted));
  return smt::isRefuted(quick.check(slice.formulas, StepsPerQuestion));
}

bool Encoder::assume(Term given, Fact::Kind kind) {
  if (given == Terms::False || paths.isKnown(terms.negate(given), paths.now(segment)))
    return false;
  paths.assume(segment, given, kind);
  return true;
}

Value Encoder::operand(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  Value &value = out.valueOf[id];
  if (value.isEmpty() && !instruction.type.isFloat()) {
    const bool isExact = instruction.type.bits < 120 || (instruction.imm >> 100) == 0 ||
                         (instruction.type.isSigned && (instruction.imm >> 100) == -1);
    if (instruction.op == Op::Constant && instruction.type.isPointer())
      value.pointer = values.null();
    else if (instruction.op == Op::Constant && isExact)
      value.term = terms.constant(instruction.imm);
    else if (instruction.op == Op::Address)
      value.pointer = values.addressOf(instruction.index);
    else
      return fresh(instruction.type, instruction.op == Op::Undefined ? Cause::Memory : Cause::Unsupported);
  }
  if (!value.isPointer() || value.pointer.absent == Terms::False)
    return value;
  Value here = value;
  if (paths.isKnown(terms.negate(value.pointer.absent), paths.now(segment)))
    here.pointer.absent = Terms::False;
  else if (value.pointer.offset == values.zero && paths.isKnown(value.pointer.absent, paths.now(segment)))
    here.pointer = values.null();
  return here;
}

Pointer Encoder::pointer(ir::ValueId id) {
  const Value value = operand(id);
  return value.isPointer()
             ? value.pointer
             : values.add(Root{.kind = Root::Kind::Anything, .source = {Cause::Unsupported, segment}});
}

bool Encoder::execute(ir::ValueId id) {
  const ir::Instruction &instruction = function.values[id];
  const llvm::ArrayRef<ir::ValueId> operands = instruction.operands;
  clock = uses.clockOf(id);
  Value value;
  switch (instruction.op) {
  case Op::Constant:
  case Op::Parameter:
  case Op::Address:
  case Op::Phi: return true;
  case Op::Undefined:
  case Op::Input:
    value = fresh(instruction.type, instruction.op == Op::Input ? Cause::Call : Cause::Memory);
    break;
  case Op::Unknown:
    value = fresh(instruction.type, instruction.index == NoId ? Cause::Call : Cause::Unsupported);
    break;
  case Op::Select: {
    const Term condition = formula(operands[0]);
    const Point here = paths.now(segment);
    value = paths.isKnown(condition, here) ? operand(operands[1])
            : paths.isKnown(terms.negate(condition), here)
                ? operand(operands[2])
                : values.choose(condition, operand(operands[1]), operand(operands[2]));
    break;
  }
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::Rem:
  case Op::Shl:
  case Op::Shr:
  case Op::And:
  case Op::Or:
  case Op::Xor:
  case Op::Fits: value = compute(instruction); break;
  case Op::Eq:
  case Op::Ne:
  case Op::Lt:
  case Op::Le: value = compare(instruction); break;
  case Op::Cast: value = cast(instruction); break;
  case Op::Offset:
  case Op::Member:
  case Op::Narrow:
    value = derive(instruction, pointer(operands[0]),
                   instruction.op == Op::Offset ? integer(operands[1]) : NoTerm);
    break;
  case Op::Difference:
    value.term = fitted(values.distance(pointer(operands[1]), pointer(operands[0])), instruction.type);
    break;
  case Op::Local: value = create(id, terms.constant(instruction.imm), ir::Storage::Stack); break;
  case Op::Allocate:
    value = create(id, integer(operands[0]), static_cast<ir::Storage>(instruction.imm));
    break;
  case Op::Load: value = load(id); break;
  case Op::Begin:
  case Op::Release:
  case Op::Store:
  case Op::Copy:
  case Op::Fill:
  case Op::Overwrite:
  case Op::GhostSet:
  case Op::VaStart: write(id); return true;
  case Op::VaArg:
    write(id);
    value = values.fresh(instruction.type, {Cause::Caller, segment}, 0);
    break;
  case Op::Mark:
    if (instruction.imm == Body::InlinedCall)
      out.calls.push_back(callPointOf(id));
    return true;
  case Op::Owe:
    if (body.isOwn(id))
      out.obligations.push_back({instruction.index, Terms::False, paths.now(segment), true});
    return true;
  case Op::Check:
  case Op::Assume: {
    const Term condition = formula(operands[0]);
    if (instruction.op == Op::Check)
      out.obligations.push_back({instruction.index, condition, paths.now(segment)});
    if (condition == Terms::False && instruction.index != NoId &&
        program.module().checks[instruction.index].rule == out.context.harmlessRule)
      return true;
    if (!uses.isOnlyWanted(operands[0]))
      return assume(condition, instruction.op == Op::Check || instruction.index != NoId ? Fact::Kind::Check
                                                                                        : Fact::Kind::Given);
    const ir::Instruction &question = function.values[operands[0]];
    if (question.op == Op::Initialised && !question.has(ir::Flag::BitField) && condition != Terms::True)
      record({.kind = Effect::Kind::Written,
              .to = pointer(question.operands[0]),
              .bytes = integer(question.operands[1])});
    return true;
  }
  case Op::Call:
  case Op::Opaque: return call(id);
  default: value = ask(id);
  }
  value.term = values.bounded(value.term);
  out.valueOf[id] = value;
  return true;
}

} // namespace psi::symbolic
