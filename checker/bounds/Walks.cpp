#include "checker/bounds/Walks.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>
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
constexpr int MostSkipped = 4;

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
      if (value.isPointer() && loop.isCursor(value.pointer.root))
        cursors.insert(value.pointer.root);
      if (found || value.term == NoTerm)
        return;
      if (readsCharacter(id))
        found = alongString(id, segment);
      else if (instruction.op == Op::Input)
        found = throughInput(id);
    });
    for (const RootId cursor : cursors)
      if (!found)
        found = alongList(cursor);
    return found;
  }

  Term movingAccess() {
    Term found = NoTerm;
    forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      const ir::Instruction &access = body.function.values[id];
      if (found != NoTerm || (access.op != Op::Load && access.op != Op::Store) ||
          access.has(ir::Flag::InModel) || addressOf(id).root == NoId ||
          !loop.isOfHead(addressOf(id).offset) || !loop.isOnEachTurn(segment))
        return;
      for (const Number direction : {1, -1})
        if (llvm::all_of(turns, [&](const Turn &turn) {
              const Term move = moveOf(addressOf(id), turn);
              return move != NoTerm &&
                     oracle.implies(turn.scene, terms.less(values.zero, terms.scale(move, direction)));
            }))
          found = addressOf(id).offset;
    });
    return found;
  }

private:
  void forEachInstruction(llvm::function_ref<void(ir::ValueId, SegmentId)> visit) const {
    for (SegmentId id = loop.head; id < paths[loop.head].loopEnd; ++id)
      if (paths[id].block != NoId)
        for (const ir::ValueId value : body.function.blocks[paths[id].block].body)
          visit(value, id);
  }

  bool mayWriteThrough(const Effect &call, RootId root) const {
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

  /// What the constant tables that the loop indexes with the character hold at zero.
  std::vector<Term> tablesAtZero(Term character) {
    std::vector<Term> facts;
    const llvm::SmallVector<Term, 2> atoms(values.atomsOf(character));
    if (atoms.size() != 1)
      return facts;
    forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      const ir::Instruction &load = body.function.values[id];
      if (load.op != Op::Load || load.flags != 0 || encoding.valueOf[id].term == NoTerm)
        return;
      Pointer at = encoding.valueOf[load.operands[0]].pointer;
      if (at.root == NoId || !encoding.memory.isImmutable(at.root) ||
          values.atomsOf(at.offset) != llvm::ArrayRef(atoms))
        return;
      at.offset = values.substitute(at.offset, {{atoms.front(), values.zero}});
      const Query first{.type = load.type, .at = at, .place = program.placeOfAccess(body.originOf(id))};
      const Term entry = encoding.memory.ask(first, paths[loop.head].exitState).term;
      if (loop.isOnEachTurn(segment) && terms.constantOf(entry))
        facts.push_back(terms.implies(terms.equal(atoms.front(), values.zero),
                                      terms.equal(encoding.valueOf[id].term, entry)));
    });
    return facts;
  }

  bool readsCharacter(ir::ValueId id) const {
    const ir::Instruction &load = body.function.values[id];
    return load.op == Op::Load && load.type.bits == 8 && !load.has(ir::Flag::BitField) &&
           !load.has(ir::Flag::Volatile) && encoding.valueOf[id].term != NoTerm &&
           encoding.valueOf[load.operands[0]].isPointer();
  }

  const Pointer &addressOf(ir::ValueId access) const {
    return encoding.valueOf[body.function.values[access].operands[0]].pointer;
  }

  /// By how many bytes each turn moves the pointer, if it stays in one object; else NoTerm.
  Term moveOf(const Pointer &at, const Turn &turn) {
    const Term own = terms.subtract(loop.after(at.offset, turn), at.offset);
    if (!loop.isCursor(at.root))
      return values.root(at.root).source.birth < loop.head ? own : NoTerm;
    const Pointer next = encoding.memory.partsOf(at.root)[turn.edge + 1];
    return next.root == at.root ? terms.add(own, loop.resolve(next.offset, turn)) : NoTerm;
  }

  /// Each turn moves on, and only over characters that it has found not to be zero.
  std::optional<Walk> alongString(ir::ValueId load, SegmentId segment) {
    const Pointer at = addressOf(load);
    if (!loop.isOfHead(at.offset) || (loop.isFixed(at.offset) && !loop.isCursor(at.root)) ||
        !loop.isOnEachTurn(segment))
      return std::nullopt;
    const Term isCharacter = terms.notEqual(encoding.valueOf[load].term, values.zero);
    std::array<Term, MostSkipped> seen{isCharacter, Terms::False, Terms::False, Terms::False};
    forEachInstruction([&](ir::ValueId other, SegmentId where) {
      if (!readsCharacter(other) || addressOf(other).root != at.root || paths[where].loop != loop.head)
        return;
      const Number ahead = terms.constantOf(terms.subtract(addressOf(other).offset, at.offset)).value_or(0);
      const Term character = encoding.valueOf[other].term;
      if (ahead > 0 && ahead < MostSkipped && values.atom(character).kind == symbolic::Atom::Kind::Read)
        seen[ahead] = terms.any({seen[ahead], terms.notEqual(character, values.zero)});
    });
    const std::vector<Term> tables = tablesAtZero(encoding.valueOf[load].term);
    const auto walks = [&](const Turn &turn) {
      const Term move = moveOf(at, turn);
      Scene scene = turn.scene;
      llvm::append_range(scene.facts, tables);
      if (move == NoTerm || !oracle.implies(scene, terms.inRange(move, {1, MostSkipped})))
        return false;
      return llvm::all_of(llvm::seq(0, MostSkipped), [&](int ahead) {
        return oracle.implies(
            scene, terms.implies(terms.less(terms.constant(ahead), move), loop.resolve(seen[ahead], turn)));
      });
    };
    if (llvm::any_of(turns, [&](const Turn &turn) { return moveOf(at, turn) == NoTerm; }) ||
        !(llvm::all_of(turns, walks) || llvm::all_of(splitTurns(), walks)))
      return std::nullopt;

    const auto isBehind = [&](const Effect &write) {
      return write.to.root == at.root && write.segment >= segment &&
             terms.bounds(terms.subtract(terms.add(write.to.offset, write.bytes), at.offset)).high <= 1 &&
             wasReadBefore(load, write);
    };
    const std::optional<Premises> premises = leavesAlone(
        at.root, program.placeOfAccess(body.originOf(load)),
        [&](const Effect &effect) { return effect.to.root == at.root || mayWriteThrough(effect, at.root); },
        isBehind);
    if (!premises)
      return std::nullopt;
    return Walk{
        {.kind = Measure::Kind::String, .norm = values.asInteger(isCharacter), .start = loop.atEntry(at)},
        *premises | TerminatedString};
  }

  /// The load does not see what the write puts there.
  bool wasReadBefore(ir::ValueId load, const Effect &write) const {
    const std::vector<ir::ValueId> &block = body.function.blocks[paths[write.segment].block].body;
    const auto before = llvm::make_range(block.begin(), llvm::find(block, load));
    return before.end() == block.end() || llvm::none_of(before, [&](ir::ValueId id) {
             return body.function.values[id].op >= Op::Store && body.function.values[id].op <= Op::Overwrite;
           });
  }

  const Turns &splitTurns() {
    if (!split) {
      split = turns;
      loop.splitJoins(*split, [](const Turn &, SegmentId) { return true; });
    }
    return *split;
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
        (member != NoId && query.place.field != NoId && member != query.place.field))
      return std::nullopt;
    if (query.place.field != NoId)
      member = query.place.field;
    if (!link || query.place.field == NoId)
      link = query.place;
    isReadAfterWrite |= root.source.cause != symbolic::Cause::Loop;
    return *before + 1;
  }

  /// Each turn follows one link, always the same member, or several in a row.
  std::optional<Walk> alongList(RootId cursor) {
    link.reset();
    member = NoId;
    isReadAfterWrite = false;
    const llvm::SmallVector<Pointer, 4> parts(encoding.memory.partsOf(cursor));
    for (const Pointer &next : llvm::drop_begin(parts))
      if (next.root == NoId || !terms.constantOf(next.offset) || linksTo(next.root, cursor) < 1U)
        return std::nullopt;
    if (!link || parts.front().root == NoId)
      return std::nullopt;
    const Term isNode = terms.negate(values.isNull(values.start(cursor)));
    if (!llvm::all_of(paths[loop.head].backEdges, [&](const symbolic::Edge &edge) {
          return oracle.implies(oracle.at(edge.from).with(edge.guard), isNode);
        }))
      return std::nullopt;

    const program::Place place = *link;
    const bool mayBeRelinked = isReadAfterWrite;
    const auto spoils = [&](const Effect &effect) {
      if (effect.kind == Effect::Kind::Call)
        return mayBeRelinked && mayWriteThrough(effect, cursor);
      return effect.to.root == cursor ||
             (effect.place.field == place.field && linksTo(effect.to.root, cursor) >= 1U);
    };
    const std::optional<Premises> premises = leavesAlone(cursor, place, spoils, [&](const Effect &write) {
      return write.to.root == cursor && !mayBeRelinked;
    });
    if (!premises)
      return std::nullopt;
    Measure measure{
        .kind = Measure::Kind::List, .start = parts.front(), .cursor = cursor, .link = place.field};
    if (place.field != NoId || values.root(cursor).index != NoId) {
      measure.norm = values.asInteger(isNode);
    } else {
      // The cursor points to a link, and so is one step behind the list.
      const Query first{.type = values.target.pointerType(), .at = parts.front(), .place = place};
      measure.start = encoding.memory.ask(first, paths[paths[loop.head].dominator].exitState).pointer;
      measure.spareTurns = 1;
    }
    return Walk{measure, *premises | AcyclicList};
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
    Number idleTurns = 0;
    for (const Turn &turn : splitTurns()) {
      Turn idle = turn;
      idle.scene.facts.push_back(terms.negate(consumes));
      if (oracle.implies(turn.scene, consumes))
        continue;
      if (!llvm::all_of(splitTurns(), [&](const Turn &next) { return loop.excludes(idle, next); }))
        return std::nullopt;
      idleTurns = 1;
    }
    return Walk{{.kind = Measure::Kind::Input, .spareTurns = idleTurns}, FiniteInput};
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
  std::optional<Turns> split;
  // Of the list that is being tried.
  std::optional<program::Place> link;
  ir::FieldId member = NoId;
  bool isReadAfterWrite = false;
  llvm::SmallVector<RootId, 4> entered;
};

} // namespace

std::optional<Walk> findWalk(const Loop &loop, const symbolic::Body &body, const Turns &turns) {
  return Walker(loop, body, turns).run();
}

Term findMovingAccess(const Loop &loop, const symbolic::Body &body) {
  return loop.exits().empty() ? NoTerm : Walker(loop, body, loop.turns()).movingAccess();
}

} // namespace psi::bounds
