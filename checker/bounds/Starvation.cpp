// Constants are propagated through the loop and its callees, and a path ends where it uses up input. What is
// left pushes the end of the input through the lexer's character, its lookahead and its token.
#include "checker/bounds/Starvation.h"

#include "checker/bounds/Knowledge.h"
#include "checker/ir/Evaluate.h"
#include "checker/program/Streams.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>
#include <llvm/Support/SaveAndRestore.h>

#include <set>

namespace psi::bounds {
namespace {

using ir::BlockId;
using ir::Op;
using ir::ValueId;
using program::StreamRole;

constexpr unsigned MostIdleTurns = 6;
constexpr size_t MostCells = 10;
constexpr unsigned DeepestCall = 100;
/// A callee that only computes is followed up to this size.
constexpr size_t LargestHelper = 400;
/// The key of a callee's result.
constexpr ValueId Result = NoId;

class Starver {
public:
  explicit Starver(const Loop &loop)
      : oracle(loop.oracle), program(oracle.encoding.context.program), spots(oracle, loop.head),
        head(loop.head) {}

  /// The most turns in a row that read nothing.
  std::optional<unsigned> run() {
    Cases atHead;
    atHead.add({});
    for (unsigned idle = 0; idle < MostIdleTurns; ++idle) {
      Cases next;
      do {
        hasGrown = false;
        next = explore(spots.top(), oracle.paths[head].block, atHead);
        if (llvm::is_contained(next, Knowledge())) // a turn can pass and leave no trace
          return std::nullopt;
        round += hasGrown;
      } while (hasGrown && !hasFailed());
      if (hasFailed() || llvm::equal(next, atHead))
        return std::nullopt;
      if (next.empty())
        return llvm::all_of(used, [&](CellId cell) { return spots.isSteady(cell, writes); }) &&
                       llvm::all_of(lost, [&](CellId cell) { return spots.pathTo(cell).size() == 1; })
                   ? std::optional(idle)
                   : std::nullopt;
      atHead = std::move(next);
    }
    return std::nullopt;
  }

  bool restsOnMemory() const { return !used.empty(); }

private:
  struct Summary {
    Cases exits;
    unsigned round = 0;
    bool isOpen = false;
    bool wasUsedEarly = false; ///< by a recursive call
  };

  bool hasFailed() const { return returnsTwice || used.size() > MostCells || oracle.isExhausted(); }

  static std::optional<Number> valueOf(const Frame &frame, ValueId id, const Knowledge &known) {
    return frame[id].op == Op::Constant && frame[id].type.isInteger() ? frame[id].imm : known.values[id];
  }

  /// Of a callee, what it returns with; of the loop, what comes back to its head.
  Cases explore(Frame &frame, BlockId start, const Cases &atStart) {
    Cases out;
    std::map<BlockId, Cases> reached{{start, atStart}};
    Liveness &liveness = livenesses.try_emplace(frame.body ? NoId : frame.id, frame.code).first->second;
    for (std::set<BlockId> pending{start}; !pending.empty() && !hasFailed();) {
      const BlockId id = pending.extract(pending.begin()).value();
      const ir::Block &block = frame.code.blocks[id];
      const ir::Instruction &last = frame[block.body.back()];
      if (last.op == Op::Stop)
        continue;
      for (const Knowledge &known : runBlock(frame, block, reached[id])) {
        if (last.op == Op::Return) {
          Knowledge exit{.cells = known.cells};
          exit.values.set(Result,
                          last.operands.empty() ? std::nullopt : valueOf(frame, last.operands[0], known));
          out.add(exit);
        }
        for (const auto [way, to] : llvm::enumerate(block.successors)) {
          const SegmentId segment = frame.body ? oracle.encoding.segmentOf[to] : NoId;
          Knowledge next = known;
          if ((frame.body && !oracle.paths.contains(head, segment)) || !take(frame, block, way, next))
            continue;
          enter(frame, id, to, next);
          next.values.keepIf([&](ValueId value) { return liveness.isLiveIn(value, to); });
          if (segment == head)
            out.add(next);
          else if (reached[to].add(next))
            pending.insert(to);
        }
      }
    }
    return out;
  }

  static void enter(const Frame &frame, BlockId from, BlockId to, Knowledge &known) {
    const ir::Block &block = frame.code.blocks[to];
    const size_t way = llvm::find(block.predecessors, from) - block.predecessors.begin();
    const Knowledge before = known;
    for (size_t index = 0; frame[block.body[index]].op == Op::Phi; ++index)
      known.values.set(block.body[index], valueOf(frame, frame[block.body[index]].operands[way], before));
  }

  /// Whether the block may be left that way; if so, adds what that tells.
  bool take(Frame &frame, const ir::Block &block, size_t way, Knowledge &known) {
    const ir::Instruction &last = frame[block.body.back()];
    if (last.op == Op::Jump)
      return true;
    const std::optional<Number> tested = valueOf(frame, last.operands[0], known);
    if (last.op == Op::Branch) {
      if (!tested)
        learn(frame, block, last.operands[0], way == 0, known);
      return !tested || (*tested != 0) == (way == 0) || last.has(ir::Flag::BuildOmits);
    }
    const std::vector<ir::CaseRange> &cases = frame.code.switches[last.index];
    if (tested)
      return cases.begin() + way == llvm::find_if(cases, [&](const ir::CaseRange &range) {
               return range.low <= *tested && *tested <= range.high;
             });
    if (way < cases.size() && cases[way].low == cases[way].high)
      learn(frame, block, last.operands[0], cases[way].low, known);
    return true;
  }

  void learn(Frame &frame, const ir::Block &block, ValueId id, Number number, Knowledge &known) {
    const ir::Instruction &value = frame[id];
    if (!value.type.isInteger() || frame[block.body.back()].has(ir::Flag::BuildOmits))
      return;
    known.values.set(id, number);
    if (value.op == Op::Cast && frame[value.operands[0]].type.bits <= value.type.bits) {
      learn(frame, block, value.operands[0], frame[value.operands[0]].type.wrap(number), known);
    } else if (value.op == (number != 0 ? Op::Eq : Op::Ne)) {
      for (const unsigned side : {0, 1})
        if (const auto other = valueOf(frame, value.operands[1 - side], known);
            other && !valueOf(frame, value.operands[side], known))
          learn(frame, block, value.operands[side], *other, known);
    } else if (value.op == Op::Load && isUnchangedSince(frame, block, id)) {
      remember(spots.cellOf(frame, id), number, known);
    }
  }

  void remember(CellId cell, std::optional<Number> value, Knowledge &known) {
    if (cell == NoId || !value ||
        program.streamRoleOf(spots[cell].at.field, spots.globalAt(spots[cell].at)) != StreamRole::Holder)
      return;
    known.cells.set(cell, value);
    hasGrown |= used.insert(cell);
  }

  Cases runBlock(Frame &frame, const ir::Block &block, Cases cases) {
    oracle.charge(block.body.size());
    for (auto next = block.body.begin(); next != block.body.end() && !cases.empty();) {
      const auto fork = std::find_if(next, block.body.end(), [&](ValueId id) {
        return frame[id].op == Op::Call || frame[id].op == Op::Opaque || frame[id].op == Op::Input;
      });
      Cases after;
      for (Knowledge known : cases) {
        if (!std::all_of(next, fork, [&](ValueId id) { return step(frame, id, known); }))
          continue;
        if (fork == block.body.end())
          after.add(known);
        else if (frame[*fork].op == Op::Input)
          readNothing(frame, *fork, known, after);
        else
          call(frame, *fork, known, after);
      }
      cases = std::move(after);
      next = fork == block.body.end() ? fork : fork + 1;
    }
    return cases;
  }

  void readNothing(const Frame &frame, ValueId id, Knowledge &known, Cases &after) const {
    const auto results = program::idleResultsOf(program.module(), frame[id]);
    if (results.empty())
      after.add(known);
    for (const Number result : results) {
      known.values.set(id, result);
      after.add(known);
    }
  }

  /// Whether the path goes on.
  bool step(Frame &frame, ValueId id, Knowledge &known) {
    const ir::Instruction &value = frame[id];
    if (value.op >= Op::Store && value.op <= Op::Overwrite)
      return write(frame, id, known);
    if (value.op == Op::Assume)
      return valueOf(frame, value.operands[0], known) != 0;
    if (value.op == Op::Begin)
      forget({spots.spotOf(frame, value.operands[0])}, known);
    else if (const std::optional<Number> result =
                 value.type.isInteger() ? evaluate(frame, id, known) : std::nullopt)
      known.values.set(id, result);
    return true;
  }

  std::optional<Number> evaluate(Frame &frame, ValueId id, const Knowledge &known) {
    const ir::Instruction &value = frame[id];
    const auto operand = [&](unsigned index) { return valueOf(frame, value.operands[index], known); };
    if (value.op == Op::IsExact)
      return 0;
    if (value.op == Op::Load) {
      const CellId cell = known.cells.entries().empty() ? NoId : spots.cellOf(frame, id);
      return cell != NoId && known.cells[cell] ? known.cells[cell] : tableEntry(frame, id, known);
    }
    if (value.op < Op::Select || value.op > Op::Cast || !operand(0))
      return std::nullopt;
    if (value.op == Op::Select)
      return operand(*operand(0) != 0 ? 1 : 2);
    if (value.op == Op::Cast)
      return value.type.wrap(*operand(0));
    return operand(1) ? ir::evaluate(value.op, frame[value.operands[0]].type, *operand(0), *operand(1))
                      : std::nullopt;
  }

  std::optional<Number> tableEntry(const Frame &frame, ValueId load, const Knowledge &known) {
    Number offset = 0;
    const ir::Instruction *step = &frame[frame[load].operands[0]];
    for (; step->op >= Op::Offset && step->op <= Op::Narrow; step = &frame[step->operands[0]]) {
      const std::optional<Number> count =
          step->op == Op::Offset ? valueOf(frame, step->operands[1], known) : step->op == Op::Member;
      if (!count || *count < INT32_MIN || *count > INT32_MAX)
        return std::nullopt;
      offset += *count * step->imm;
    }
    if (step->op != Op::Address || frame[load].has(ir::Flag::Volatile) ||
        frame[load].has(ir::Flag::BitField) || !oracle.encoding.context.isImmutable(step->index))
      return std::nullopt;
    const symbolic::Pointer at =
        oracle.values.moved(oracle.values.addressOf(step->index), oracle.terms.constant(offset));
    const Term entry =
        oracle.encoding.memory.ask({.type = frame[load].type, .at = at}, symbolic::Memory::AtEntry).term;
    return entry == NoTerm ? std::nullopt : oracle.terms.constantOf(entry);
  }

  void forget(const Write &write, Knowledge &known) const {
    known.cells.keepIf([&](CellId cell) { return spots.overlapOf(write, cell) == Spots::Overlap::None; });
  }

  bool write(Frame &frame, ValueId id, Knowledge &known) {
    const ir::Instruction &value = frame[id];
    const bool isStore = value.op == Op::Store;
    if (const ir::FieldId moved = isStore ? program::advancedMemberOf(frame.code, value) : NoId;
        moved != NoId && program.streamRoleOf(moved, NoId) == StreamRole::Cursor)
      return false;
    const Write write = spots.writeOf(frame, id);
    if (noted.insert({frame.index, id}).second)
      writes.push_back(write);
    const Constants before = known.cells;
    forget(write, known);
    if (isStore) {
      if (const std::optional<Number> stored = valueOf(frame, value.operands[1], known))
        remember(spots.cellOf(frame, id), stored, known);
    } else if (value.op == Op::Copy && write.to.isExact() && write.bytes) {
      const Spot from = spots.spotOf(frame, value.operands[1]);
      for (const auto &[cell, number] : before.entries()) {
        const auto &[at, type, access] = spots[cell];
        const int64_t within = from.offset && from.object == at.object ? *at.offset - *from.offset : -1;
        if (within >= 0 && within + type.bytes() <= *write.bytes)
          remember(spots.cellAt({{write.to.object, *write.to.offset + within, at.field}, type}), number,
                   known);
      }
    }
    return true;
  }

  /// The call is handed the way to the cell, or can name it.
  bool mayReach(Frame &frame, ValueId call, CellId cell) {
    return (spots.startsAtGlobal(cell) && spots.mayWrite(frame.originOf(call), cell)) ||
           llvm::any_of(frame[call].operands, [&](ValueId argument) {
             return frame[argument].type.isPointer() &&
                    spots.leadsTo(spots.spotOf(frame, argument).object, cell);
           });
  }

  /// Null if the callee has nothing to do with the input, or is not known.
  Frame *calleeOf(Frame &frame, ValueId id, const Knowledge &known, bool reachesCell) {
    const ir::Instruction &call = frame[id];
    const program::CallTargets &targets = program.targets(frame.originOf(id));
    if (call.op != Op::Call || targets.unseen || targets.functions.size() != 1 || depth == DeepestCall)
      return nullptr;
    const ir::FunctionId callee = targets.functions.front();
    const bool matters = reachesCell || program.streamUseOf(callee).reads;
    const bool computes = call.type.isInteger() && llvm::any_of(call.operands, [&](ValueId argument) {
                            return known.values[argument].has_value();
                          });
    Frame *inner = matters || computes ? spots.frameFor(frame, id, callee) : nullptr;
    return inner && (matters || inner->code.values.size() <= LargestHelper) ? inner : nullptr;
  }

  void call(Frame &frame, ValueId id, Knowledge &known, Cases &after) {
    const ir::Instruction &call = frame[id];
    returnsTwice |= call.has(ir::Flag::ReturnsTwice) && frame.body;
    const bool isKnown = frame.originOf(id).function != NoId && !call.has(ir::Flag::ReturnsTwice);
    if (isKnown && !program.mayReturn(frame.originOf(id)))
      return;
    llvm::SmallVector<CellId, 4> reached;
    llvm::copy_if(used, std::back_inserter(reached),
                  [&](CellId cell) { return !isKnown || mayReach(frame, id, cell); });
    Frame *inner = isKnown ? calleeOf(frame, id, known, !reached.empty()) : nullptr;
    if (!inner) {
      for (const CellId cell : reached) {
        known.cells.set(cell, std::nullopt);
        lost.insert(cell);
      }
      after.add(known);
      return;
    }
    Knowledge entry{.cells = known.cells};
    for (const ValueId value : inner->code.blocks.front().body)
      if ((*inner)[value].op == Op::Parameter)
        entry.values.set(value, valueOf(frame, call.operands[(*inner)[value].index + 1], known));
    for (const Knowledge &exit : exitsOf(*inner, entry)) {
      known.cells = exit.cells;
      known.values.set(id, exit.values[Result]);
      after.add(known);
    }
  }

  /// A recursive call gets what has been found so far, and the round is repeated until that is all.
  const Cases &exitsOf(Frame &frame, const Knowledge &entry) {
    Summary &summary = summaries[{frame.index, entry.values, entry.cells}];
    summary.wasUsedEarly |= summary.isOpen;
    if (summary.round == round)
      return summary.exits;
    summary.round = round;
    summary.wasUsedEarly = false;
    const llvm::SaveAndRestore open(summary.isOpen, true);
    const llvm::SaveAndRestore nested(depth, depth + 1);
    Cases atStart;
    atStart.add(entry);
    for (const Knowledge &exit : explore(frame, 0, atStart))
      hasGrown |= summary.exits.add(exit) && summary.wasUsedEarly;
    return summary.exits;
  }

  Oracle &oracle;
  const program::Program &program;
  Spots spots;
  const SegmentId head;
  std::map<ir::FunctionId, Liveness> livenesses;
  std::map<std::tuple<uint32_t, Constants, Constants>, Summary> summaries;
  llvm::SmallSetVector<CellId, 4> used;
  llvm::SmallSetVector<CellId, 4> lost; ///< unseen code was handed the way to them
  llvm::DenseSet<std::pair<uint32_t, ValueId>> noted;
  std::vector<Write> writes;
  unsigned round = 1;
  unsigned depth = 0;
  bool hasGrown = false;
  bool returnsTwice = false;
};

} // namespace

std::optional<Walk> findStarvation(const Loop &loop, const Turns &turns) {
  const program::StreamUse use = streamUseOf(loop);
  if (!use.reads || use.rereads || loop.exits().empty())
    return std::nullopt;
  Starver starver(loop);
  const std::optional<unsigned> idle = starver.run();
  if (!idle)
    return std::nullopt;
  const Measure measure{.kind = Measure::Kind::Input, .step = *idle + 1, .spareTurns = *idle};
  return Walk{{{{measure}, everyOneOf(turns)}},
              FiniteInput | (starver.restsOnMemory() ? DistinctPointers : 0)};
}

} // namespace psi::bounds
