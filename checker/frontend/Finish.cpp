#include "checker/frontend/Finish.h"

#include "checker/ir/Builder.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Transforms.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::frontend {
namespace {

using namespace ir;

bool isLoopMark(const Module &module, const Instruction &instruction) {
  return instruction.op == Op::Mark && module.sites[instruction.site].kind == SiteKind::Loop;
}

/// Gives a loop that no keyword or backward goto announced, such as a computed goto's, a Site of its own.
void markHeader(Module &module, Function &function, BlockId header) {
  std::vector<ValueId> &body = function.blocks[header].body;
  Site site;
  site.kind = SiteKind::Loop;
  site.isEndless = true;
  site.location = site.begin = site.end = function.values[body.back()].location;
  site.text = module.texts.size();
  module.texts.emplace_back("goto");
  module.sites.push_back(site);

  Builder builder(function);
  builder.block = header;
  builder.location = site.location;
  for (const SiteKind kind : {SiteKind::Loop, SiteKind::LoopBody})
    builder[builder.emit(Op::Mark, Type::none(), {}, static_cast<Wide>(kind))].site = module.sites.size() - 1;
  const auto first = llvm::find_if(body, [&](ValueId id) { return function.values[id].op != Op::Phi; });
  std::rotate(first, body.end() - 2, body.end());
}

/// Only the finished graph shows which labels head loops.
void markGotoLoops(Module &module, Function &function, llvm::ArrayRef<ValueId> labelMarks) {
  const ControlFlow flow(function);
  const llvm::DenseSet<ValueId> tentative(labelMarks.begin(), labelMarks.end());
  std::vector<bool> isMarked(flow.loops().size());
  for (const BlockId block : flow.order()) {
    std::vector<ValueId> &body = function.blocks[block].body;
    if (!flow.isHeader(block))
      llvm::erase_if(body, [&](ValueId id) { return tentative.contains(id); });
    if (flow.loopOf(block) != NoId &&
        llvm::any_of(body, [&](ValueId id) { return isLoopMark(module, function.values[id]); }))
      isMarked[flow.loopOf(block)] = true;
  }
  for (LoopId loop = 0; loop < isMarked.size(); ++loop)
    if (!isMarked[loop])
      markHeader(module, function, flow.loops()[loop].header);
}

/// Unreachable operations still count as checks. Those that were dropped get stand-ins under a branch that is
/// never taken, which the next simplification removes again.
void keepUnreachableSites(Function &function, llvm::ArrayRef<Instruction> lowered,
                          llvm::ArrayRef<ValueId> labelMarks) {
  llvm::DenseSet<SiteId> present;
  for (const ValueId id : labelMarks)
    present.insert(lowered[id].site);
  for (const Block &block : function.blocks)
    for (const ValueId id : block.body)
      if (function.values[id].site != NoId)
        present.insert(function.values[id].site);

  Builder builder(function);
  for (const Instruction &original : lowered) {
    if ((original.op != Op::Mark && original.op != Op::Call) || original.site == NoId ||
        !present.insert(original.site).second)
      continue;
    builder.location = original.location;
    if (builder.block == NoId)
      builder.block = builder.addBlock();
    llvm::SmallVector<ValueId, 4> operands;
    for (const ValueId id : original.operands) {
      const Instruction &operand = lowered[id];
      operands.push_back(operand.op == Op::Constant || operand.op == Op::Address
                             ? builder.emit(operand.op, operand.type, {}, operand.imm, operand.index)
                             : builder.emit(Op::Undefined, operand.type));
    }
    builder[builder.emit(original.op, original.type, operands, original.imm, original.index)].site =
        original.site;
  }
  if (builder.block == NoId)
    return;
  const BlockId unreachable = builder.block;
  builder.terminate(Op::Stop);
  const BlockId rest = splitBefore(function, 0, function.blocks[0].body.back());
  builder.block = 0;
  builder.location = function.location;
  builder.terminate(Op::Branch, {builder.constant(Type::boolean(), 1)}, {rest, unreachable});
}

} // namespace

void finishFunction(Module &module, Function &function, const Finishing &how) {
  const std::vector<Instruction> lowered = function.values;
  removeUnreachableBlocks(function);
  if (how.hasLabels)
    markGotoLoops(module, function, how.labelMarks);
  if (how.promotes) {
    promoteLocals(function);
    simplify(function);
  }
  keepUnreachableSites(function, lowered, how.labelMarks);
  llvm::erase_if(function.names, [&](const ValueName &named) {
    return named.name == NoId || module.texts[named.name].empty();
  });
  compact(function);
}

} // namespace psi::frontend
