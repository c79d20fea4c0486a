// Most checks are about objects that the code names, and hold at a glance. Dropping them here keeps functions
// small, and lets locals whose address only went to a model become SSA values.
#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"
#include "checker/rules/Literals.h"
#include "checker/rules/Plant.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

/// As rootOf, in constant time however long the chain of steps.
class Roots {
public:
  explicit Roots(const Function &function) {
    for (const Block &block : function.blocks)
      for (const ValueId id : block.body)
        if (const Instruction &step = function.values[id];
            step.op == Op::Offset || step.op == Op::Member || step.op == Op::Narrow)
          steps_.add(id, step.operands[0]);
  }

  ValueId of(ValueId pointer) { return steps_.resolve(pointer); }

private:
  Replacements steps_;
};

class Folder {
public:
  Folder(const Module &module, Function &function) : module_(module), function_(function), roots_(function) {
    for (const Block &block : function.blocks)
      for (const ValueId id : block.body)
        if (at(id).op == Op::Release)
          released_.insert(roots_.of(at(id).operands[0]));
  }

  /// Returns whether any question was answered.
  bool run() {
    bool changed = false;
    for (const Block &block : function_.blocks) {
      for (const ValueId id : block.body) {
        Instruction &value = function_.values[id];
        if (value.op < Op::IsNull || value.op > Op::IsInput)
          continue;
        if (const std::optional<Wide> answer = answerTo(value)) {
          value = {*answer, {}, value.location, NoId, NoId, value.type, 0, Op::Constant};
          changed = true;
        }
      }
    }
    return changed;
  }

private:
  const Instruction &at(ValueId id) const { return function_.values[id]; }

  std::optional<Wide> answerTo(const Instruction &question) {
    const ValueId pointer = question.operands[0];
    const ValueId root = roots_.of(pointer);
    const bool isLocal = at(root).op == Op::Local;
    const Symbol *symbol = at(root).op == Op::Address ? &module_.symbols[at(root).index] : nullptr;
    if (!isLocal && (!symbol || symbol->isWeak))
      return std::nullopt;
    const bool isConstant = symbol && (symbol->kind != Symbol::Kind::Variable || symbol->isConst);
    switch (question.op) {
    case Op::IsNull: return 0;
    case Op::IsLive: return released_.contains(root) ? std::nullopt : std::optional<Wide>(1);
    case Op::IsWritable: return !isConstant && !at(root).has(Flag::Const);
    case Op::Initialised: return isConstant ? std::optional<Wide>(1) : std::nullopt;
    case Op::IsInput: return isConstant ? std::optional<Wide>(0) : std::nullopt;
    case Op::StorageOf: return static_cast<Wide>(isLocal ? Storage::Stack : Storage::Static);
    case Op::SameObject: return sameObject(root, roots_.of(question.operands[1]));
    case Op::InBounds: return inBounds(pointer, at(question.operands[1]));
    case Op::StringLength:
      if (const std::optional<std::u32string> text =
              constantString(module_, function_, pointer, question.imm))
        return text->size();
      return std::nullopt;
    default: return std::nullopt;
    }
  }

  std::optional<Wide> sameObject(ValueId a, ValueId b) const {
    if (a == b)
      return 1;
    const bool isNamed = at(b).op == Op::Local || at(b).op == Op::Address;
    if (isNamed && (at(a).op == Op::Local || at(b).op == Op::Local))
      return 0;
    return std::nullopt;
  }

  /// A violated bound is left to the witness search, which has to show that it is reached.
  std::optional<Wide> inBounds(ValueId pointer, const Instruction &bytes) const {
    if (bytes.op != Op::Constant || bytes.imm < 0 || bytes.type.bits > 64)
      return std::nullopt;
    const std::optional<FixedPointer> fixed = fixedPointer(module_, function_, pointer);
    if (fixed && fixed->low <= fixed->offset && fixed->offset + bytes.imm <= fixed->high)
      return 1;
    return std::nullopt;
  }

  const Module &module_;
  Function &function_;
  Roots roots_;
  llvm::DenseSet<ValueId> released_;
};

void dropWhatHolds(Function &function) {
  for (Block &block : function.blocks)
    llvm::erase_if(block.body, [&](ValueId id) {
      const Instruction &value = function.values[id];
      if (value.op != Op::Check && value.op != Op::Assume)
        return false;
      const Instruction &condition = function.values[value.operands[0]];
      return condition.op == Op::Constant && condition.imm != 0;
    });
}

/// A pointer that is only there for the message would keep its local in memory.
void dropNeedlessValues(Function &function) {
  Builder builder(function);
  Roots roots(function);
  for (builder.block = 0; builder.block < function.blocks.size(); ++builder.block) {
    for (const ValueId id : std::exchange(function.blocks[builder.block].body, {})) {
      if (builder[id].op == Op::Check && builder[id].operands.size() > 2) {
        const ValueId kind = builder[id].operands[1];
        const auto fault = static_cast<Fault>(builder[kind].imm);
        const bool isLocal = builder[roots.of(builder[id].operands[2])].op == Op::Local;
        if (fault == Fault::Dead && isLocal) {
          builder.location = builder[id].location;
          const ValueId ended = builder.constant(builder.typeOf(kind), static_cast<Wide>(Fault::EndedLocal));
          builder[id].operands = {builder[id].operands[0], ended};
        } else if (fault == Fault::Uninitialised || fault == Fault::Custom ||
                   (fault == Fault::ReadOnly && isLocal)) {
          builder[id].operands.truncate(2);
        }
      }
      function.blocks[builder.block].body.push_back(id);
    }
  }
}

} // namespace

void finish(const Module &module, Function &function) {
  Folder(module, function).run();
  simplify(function);
  // A literal's length, once known, settles the bounds that were computed from it.
  if (Folder(module, function).run())
    simplify(function);
  dropWhatHolds(function);
  dropNeedlessValues(function);
  promoteLocals(function);
  simplify(function);
  dropWhatHolds(function);
  renewLoopLocals(function);
  compact(function);
}

} // namespace psi::rules
