// Adds checks, and the instructions that compute their conditions, to one function.
#pragma once

#include "checker/ir/Builder.h"
#include "checker/rules/Faults.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/STLFunctionalExtras.h>

namespace psi::rules {

/// The process's ghost slot that says whether the last call returned no result.
constexpr auto NoResultSlot = static_cast<ir::Ghost>(31);
constexpr ir::Type GhostType = ir::Type::integer(64, true);

/// The operation that a check is about.
struct Subject {
  ir::SiteId site = ir::NoId;
  uint32_t argument = ir::NoId;
};

ir::TextId addText(ir::Module &module, std::string text);

class Planter : public ir::Builder {
public:
  /// `function` is the module's function `id`, or will be. Checks that it has already are reused.
  Planter(ir::Module &module, ir::Function &function, ir::FunctionId id, RuleSet rules);

  ir::Module &module;
  const ir::Target target;

  bool isOn(Rule rule) const { return rules_.has(rule); }

  /// Calls `visit` with each instruction in turn, and the ones after it in its block. The instruction stays
  /// only if `visit` passes it to `keep`; what `visit` emits takes its location and goes before or after it.
  void rewrite(llvm::function_ref<void(ir::ValueId id, llvm::ArrayRef<ir::ValueId> rest)> visit);
  void keep(ir::ValueId id) { function.blocks[block].body.push_back(id); }

  /// The one check of this rule for this operation.
  ir::CheckId checkFor(Rule rule, Subject subject, ir::TextId wording = ir::NoId);
  /// Does nothing if the fault's rule is off.
  void check(Fault fault, Subject subject, ir::ValueId condition, llvm::ArrayRef<ir::ValueId> values = {},
             ir::TextId wording = ir::NoId);

  /// Checks need the same few constants again and again, so `rewrite` puts one of each in the entry block.
  ir::ValueId constant(ir::Type type, ir::Wide value);
  ir::ValueId ask(ir::Op op, llvm::ArrayRef<ir::ValueId> operands = {}, ir::Wide imm = 0) {
    return emit(op, ir::Type::boolean(), operands, imm);
  }
  ir::ValueId truth(bool value) { return constant(ir::Type::boolean(), value); }
  ir::ValueId size(ir::Wide value) { return constant(target.sizeType(), value); }
  ir::ValueId negate(ir::ValueId condition) { return ask(ir::Op::Xor, {condition, truth(true)}); }
  ir::ValueId isNotNull(ir::ValueId pointer) { return negate(ask(ir::Op::IsNull, {pointer})); }
  /// Compares with a constant of the value's type.
  ir::ValueId compare(ir::Op op, ir::ValueId value, ir::Wide with) {
    return ask(op, {value, constant(typeOf(value), with)});
  }
  ir::ValueId convert(ir::ValueId value, ir::Type type) {
    return typeOf(value) == type ? value : emit(ir::Op::Cast, type, {value});
  }
  ir::ValueId advance(ir::ValueId pointer, ir::Wide bytes);
  /// Reads a scalar member of the struct at `record`, without checks.
  ir::ValueId loadField(ir::ValueId record, ir::FieldId field);

private:
  ir::FunctionId id_;
  RuleSet rules_;
  llvm::DenseMap<std::tuple<unsigned, ir::SiteId, uint32_t>, ir::CheckId> checks_;
  llvm::DenseMap<std::pair<unsigned, int64_t>, ir::ValueId> constants_; ///< by type and value
  std::vector<ir::ValueId> unplacedConstants_;
};

/// The pointer before any Offset, Member and Narrow.
ir::ValueId rootOf(const ir::Function &function, ir::ValueId pointer);
/// The symbol that a Call names directly, or NoId.
ir::SymbolId calleeOf(const ir::Function &function, const ir::Instruction &call);
/// For each value, whether an instruction has it as an operand.
std::vector<bool> usedValues(const ir::Function &function);

} // namespace psi::rules
