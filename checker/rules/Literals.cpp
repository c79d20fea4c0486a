#include "checker/rules/Literals.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

uint8_t byteAt(const Initialiser &initialiser, uint64_t offset) {
  const auto after = llvm::partition_point(
      initialiser.bytes, [&](const Initialiser::Bytes &run) { return run.offset <= offset; });
  if (after == initialiser.bytes.begin())
    return 0;
  const Initialiser::Bytes &run = *std::prev(after);
  return offset - run.offset < run.data.size() ? run.data[offset - run.offset] : 0;
}

std::optional<FixedPointer> follow(const Module &module, const Function &function, ValueId pointer,
                                   unsigned stepsLeft) {
  if (stepsLeft == 0)
    return std::nullopt;
  const Instruction &step = function.values[pointer];
  if (step.op == Op::Local)
    return FixedPointer{pointer, 0, 0, step.imm};
  if (step.op == Op::Address) {
    const Symbol &symbol = module.symbols[step.index];
    if (!symbol.size || symbol.isWeak || !symbol.candidates.empty())
      return std::nullopt;
    return FixedPointer{pointer, 0, 0, *symbol.size};
  }
  Wide distance = step.op == Op::Member ? step.imm : 0;
  if (step.op == Op::Offset) {
    const Instruction &count = function.values[step.operands[1]];
    if (count.op != Op::Constant || count.type.bits > 64 || step.imm > INT32_MAX || step.imm < INT32_MIN)
      return std::nullopt;
    distance = count.imm * step.imm;
  } else if (step.op != Op::Member && step.op != Op::Narrow) {
    return std::nullopt;
  }
  std::optional<FixedPointer> fixed = follow(module, function, step.operands[0], stepsLeft - 1);
  if (!fixed)
    return std::nullopt;
  fixed->offset += distance;
  if (step.op == Op::Narrow) {
    fixed->low = std::max(fixed->low, fixed->offset);
    fixed->high = std::min(fixed->high, fixed->offset + step.imm);
  }
  return fixed;
}

} // namespace

std::optional<FixedPointer> fixedPointer(const Module &module, const Function &function, ValueId pointer) {
  constexpr unsigned MostSteps = 64;
  return follow(module, function, pointer, MostSteps);
}

std::optional<std::u32string> constantString(const Module &module, const Function &function, ValueId pointer,
                                             unsigned elementBytes) {
  const std::optional<FixedPointer> fixed = fixedPointer(module, function, pointer);
  if (!fixed || function.values[fixed->root].op != Op::Address || fixed->offset < fixed->low)
    return std::nullopt;
  const Symbol &symbol = module.symbols[function.values[fixed->root].index];
  const bool isConstant = symbol.kind == Symbol::Kind::Literal || (symbol.isConst && symbol.isDefined);
  if (!isConstant || symbol.initialiser.isUnknown || !symbol.initialiser.pointers.empty())
    return std::nullopt;
  const bool bigEndian = module.targetOf(function).bigEndian;
  std::u32string text;
  for (Wide at = fixed->offset; at + elementBytes <= fixed->high; at += elementBytes) {
    char32_t element = 0;
    for (unsigned i = 0; i < elementBytes; ++i)
      element = element << 8 | byteAt(symbol.initialiser, at + (bigEndian ? i : elementBytes - 1 - i));
    if (element == 0)
      return text;
    text.push_back(element);
  }
  return std::nullopt;
}

} // namespace psi::rules
