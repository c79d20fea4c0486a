#include "checker/rules/Planter.h"

namespace psi::rules {

using namespace ir;

TextId addText(Module &module, std::string text) {
  module.texts.push_back(std::move(text));
  return module.texts.size() - 1;
}

Planter::Planter(Module &module, Function &function, FunctionId id, RuleSet rules)
    : Builder(function), module(module), target(module.targetOf(function)), id_(id), rules_(rules) {
  for (const Instruction &value : function.values) {
    if (value.op != Op::Check && value.op != Op::Owe)
      continue;
    const CheckInfo &info = module.checks[value.index];
    checks_[{info.rule, info.site, info.argument}] = value.index;
  }
}

void Planter::rewrite(llvm::function_ref<void(ValueId, llvm::ArrayRef<ValueId>)> visit) {
  for (block = 0; block < function.blocks.size(); ++block) {
    const std::vector<ValueId> body = std::exchange(function.blocks[block].body, {});
    function.blocks[block].body.reserve(body.size());
    for (size_t i = 0; i < body.size(); ++i) {
      location = function.values[body[i]].location;
      flags = function.values[body[i]].flags & static_cast<uint16_t>(Flag::InAssertion);
      visit(body[i], llvm::ArrayRef(body).drop_front(i + 1));
    }
  }
  std::vector<ValueId> &entry = function.blocks[0].body;
  entry.insert(entry.begin(), unplacedConstants_.begin(), unplacedConstants_.end());
  unplacedConstants_.clear();
}

ValueId Planter::constant(Type type, Wide value) {
  if (!type.isInteger() || value < INT32_MIN || value > INT32_MAX)
    return Builder::constant(type, value);
  const auto [entry, isNew] =
      constants_.try_emplace({type.bits * 2U + type.isSigned, value}, function.values.size());
  if (isNew) {
    function.values.push_back({type.wrap(value), {}, function.location, NoId, NoId, type, 0, Op::Constant});
    unplacedConstants_.push_back(entry->second);
  }
  return entry->second;
}

CheckId Planter::checkFor(Rule rule, Subject subject, TextId wording) {
  const auto [entry, isNew] = checks_.try_emplace(
      {static_cast<unsigned>(rule), subject.site, subject.argument}, module.checks.size());
  if (isNew)
    module.checks.push_back({static_cast<uint8_t>(rule), id_, subject.site, wording, subject.argument});
  else if (module.checks[entry->second].wording == NoId)
    module.checks[entry->second].wording = wording;
  return entry->second;
}

void Planter::check(Fault fault, Subject subject, ValueId condition, llvm::ArrayRef<ValueId> values,
                    TextId wording) {
  if (!isOn(ruleOf(fault)))
    return;
  llvm::SmallVector<ValueId> operands{condition, constant(target.intType(), static_cast<Wide>(fault))};
  operands.append(values.begin(), values.end());
  emit(Op::Check, Type::none(), operands, 0, checkFor(ruleOf(fault), subject, wording));
}

ValueId Planter::advance(ValueId pointer, Wide bytes) {
  if (bytes == 0)
    return pointer;
  return emit(Op::Offset, typeOf(pointer), {pointer, constant(target.differenceType(), bytes)}, 1);
}

ValueId Planter::loadField(ValueId record, FieldId field) {
  const Field &member = module.fields[field];
  const ValueId address = emit(Op::Member, typeOf(record), {record}, member.offset, field);
  const ValueId value = emit(Op::Load, member.type, {address}, member.isBitField ? member.bitOffset : 0);
  if (member.isBitField)
    function.values[value].set(Flag::BitField);
  if (module.records[member.record].isUnion || !module.units[function.unit].strictAliasing)
    function.values[value].set(Flag::Punned);
  return value;
}

ValueId rootOf(const Function &function, ValueId pointer) {
  for (;;) {
    const Instruction &step = function.values[pointer];
    if (step.op != Op::Offset && step.op != Op::Member && step.op != Op::Narrow)
      return pointer;
    pointer = step.operands[0];
  }
}

SymbolId calleeOf(const Function &function, const Instruction &call) {
  if (call.op != Op::Call)
    return NoId;
  const Instruction &callee = function.values[call.operands[0]];
  return callee.op == Op::Address ? callee.index : NoId;
}

std::vector<bool> usedValues(const Function &function) {
  std::vector<bool> used(function.values.size());
  for (const Block &block : function.blocks)
    for (const ValueId id : block.body)
      for (const ValueId operand : function.values[id].operands)
        used[operand] = true;
  return used;
}

} // namespace psi::rules
