#include "checker/bounds/Walks.h"

#include "checker/bounds/Aliases.h"
#include "checker/program/Streams.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::bounds {
namespace {

using ir::Op;
using symbolic::Effect;
using symbolic::Pointer;
using symbolic::Query;
using symbolic::RootId;

constexpr int MostSkipped = 4;

class Walker {
public:
  Walker(const Loop &loop, const Turns &turns)
      : loop(loop), body(loop.oracle.body), turns(turns), oracle(loop.oracle), encoding(oracle.encoding),
        values(oracle.values), terms(oracle.terms), paths(oracle.paths), program(encoding.context.program) {}

  std::optional<Walk> run() {
    std::optional<Walk> found;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      const ir::Instruction &instruction = body.function.values[id];
      const symbolic::Value &value = encoding.valueOf[id];
      if (found || value.term == NoTerm)
        return;
      if (readsCharacter(id))
        found = alongString(id, segment);
      else if (instruction.op == Op::Input)
        found = throughInput(id, segment);
    });
    loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      if (!found && isPlainLoad(id))
        found = alongArray(id, segment);
    });
    return found;
  }

  Term movingAccess() {
    Term found = NoTerm;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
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

  bool followsRead(SegmentId segment) {
    bool found = false;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId where) {
      found =
          found || (body.function.values[id].op == Op::Input && encoding.valueOf[id].term != NoTerm &&
                    paths[where].loop == loop.head && where != segment && paths.dominates(where, segment) &&
                    oracle.implies(oracle.atStartOf(segment), consumesAt(id)));
    });
    return found;
  }

private:
  bool mayWriteThrough(const Effect &call, RootId root) const {
    return llvm::any_of(call.arguments, [&](const auto &argument) {
      return argument.first == root && program.useOf(call.origin, argument.second).written;
    });
  }

  /// What the constant tables that the loop indexes with the character hold at zero.
  std::vector<Term> tablesAtZero(Term character) {
    std::vector<Term> facts;
    const llvm::SmallVector<Term, 2> atoms(values.atomsOf(character));
    if (atoms.size() != 1)
      return facts;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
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

  bool isPlainLoad(ir::ValueId id) const {
    const ir::Instruction &load = body.function.values[id];
    return load.op == Op::Load && !load.has(ir::Flag::BitField) && !load.has(ir::Flag::Volatile) &&
           !encoding.valueOf[id].isEmpty() && encoding.valueOf[load.operands[0]].isPointer();
  }

  bool readsCharacter(ir::ValueId id) const {
    return isPlainLoad(id) && body.function.values[id].type.bits == 8;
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

  /// For each of the first few characters from the pointer, a formula under which it is not zero.
  using Seen = std::array<Term, MostSkipped>;

  Seen charactersAt(ir::ValueId load) {
    const Pointer at = addressOf(load);
    Seen seen{terms.notEqual(encoding.valueOf[load].term, values.zero), Terms::False, Terms::False,
              Terms::False};
    loop.forEachInstruction([&](ir::ValueId other, SegmentId where) {
      if (!readsCharacter(other) || addressOf(other).root != at.root || paths[where].loop != loop.head)
        return;
      const Number ahead = terms.constantOf(terms.subtract(addressOf(other).offset, at.offset)).value_or(0);
      const Term character = encoding.valueOf[other].term;
      if (ahead > 0 && ahead < MostSkipped && values.atom(character).kind == symbolic::Atom::Kind::Read)
        seen[ahead] = terms.any({seen[ahead], terms.notEqual(character, values.zero)});
    });
    return seen;
  }

  /// That many bytes from the pointer hold no zero.
  bool areCharacters(const Seen &seen, Term bytes, const Turn &turn) {
    return oracle.implies(turn.scene, terms.atMost(bytes, terms.constant(MostSkipped))) &&
           llvm::all_of(llvm::seq(0, MostSkipped), [&](int ahead) {
             return oracle.implies(turn.scene, terms.implies(terms.less(terms.constant(ahead), bytes),
                                                             loop.resolve(seen[ahead], turn)));
           });
  }

  /// The inner loop on each turn that walks on along the same string and stops where the turn leaves the
  /// pointer, with how far it moves.
  std::optional<std::pair<SegmentId, Term>> findHelper(const Pointer &at) {
    std::optional<std::pair<SegmentId, Term>> found;
    if (turns.empty())
      return found;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
      const SegmentId head = paths[segment].loop;
      if (found || head == loop.head || !readsCharacter(id) || addressOf(id).root != at.root ||
          !paths[head].isReducible || oracle.parentOf(head) != loop.head || !loop.isOnEachTurn(head))
        return;
      const Term offset = addressOf(id).offset;
      const Loop inner(oracle, head, [](SegmentId) { return Terms::True; });
      if (llvm::all_of(
              turns,
              [&](const Turn &turn) { return moveOf(at, turn) == terms.subtract(offset, at.offset); }) &&
          Walker(inner, inner.turns()).alongString(id, segment))
        found = {head, terms.subtract(offset, inner.atEntry(offset))};
    });
    return found;
  }

  /// Each turn reads there, and may move the pointer, but only within its object.
  bool mayWalk(const Pointer &at, SegmentId segment) {
    return loop.isOfHead(at.offset) && (!loop.isFixed(at.offset) || loop.isCursor(at.root)) &&
           loop.isOnEachTurn(segment) &&
           llvm::none_of(turns, [&](const Turn &turn) { return moveOf(at, turn) == NoTerm; });
  }

  std::optional<Premises> keepsEnd(ir::ValueId load,
                                   llvm::function_ref<bool(const Effect &)> isBehind) const {
    const RootId root = addressOf(load).root;
    return leavesAlone(
        loop, root, program.placeOfAccess(body.originOf(load)),
        [&](const Effect &effect) { return effect.to.root == root || mayWriteThrough(effect, root); },
        isBehind);
  }

  /// Each turn moves on, and only over characters that it has found not to be zero.
  std::optional<Walk> alongString(ir::ValueId load, SegmentId segment) {
    const Pointer at = addressOf(load);
    if (!mayWalk(at, segment))
      return std::nullopt;
    const Seen seen = charactersAt(load);
    const std::vector<Term> tables = tablesAtZero(encoding.valueOf[load].term);
    const auto helper = findHelper(at);
    const auto movesOn = [&](Turn turn, Term move) {
      llvm::append_range(turn.scene.facts, tables);
      return oracle.implies(turn.scene, terms.less(values.zero, move)) && areCharacters(seen, move, turn);
    };
    const auto walks = [&](const Turn &turn) { return movesOn(turn, moveOf(at, turn)); };
    // A turn that is not completed must not enter the helper past the string's end either.
    if (helper ? !movesOn(loop.stemTo(paths[helper->first].dominator),
                          terms.subtract(moveOf(at, turns.front()), helper->second))
               : !llvm::all_of(turns, walks) && !llvm::all_of(splitTurns(), walks))
      return std::nullopt;

    // A write that spares the final zero cannot make the string longer.
    const auto isBehind = [&](const Effect &write) {
      if (write.to.root != at.root)
        return false;
      const Term reach = terms.subtract(terms.add(write.to.offset, write.bytes), at.offset);
      return (write.segment >= segment && terms.bounds(reach).high <= 1 && wasReadBefore(load, write)) ||
             areCharacters(seen, reach, {.scene = oracle.at(write.segment)});
    };
    const std::optional<Premises> premises = keepsEnd(load, isBehind);
    if (!premises)
      return std::nullopt;
    Measure measure{.kind = Measure::Kind::String,
                    .norm = values.asInteger(seen[0]),
                    .start = loop.atEntry(at),
                    .place = program.placeOfAccess(body.originOf(load))};
    measure.helper = helper ? helper->first : NoId;
    return Walk{{{{measure}, everyOneOf(turns)}}, *premises | TerminatedString};
  }

  /// The size of the largest elements that the loop counts this root in; 0 if it counts in none.
  Number strideOf(RootId root) const {
    Number stride = 0;
    loop.forEachInstruction([&](ir::ValueId id, SegmentId) {
      const ir::Instruction &step = body.function.values[id];
      if (step.op == Op::Offset && encoding.valueOf[id].pointer.root == root)
        stride = std::max<Number>(stride, step.imm);
    });
    return stride;
  }

  /// Each turn moves to the next element, after finding that this one, or a member of it, is not zero.
  std::optional<Walk> alongArray(ir::ValueId load, SegmentId segment) {
    const Pointer at = addressOf(load);
    const Number stride = mayWalk(at, segment) ? strideOf(at.root) : 0;
    if (stride <= 1)
      return std::nullopt;
    const symbolic::Value &value = encoding.valueOf[load];
    const Term isSet = value.isPointer() ? terms.negate(values.isNull(value.pointer))
                                         : terms.notEqual(values.asInteger(value.term), values.zero);
    if (!llvm::all_of(turns, [&](const Turn &turn) {
          return llvm::is_contained(turn.guards, isSet) &&
                 oracle.implies(turn.scene, terms.equal(moveOf(at, turn), terms.constant(stride)));
        }))
      return std::nullopt;
    const std::optional<Premises> premises = keepsEnd(load, [&](const Effect &write) {
      const Term reach = terms.subtract(terms.add(write.to.offset, write.bytes), at.offset);
      return write.to.root == at.root && write.segment >= segment && terms.bounds(reach).high <= stride &&
             wasReadBefore(load, write);
    });
    if (!premises)
      return std::nullopt;
    ir::ValueId element = body.function.values[load].operands[0];
    while (body.function.values[element].op == Op::Member)
      element = body.function.values[element].operands[0];
    const Measure measure{.kind = Measure::Kind::Array,
                          .norm = values.asInteger(isSet),
                          .step = stride,
                          .start = loop.atEntry(encoding.valueOf[element].pointer),
                          .place = program.placeOfAccess(body.originOf(load))};
    return Walk{{{{measure}, everyOneOf(turns)}}, *premises | TerminatedString};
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

  /// The formula under which the model that this Input belongs to has used up input.
  Term consumesAt(ir::ValueId id) {
    const ir::Instruction &input = body.function.values[id];
    const Term result = values.asInteger(encoding.valueOf[id].term);
    llvm::SmallVector<Term, 2> differences;
    for (const Number idle : program::idleResultsOf(program.module(), input))
      differences.push_back(terms.notEqual(result, terms.constant(idle)));
    return differences.empty() ? Terms::False : terms.all(differences);
  }

  /// A formula under which the inner loop has completed a turn, if each of its turns uses up input.
  Term hasTurnedAndRead(SegmentId head, Term consumes) {
    const Loop inner(oracle, head, {});
    llvm::SmallVector<Term, 4> changes;
    if (llvm::all_of(paths[head].backEdges, [&](const symbolic::Edge &edge) {
          return oracle.implies(oracle.at(edge.from).with(edge.guard), consumes);
        }))
      for (const Term atom : llvm::to_vector(values.atomsAt(head)))
        if (values.atom(atom).kind == symbolic::Atom::Kind::Fresh)
          changes.push_back(terms.notEqual(atom, inner.atEntry(atom)));
    return terms.any(changes);
  }

  /// Each turn reads something, or is the last.
  std::optional<Walk> throughInput(ir::ValueId id, SegmentId segment) {
    Term consumes = consumesAt(id);
    if (consumes == Terms::False || streamUseOf(loop).rereads)
      return std::nullopt;
    if (const SegmentId inner = paths[segment].loop; inner != loop.head && paths[inner].isReducible)
      consumes = terms.any({consumes, hasTurnedAndRead(inner, consumes)});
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
    const Measure measure{.kind = Measure::Kind::Input, .spareTurns = idleTurns};
    return Walk{{{{measure}, everyOneOf(turns)}}, FiniteInput};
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
};

} // namespace

std::optional<Walk> findWalk(const Loop &loop, const Turns &turns) { return Walker(loop, turns).run(); }

program::StreamUse streamUseOf(const Loop &loop) {
  const symbolic::Body &body = loop.oracle.body;
  const program::Program &program = loop.oracle.encoding.context.program;
  program::StreamUse use;
  const auto include = [&](ir::FunctionId function) {
    const program::StreamUse more = program.streamUseOf(function);
    use = {use.reads || more.reads, use.rereads || more.rereads};
  };
  if (!program.streamUseOf(body.id).reads)
    return use;
  loop.forEachInstruction([&](ir::ValueId id, SegmentId) {
    const ir::Instruction &value = body.function.values[id];
    const program::ValueRef origin = body.originOf(id);
    use.reads |= value.op == Op::Input && !program::idleResultsOf(program.module(), value).empty();
    use.rereads |= value.op == Op::GhostSet && value.imm == static_cast<ir::Wide>(ir::Ghost::Rewound);
    if (origin.function != NoId && value.op == Op::Call)
      llvm::for_each(program.targets(origin).functions, include);
    else if (origin.function != NoId && value.op == Op::Store)
      if (const ir::Instruction &to = body.function.values[value.operands[0]];
          to.op == Op::Member && program.streamRoleOf(to.index, NoId) == program::StreamRole::Cursor)
        include(origin.function);
  });
  return use;
}

bool followsRead(const Loop &loop, SegmentId segment) { return Walker(loop, {}).followsRead(segment); }

Term findMovingAccess(const Loop &loop) {
  return loop.exits().empty() ? NoTerm : Walker(loop, loop.turns()).movingAccess();
}

} // namespace psi::bounds
