#include "checker/models/Expander.h"

#include "checker/ir/Transforms.h"
#include "checker/ir/Verifier.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;

namespace {

bool isPassable(Type from, Type to) { return from == to || (from.isInteger() && to.isInteger()); }

/// The number of the class that glibc's <ctype.h> tests with this mask.
std::optional<int64_t> classOf(Wide mask, bool bigEndian) {
  constexpr int Classes = 12;
  for (int bit = 0; bit < Classes; ++bit)
    if (mask == 1 << (bigEndian ? bit : bit ^ 8))
      return bit;
  return std::nullopt;
}

} // namespace

Expander::Expander(Module &module, Function &function, FunctionId id, rules::RuleSet rules,
                   llvm::ArrayRef<Role> roles, Shelf &shelf)
    : Planter(module, function, id, rules), roles_(roles), shelf_(shelf), used_(rules::usedValues(function)) {
}

void Expander::run() {
  for (const Block &each : function.blocks)
    for (const ValueId id : each.body)
      if (const Role::Table table = tableBehind(id); table != Role::Table::None)
        tables_[id] = table;
  assumeContract(*this);
  used_.resize(function.values.size());
  rewrite([&](ValueId id, llvm::ArrayRef<ValueId>) { visit(id); });
  inlinePending();
}

Role::Table Expander::tableBehind(ValueId table) const {
  const Instruction &load = function.values[table];
  if (load.op != Op::Load || !load.type.isPointer())
    return Role::Table::None;
  return roleOf(rules::calleeOf(function, function.values[load.operands[0]])).table;
}

/// Gives the instruction, and so all its uses, the value of another.
void Expander::become(ValueId id, ValueId result) {
  Instruction &old = function.values[id];
  old = {0, {result}, old.location, NoId, NoId, old.type, flags, Op::Cast};
  keep(id);
}

ValueId Expander::callHelper(const UserCall &call, llvm::StringRef name, uint32_t argument,
                             llvm::ArrayRef<ValueId> arguments, llvm::ArrayRef<int64_t> constants) {
  const Model &model = shelf_.builtIn->model(name, true, constants);
  llvm::SmallVector<ValueId> operands{constant(target.pointerType(), 0)};
  operands.append(arguments.begin(), arguments.end());
  const ValueId id = emit(Op::Call, model.body.result, operands);
  pending_[id] = {&model, call.site, call.callee, argument};
  return id;
}

/// `table[c] & mask` and `table[c]`, which glibc's macros expand to, become the functions that they stand
/// for.
bool Expander::replaceTableRead(ValueId id) {
  const Instruction value = function.values[id];
  const bool masks = value.op == Op::And && function.values[value.operands[1]].op == Op::Constant;
  ValueId read = masks ? value.operands[0] : id;
  if (masks && function.values[read].op == Op::Cast)
    read = function.values[read].operands[0];
  if (function.values[read].op != Op::Load)
    return false;
  const Instruction element = function.values[function.values[read].operands[0]];
  const Role::Table table =
      element.op == Op::Offset ? tables_.lookup(element.operands[0]) : Role::Table::None;
  if (table == Role::Table::None || masks != (table == Role::Table::Classes))
    return false;
  if (!masks) {
    become(id, callHelper({}, table == Role::Table::LowerCase ? "tolower" : "toupper", NoId,
                          {element.operands[1]}));
    return true;
  }
  const std::optional<int64_t> number = classOf(function.values[value.operands[1]].imm, target.bigEndian);
  if (!number)
    return false;
  const ValueId isIn = callHelper({}, "__psi_in_class", NoId, {element.operands[1]}, {*number});
  become(id, emit(Op::Select, value.type, {isIn, value.operands[1], constant(value.type, 0)}));
  return true;
}

void Expander::visit(ValueId id) {
  if (const auto table = tables_.find(id); table != tables_.end()) {
    become(id,
           callHelper({}, table->second == Role::Table::Classes ? "__psi_class_table" : "__psi_case_table",
                      NoId, {}));
    return;
  }
  if (!tables_.empty() && replaceTableRead(id))
    return;
  const Instruction &value = function.values[id];
  if (value.op == Op::Load && value.type.isPointer() &&
      function.values[value.operands[0]].op == Op::Address) {
    const llvm::StringRef stream = roleOf(function.values[value.operands[0]].index).standardStream;
    if (!stream.empty()) {
      become(id, callHelper({}, stream, NoId, {}));
      return;
    }
  }
  const SymbolId callee = rules::calleeOf(function, value);
  if (callee == NoId || value.site == NoId) {
    keep(id);
    return;
  }
  const UserCall call{id, value.site, callee, {value.operands.begin() + 1, value.operands.end()}, used_[id]};
  if (expandCall(call))
    return;
  if (module.sites[call.site].format)
    checkDeclaredFormat(*this, call);
  applyContracts(*this, call);
}

bool Expander::expandCall(const UserCall &call) {
  const Role &role = roleOf(call.callee);
  const Type result = typeOf(call.id);
  if (role.changesErrno)
    callHelper(call, "__psi_change_errno", NoId, {});
  if (role.changesVariables)
    callHelper(call, "__psi_change_variables", NoId, {});
  if (role.isPure && llvm::none_of(call.arguments, [&](ValueId id) { return typeOf(id).isPointer(); })) {
    if (!result.isVoid())
      become(call.id, emit(Op::Unknown, result, {}, 0, textFor(NoId, call.callee)));
    return true;
  }
  if (role.model.empty())
    return false;
  Library *library = shelf_.builtIn.get();
  for (const std::unique_ptr<Library> &own : shelf_.users)
    if (role.isUsersModel && own->find(role.model))
      library = own.get();
  const Function *declared = library ? library->find(role.model) : nullptr;
  if (!declared)
    return false;

  // A function that only shares its name with the library's is left alone.
  const bool formats = !role.isUsersModel && hasFormat(*declared);
  const size_t count = declared->parameters.size() - formats;
  const bool takesMore = role.takesMoreArguments || formats || declared->isVariadic;
  if (call.arguments.size() < count || (call.arguments.size() > count && !takesMore) ||
      (call.isResultUsed && !isPassable(declared->result, result)))
    return false;
  for (size_t i = 0; i < count; ++i)
    if (!isPassable(typeOf(call.arguments[i]), declared->parameters[i].type))
      return false;
  if (declared->isVariadic && !role.isUsersModel &&
      llvm::any_of(llvm::drop_begin(call.arguments, count),
                   [&](ValueId id) { return typeOf(id).isPointer(); }))
    return false;
  const Model &model = library->model(role.model, call.isResultUsed);
  if (model.body.isVariadic)
    return false;

  if (!call.isResultUsed)
    function.values[call.id].type = Type::none();
  pending_[call.id] = {&model, call.site, call.callee, std::nullopt};
  if (!formats) {
    keep(call.id);
    return true;
  }
  expandFormat(*this, call, *declared, model.usesLastParameter, [&](ValueId outcome) {
    function.values[call.id].operands.truncate(count + 1);
    function.values[call.id].operands.push_back(outcome);
    keep(call.id);
  });
  return true;
}

TextId Expander::textFor(TextId text, SymbolId callee) {
  std::string made = text == NoId ? "{}" : module.texts[text];
  const size_t gap = made.find("{}");
  if (gap == std::string::npos || callee == NoId)
    return text;
  llvm::StringRef name = module.symbols[callee].name;
  name.consume_front("__builtin_");
  made.replace(gap, 2, name);
  const auto [entry, isNew] = shelf_.texts.try_emplace(made, module.texts.size());
  if (isNew)
    module.texts.push_back(std::move(made));
  return entry->second;
}

void Expander::adopt(Instruction &copy, const Instruction &call, const Pending &pending) {
  copy.location = call.location;
  copy.set(Flag::InModel);
  if (call.has(Flag::InAssertion))
    copy.set(Flag::InAssertion);
  if (namesText(copy.op))
    copy.index = textFor(copy.index, pending.callee);
  if (copy.op == Op::Call)
    copy.site = pending.site;
  if (copy.op != Op::Check && copy.op != Op::Owe)
    return;
  const Obligation &obligation = pending.model->obligations[copy.index];
  const uint32_t argument = pending.argument.value_or(obligation.parameter);
  copy.index = checkFor(obligation.rule, {pending.site, argument}, obligation.wording);
}

void Expander::inlinePending() {
  for (BlockId each = 0, written = function.blocks.size(); each < written; ++each) {
    llvm::SmallVector<ValueId> calls;
    llvm::copy_if(function.blocks[each].body, std::back_inserter(calls),
                  [&](ValueId id) { return pending_.contains(id); });
    // Last to first, since inlining moves what follows the call to a new block.
    for (const ValueId id : llvm::reverse(calls)) {
      const Pending pending = pending_.lookup(id);
      const Instruction call = function.values[id];
      inlineCall(function, each, id, pending.model->body,
                 [&](ValueId copy, ValueId) { adopt(function.values[copy], call, pending); });
    }
  }
  removeUnreachableBlocks(function);
}

} // namespace psi::models
