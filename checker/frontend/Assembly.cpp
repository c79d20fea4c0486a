// Inline assembly, by what its operands and clobbers declare. Its text is not read.
#include "checker/frontend/Body.h"

using namespace clang;

namespace psi::frontend {
namespace {

constexpr StringRef Cause = "inline assembly";

bool isInMemory(StringRef constraint, const Expr *operand) {
  return operand->isLValue() && constraint.find_first_of("moQV") != StringRef::npos &&
         !constraint.contains('r');
}

bool clobbersMemory(const GCCAsmStmt *node) {
  for (unsigned position = 0; position < node->getNumClobbers(); ++position)
    if (node->getClobber(position) == "memory")
      return true;
  return node->isSimple();
}

} // namespace

void BodyLowering::lowerAssembly(const GCCAsmStmt *node) {
  struct Output {
    Place place;
    ValueId before = NoId; ///< what its register starts with
  };
  std::vector<ValueId> operands;
  std::vector<Output> outputs(node->getNumOutputs());
  for (const auto [position, output] : llvm::enumerate(outputs)) {
    const Expr *written = node->getOutputExpr(position);
    if (isInMemory(node->getOutputConstraint(position), written)) {
      operands.push_back(addressOf(written));
      continue;
    }
    output.place = place(written);
    if (node->isOutputPlusConstraint(position))
      operands.push_back(output.before = load(output.place));
  }
  for (unsigned position = 0; position < node->getNumInputs(); ++position) {
    const Expr *input = node->getInputExpr(position);
    operands.push_back(input->isLValue() ? addressOf(input) : value(input));
    unsigned tied = 0;
    if (!node->getInputConstraint(position).getAsInteger(10, tied) && tied < outputs.size() &&
        !input->isLValue() &&
        context.hasSameUnqualifiedType(input->getType(), node->getOutputExpr(tied)->getType()))
      outputs[tied].before = operands.back();
  }

  at(node->getAsmLoc());
  const bool isEmpty = node->getAsmString()->getString().trim().empty();
  const bool onlyComputes =
      !node->isVolatile() && !outputs.empty() && !clobbersMemory(node) &&
      llvm::none_of(operands, [&](ValueId id) { return builder.typeOf(id).isPointer(); });
  if (isEmpty && clobbersMemory(node))
    builder[builder.emit(Op::Opaque, ir::Type::none(), {}, 0, source.intern(Cause))].set(Flag::Synchronises);
  else if (!isEmpty && !onlyComputes)
    builder[builder.emit(Op::Opaque, ir::Type::none(), operands, 0, source.intern(Cause))].set(
        Flag::Assembly);
  for (const Output &output : outputs) {
    if (output.place.address == NoId)
      continue;
    markUse(output.place, Use::Write);
    store(output.place, isEmpty && output.before != NoId ? output.before : unknown(output.place.type, Cause));
  }
  if (node->getNumLabels() > 0)
    jumpToAnyLabel(node);
}

void BodyLowering::jumpToAnyLabel(const GCCAsmStmt *node) {
  std::vector<ir::CaseRange> ranges;
  std::vector<BlockId> successors;
  for (unsigned position = 0; position < node->getNumLabels(); ++position) {
    ranges.push_back({position, position});
    successors.push_back(edgeTo(targetOf(node->getLabelExpr(position)->getLabel())));
  }
  successors.push_back(builder.addBlock());
  switchOver(unknown(context.IntTy, Cause), std::move(ranges), successors);
  builder.block = successors.back();
}

} // namespace psi::frontend
