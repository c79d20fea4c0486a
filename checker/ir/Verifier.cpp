#include "checker/ir/Verifier.h"

#include "checker/ir/ControlFlow.h"
#include "checker/ir/Printer.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::ir {
namespace {

template <class Table> bool isOptional(uint32_t id, const Table &table) {
  return id == NoId || id < table.size();
}

bool isValid(Type type) {
  return type.kind <= Type::Kind::Float && type.bits <= 128 && type.isVoid() == (type.bits == 0);
}

/// The result, a colon, and the operands. p: pointer, i: integer, b: boolean, v: void, x: any but void, a:
/// any, r: the result's type, f: the first operand's. After `?` operands are optional; `*` allows any further
/// ones.
llvm::StringRef signatureOf(Op op) {
  switch (op) {
  case Op::Constant:
  case Op::Parameter:
  case Op::Undefined:
  case Op::Unknown:
  case Op::Input: return "x:";
  case Op::Address:
  case Op::Local: return "p:";
  case Op::Phi: return "x:*";
  case Op::Select: return "x:brr";
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::Rem: return "x:rr";
  case Op::And:
  case Op::Or:
  case Op::Xor: return "i:rr";
  case Op::Shl:
  case Op::Shr: return "i:ri";
  case Op::Eq:
  case Op::Ne:
  case Op::Lt:
  case Op::Le: return "b:xf";
  case Op::Cast: return "x:x";
  case Op::Offset: return "p:pi";
  case Op::Member:
  case Op::Narrow: return "p:p";
  case Op::Difference: return "i:pp";
  case Op::Begin:
  case Op::Release:
  case Op::VaStart: return "v:p";
  case Op::Allocate: return "p:i";
  case Op::Load:
  case Op::VaArg: return "x:p";
  case Op::Store: return "v:px";
  case Op::Copy: return "v:ppi";
  case Op::Fill: return "v:pii";
  case Op::Overwrite: return "v:pi";
  case Op::IsNull:
  case Op::IsWritable:
  case Op::IsLive:
  case Op::IsInput: return "b:p";
  case Op::InBounds:
  case Op::Initialised: return "b:pi";
  case Op::Room:
  case Op::ObjectOffset:
  case Op::StorageOf:
  case Op::StringLength: return "i:p";
  case Op::SameObject: return "b:pp";
  case Op::Fits: return "b:ii";
  case Op::GhostGet: return "i:?p";
  case Op::GhostSet: return "v:i?p";
  case Op::IsExact: return "b:";
  case Op::Mark: return "v:*";
  case Op::Check: return "v:b*";
  case Op::Assume:
  case Op::Branch: return "v:b";
  case Op::Owe:
  case Op::Return: return "v:?x";
  case Op::Call: return "a:p*";
  case Op::Opaque: return "a:*";
  case Op::Switch: return "v:i";
  case Op::Jump:
  case Op::Stop: return "v:";
  }
  return "";
}

class FunctionVerifier {
public:
  FunctionVerifier(const Module &module, const Function &function)
      : module_(module), function_(function), homes_(function.values.size(), {NoId, 0}) {}

  std::string run() {
    if (function_.blocks.empty() || !function_.blocks[0].predecessors.empty())
      return "there is no entry block without predecessors";
    for (BlockId block = 0; block < function_.blocks.size(); ++block)
      if (const char *fault = checkListing(block))
        return "b" + std::to_string(block) + ": " + fault;
    if (!edgesAgree())
      return "successors and predecessors disagree";
    const ControlFlow flow(function_);
    if (flow.order().size() != function_.blocks.size())
      return "a block is unreachable";
    for (const BlockId block : flow.order())
      for (const ValueId id : function_.blocks[block].body)
        if (const char *fault = checkValue(flow, block, id))
          return print(module_, function_, id) + ": " + fault;
    for (const ValueName &name : function_.names)
      if (name.value >= function_.values.size() || name.name >= module_.texts.size())
        return "a name is out of range";
    for (const Parameter &parameter : function_.parameters)
      if (!isValid(parameter.type) || !isOptional(parameter.pointee, module_.records))
        return "a parameter is malformed";
    return "";
  }

private:
  const char *checkListing(BlockId id) {
    const Block &block = function_.blocks[id];
    if (block.body.empty())
      return "it is empty";
    bool pastPhis = false;
    for (uint32_t i = 0; i < block.body.size(); ++i) {
      if (block.body[i] >= homes_.size() || homes_[block.body[i]].first != NoId)
        return "a value is out of range or listed twice";
      homes_[block.body[i]] = {id, i};
      const Instruction &value = function_.values[block.body[i]];
      if (value.op > Op::Stop || !isValid(value.type))
        return "an operation or a type does not exist";
      if (value.isTerminator() != (i + 1 == block.body.size()))
        return "it does not end in its one terminator";
      if (value.op == Op::Phi && pastPhis)
        return "a phi follows another value";
      pastPhis |= value.op != Op::Phi;
    }
    return nullptr;
  }

  bool edgesAgree() const {
    llvm::DenseMap<std::pair<BlockId, BlockId>, int> balance;
    for (BlockId id = 0; id < function_.blocks.size(); ++id) {
      for (const BlockId to : function_.blocks[id].successors)
        ++balance[{id, to}];
      for (const BlockId from : function_.blocks[id].predecessors)
        --balance[{from, id}];
    }
    return llvm::all_of(balance, [](const auto &edge) { return edge.second == 0; });
  }

  bool matches(char letter, Type type, const Instruction &value) const {
    switch (letter) {
    case 'p': return type.isPointer();
    case 'i': return type.isInteger();
    case 'b': return type.isBoolean();
    case 'v': return type.isVoid();
    case 'x': return !type.isVoid();
    case 'r': return type == value.type;
    case 'f': return type == function_.values[value.operands[0]].type;
    default: return true;
    }
  }

  bool hasSignature(const Instruction &value) const {
    llvm::StringRef rest = signatureOf(value.op);
    if (!matches(rest.front(), value.type, value))
      return false;
    rest = rest.drop_front(2);
    for (const ValueId operand : value.operands) {
      const Type type = function_.values[operand].type;
      rest.consume_front("?");
      if (rest.empty() || type.isVoid() || !matches(value.op == Op::Phi ? 'r' : rest.front(), type, value))
        return false;
      rest = rest.drop_front(rest.front() == '*' ? 0 : 1);
    }
    return rest.empty() || rest.front() == '*' || rest.front() == '?';
  }

  bool hasValidIndex(const Instruction &value) const {
    switch (value.op) {
    case Op::Parameter:
      return value.index < function_.parameters.size() &&
             function_.parameters[value.index].type == value.type;
    case Op::Address: return value.index < module_.symbols.size();
    case Op::Member: return value.index < module_.fields.size();
    case Op::Copy: return isOptional(value.index, module_.records);
    case Op::Check:
    case Op::Owe: return isOptional(value.index, module_.checks);
    case Op::Switch: return value.index < function_.switches.size();
    case Op::Mark: return value.site != NoId;
    default: return !namesText(value.op) || isOptional(value.index, module_.texts);
    }
  }

  size_t successorsOf(const Instruction &last) const {
    switch (last.op) {
    case Op::Jump: return 1;
    case Op::Branch: return 2;
    case Op::Switch: return function_.switches[last.index].size() + 1;
    default: return 0;
    }
  }

  const char *checkValue(const ControlFlow &flow, BlockId blockId, ValueId id) const {
    const Block &block = function_.blocks[blockId];
    const Instruction &value = function_.values[id];
    if (value.op == Op::Phi && value.operands.size() != block.predecessors.size())
      return "it needs one operand for each predecessor";
    for (size_t i = 0; i < value.operands.size(); ++i) {
      if (value.operands[i] >= homes_.size() || homes_[value.operands[i]].first == NoId)
        return "an operand is in no block";
      const auto [home, place] = homes_[value.operands[i]];
      if (value.op == Op::Phi
              ? !flow.dominates(home, block.predecessors[i])
              : !flow.dominates(home, blockId) || (home == blockId && place >= homes_[id].second))
        return "an operand does not dominate it";
    }
    if (!hasSignature(value))
      return "its operands or its result have the wrong types";
    if (!hasValidIndex(value) || !isOptional(value.site, module_.sites) ||
        !isOptional(value.location.file, module_.files))
      return "its index, site or file is wrong";
    if (value.isTerminator() && block.successors.size() != successorsOf(value))
      return "its block has the wrong number of successors";
    if (value.op == Op::Local && blockId != 0)
      return "it is outside the entry block";
    if (value.op == Op::Constant && value.type.isInteger() && value.type.wrap(value.imm) != value.imm)
      return "it is outside its type's range";
    if (value.op == Op::Return && !value.operands.empty() &&
        function_.values[value.operands[0]].type != function_.result)
      return "it does not have the function's result type";
    return nullptr;
  }

  const Module &module_;
  const Function &function_;
  std::vector<std::pair<BlockId, uint32_t>> homes_; ///< each value's block, and its place there
};

const char *checkTables(const Module &module) {
  const auto isText = [&](TextId id) { return isOptional(id, module.texts); };
  const auto isPlace = [&](const Location &location) { return isOptional(location.file, module.files); };
  const auto isSymbol = [&](SymbolId id) { return id < module.symbols.size(); };
  for (const Unit &unit : module.units)
    if (!isOptional(unit.file, module.files))
      return "a unit's file";
  for (const Symbol &symbol : module.symbols)
    if (symbol.unit >= module.units.size() || !isPlace(symbol.location) ||
        !isOptional(symbol.record, module.records) || !isOptional(symbol.body, module.functions) ||
        !llvm::all_of(symbol.candidates, isSymbol) ||
        !llvm::all_of(symbol.initialiser.pointers, [&](const auto &to) { return isSymbol(to.symbol); }))
      return "a part of a symbol";
  for (const Function &function : module.functions)
    if (!isSymbol(function.symbol) || function.unit >= module.units.size() || !isPlace(function.location) ||
        !isPlace(function.end) || !isValid(function.result))
      return "a part of a function";
  for (const Record &record : module.records)
    if (!llvm::all_of(record.fields, [&](FieldId id) { return id < module.fields.size(); }))
      return "a record's field";
  for (const Field &field : module.fields)
    if (field.record >= module.records.size() || !isOptional(field.nested, module.records) ||
        !isOptional(field.countedBy, module.fields) || !isValid(field.type))
      return "a part of a field";
  for (const Site &site : module.sites)
    if (!isPlace(site.location) || !isPlace(site.begin) || !isPlace(site.end) || !isText(site.text) ||
        !isText(site.detail) || !llvm::all_of(site.arguments, isText))
      return "a part of a site";
  for (const CheckInfo &check : module.checks)
    if (!isOptional(check.function, module.functions) || !isOptional(check.site, module.sites) ||
        !isText(check.wording))
      return "a part of a check";
  return nullptr;
}

} // namespace

std::string verify(const Module &module, const Function &function) {
  return FunctionVerifier(module, function).run();
}

std::string verify(const Module &module) {
  if (const char *part = checkTables(module))
    return std::string(part) + " is out of range";
  for (const Function &function : module.functions)
    if (const std::string fault = verify(module, function); !fault.empty())
      return module.nameOf(function) + ": " + fault;
  return "";
}

} // namespace psi::ir
