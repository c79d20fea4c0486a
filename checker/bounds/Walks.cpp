#include "checker/bounds/Walks.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>
#include <llvm/ADT/StringRef.h>

namespace psi::bounds {
namespace {

using ir::Op;
using symbolic::Effect;
using symbolic::Pointer;
using symbolic::Query;
using symbolic::Root;
using symbolic::RootId;

constexpr unsigned MostHops = 8;

/// Library functions that use up input when their result is at least this.
constexpr std::pair<llvm::StringLiteral, int> Readers[] = {
    {"fgetc", 0},    {"fgetwc", 0}, {"getc", 0}, {"getchar", 0}, {"getwc", 0},
    {"getwchar", 0}, {"fread", 1},  {"read", 1}, {"recv", 1},    {"recvfrom", 1},
    {"recvmsg", 1},  {"fscanf", 1}, {"scanf", 1}};

class Walker {
public:
  Walker(const Loop &loop, const symbolic::Body &body, const Turns &turns)
      : loop(loop), body(body), turns(turns), oracle(loop.oracle), encoding(oracle.encoding),
        values(oracle.values), terms(oracle.terms), paths(oracle.paths), program(encoding.context.program) {}

  std::optional<Walk> run() {
    if (loop.exits().empty())
      return std::nullopt;
    llvm::SmallSetVector<RootId, 4> cursors;
    std::optional<Walk> found;
    forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      const ir::Instruction &instruction = body.function.values[id];
      const symbolic::Value &value = encoding.valueOf[id];
      if (value.isPointer() && isCursor(value.pointer.root))
        cursors.insert(value.pointer.root);
      if (found || value.term == NoTerm)
        return;
      if (instruction.op == Op::Load && instruction.type.bits == 8 && !instruction.has(ir::Flag::BitField) &&
          !instruction.has(ir::Flag::Volatile))
        found = alongString(id, segment);
      else if (instruction.op == Op::Input && isOnEachTurn(segment))
        found = throughInput(id);
    });
    for (const RootId cursor : cursors)
      if (!found)
        found = alongList(cursor);
    return found;
  }

private:
  void forEachInstruction(llvm::function_ref<void(ir::ValueId, SegmentId)> visit) const {
    for (SegmentId id = loop.head; id < paths[loop.head].loopEnd; ++id)
      if (paths[id].block != NoId)
        for (const ir::ValueId value : body.function.blocks[paths[id].block].body)
          visit(value, id);
  }

  bool isOnEachTurn(SegmentId segment) const {
    return llvm::all_of(paths[loop.head].backEdges,
                        [&](const symbolic::Edge &edge) { return paths.dominates(segment, edge.from); });
  }

  bool isCursor(RootId id) const {
    return values.root(id).kind == Root::Kind::Carried && values.root(id).segment == loop.head;
  }

  bool isHanded(const Effect &call, RootId root) const {
    return llvm::any_of(call.arguments, [&](const auto &argument) {
      return argument.first == root && program.useOf(call.origin, argument.second).written;
    });
  }

  /// What must be assumed for the loop to leave that memory alone; nothing if `spoils` one of its writes
  /// there.
  std::optional<Premises> leavesAlone(RootId root, const program::Place &place,
                                      llvm::function_ref<bool(const Effect &)> spoils,
                                      llvm::function_ref<bool(const Effect &)> isBehind) const {
    Premises premises = 0;
    for (const Effect &effect : encoding.memory.effects()) {
      if (!paths.contains(loop.head, effect.segment))
        continue;
      const bool writes = effect.kind >= Effect::Kind::Store && effect.kind <= Effect::Kind::Overwrite;
      if (effect.kind == Effect::Kind::Anything)
        return std::nullopt;
      if (effect.kind == Effect::Kind::Call
              ? !program.mayWrite(effect.origin, place)
              : !writes || !program.mayOverlap(effect.place, place) || isBehind(effect))
        continue;
      if (spoils(effect))
        return std::nullopt;
      const bool isNew = writes && values.root(effect.to.root).kind == Root::Kind::Object;
      if (!isNew || !values.areDistinct(effect.to.root, root))
        premises |= DistinctPointers;
    }
    return premises;
  }

  /// Each turn reads the next character, and goes on only if it is not zero.
  std::optional<Walk> alongString(ir::ValueId load, SegmentId segment) {
    const symbolic::Value &address = encoding.valueOf[body.function.values[load].operands[0]];
    const Pointer at = address.pointer;
    if (!address.isPointer() || values.root(at.root).source.birth >= loop.head || !loop.isOfHead(at.offset) ||
        loop.isFixed(at.offset) || !isOnEachTurn(segment))
      return std::nullopt;
    const Term isCharacter = terms.notEqual(encoding.valueOf[load].term, values.zero);
    Turns split = turns;
    const auto walks = [&](const Turn &turn) {
      return oracle.implies(turn.scene, terms.equal(loop.after(at.offset, turn), terms.plus(at.offset, 1))) &&
             oracle.implies(turn.scene, loop.resolve(isCharacter, turn));
    };
    if (!llvm::all_of(split, walks) &&
        !(loop.splitJoins(split, [](const Turn &, SegmentId) { return true; }) && llvm::all_of(split, walks)))
      return std::nullopt;

    const auto isBehind = [&](const Effect &write) {
      return write.to.root == at.root && write.segment >= segment &&
             encoding.terms.bounds(terms.subtract(terms.add(write.to.offset, write.bytes), at.offset)).high <=
                 1;
    };
    const std::optional<Premises> premises = leavesAlone(
        at.root, program.placeOfAccess(body.originOf(load)),
        [&](const Effect &effect) { return effect.to.root == at.root || isHanded(effect, at.root); },
        isBehind);
    if (!premises)
      return std::nullopt;
    Pointer start = at;
    start.offset = loop.atEntry(at.offset);
    return Walk{{.kind = Measure::Kind::String, .norm = values.asInteger(isCharacter), .start = start},
                *premises | TerminatedString};
  }

  /// The fewest links that lead from the cursor to the root; nothing if some value of it is not so reached.
  std::optional<unsigned> linksTo(RootId id, RootId cursor, unsigned depth = 0) {
    const Root &root = values.root(id);
    if (id == cursor || llvm::is_contained(entered, id))
      return id == cursor ? 0 : MostHops;
    if (id == values.null().root)
      return 1;
    if (depth == MostHops)
      return std::nullopt;
    const bool isInner = root.kind == Root::Kind::Carried && root.segment > loop.head;
    if (root.kind == Root::Kind::Merge || isInner) {
      const llvm::SmallVector<Pointer, 4> parts(encoding.memory.partsOf(id));
      std::optional<unsigned> fewest = MostHops;
      entered.push_back(id);
      for (const Pointer &part : parts) {
        const std::optional<unsigned> links =
            part.root == NoId ? MostHops : linksTo(part.root, cursor, depth + 1);
        fewest = fewest && links ? std::optional(std::min(*fewest, *links)) : std::nullopt;
      }
      entered.pop_back();
      return fewest;
    }
    if ((root.kind != Root::Kind::Loaded && root.kind != Root::Kind::Carried) || root.index == NoId)
      return std::nullopt;
    const Query &query = values.query(root.index);
    const std::optional<unsigned> before = linksTo(query.at.root, cursor, depth + 1);
    if (!before || !terms.constantOf(query.at.offset) || query.at.root == values.null().root ||
        (link && link->field != query.place.field))
      return std::nullopt;
    link = query.place;
    isReadAfterCall |= root.source.cause == symbolic::Cause::Call;
    return *before + 1;
  }

  /// Each turn follows one link, always the same member, or several in a row.
  std::optional<Walk> alongList(RootId cursor) {
    link.reset();
    isReadAfterCall = false;
    const llvm::SmallVector<Pointer, 4> parts(encoding.memory.partsOf(cursor));
    for (const Pointer &next : llvm::drop_begin(parts))
      if (next.root == NoId || !terms.constantOf(next.offset) || linksTo(next.root, cursor) < 1U)
        return std::nullopt;
    if (!link || parts.front().root == NoId)
      return std::nullopt;
    const program::Place place = *link;
    const bool mayBeRelinked = isReadAfterCall;
    const auto spoils = [&](const Effect &effect) {
      return effect.kind == Effect::Kind::Call
                 ? mayBeRelinked && isHanded(effect, cursor)
                 : effect.place.field == place.field && linksTo(effect.to.root, cursor) >= 1U;
    };
    const std::optional<Premises> premises =
        leavesAlone(cursor, place, spoils, [&](const Effect &write) { return write.to.root == cursor; });
    if (!premises)
      return std::nullopt;
    const Term isNode = values.asInteger(terms.negate(values.isNull(values.start(cursor))));
    return Walk{{.kind = Measure::Kind::List, .norm = isNode, .start = parts.front()},
                *premises | AcyclicList};
  }

  /// The formula under which the model that this Input belongs to has used up input.
  Term consumesAt(ir::ValueId id) {
    const ir::Instruction &instruction = body.function.values[id];
    if (instruction.index == NoId)
      return Terms::False;
    llvm::StringRef text = program.module().texts[instruction.index];
    const Term result = values.asInteger(encoding.valueOf[id].term);
    if (text.ends_with(" meets the end of the input"))
      return terms.equal(result, values.zero);
    text.consume_back("_unlocked");
    for (const auto &[name, least] : Readers)
      if (text == "the result of " + name.str())
        return terms.atMost(
            terms.constant(least),
            terms.wrap(result, symbolic::boundsOf(ir::Type::integer(instruction.type.bits, true))));
    return Terms::False;
  }

  /// Each turn reads something, or is the last.
  std::optional<Walk> throughInput(ir::ValueId id) {
    const Term consumes = consumesAt(id);
    if (consumes == Terms::False)
      return std::nullopt;
    Turns split = turns;
    loop.splitJoins(split, [](const Turn &, SegmentId) { return true; });
    Number idleTurns = 0;
    for (const Turn &turn : split) {
      Turn idle = turn;
      idle.scene.facts.push_back(terms.negate(consumes));
      if (oracle.implies(turn.scene, consumes))
        continue;
      if (!llvm::all_of(split, [&](const Turn &next) { return loop.excludes(idle, next); }))
        return std::nullopt;
      idleTurns = 1;
    }
    return Walk{{.kind = Measure::Kind::Input, .step = idleTurns}, FiniteInput};
  }

  const Loop &loop;
  const symbolic::Body &body;
  const Turns &turns;
  Oracle &oracle;
  symbolic::Encoding &encoding;
  symbolic::Values &values;
  Terms &terms;
  symbolic::Paths &paths;
  const program::Program &program;
  // Of the list that is being tried.
  std::optional<program::Place> link;
  bool isReadAfterCall = false;
  llvm::SmallVector<RootId, 4> entered;
};

} // namespace

std::optional<Walk> findWalk(const Loop &loop, const symbolic::Body &body, const Turns &turns) {
  return Walker(loop, body, turns).run();
}

} // namespace psi::bounds
