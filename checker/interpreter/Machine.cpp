#include "checker/interpreter/Machine.h"

#include "checker/interpreter/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::interpreter {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using ir::Type;
using ir::Wide;

namespace {

/// Bounds the memory that deep recursion takes.
constexpr size_t MaxValues = size_t{1} << 24;
/// Offsets never wrap; beyond this they are all equally far outside every object.
constexpr Wide FarthestOffset = Wide{1} << 120;

Wide scaled(Wide count, Wide bytes) {
  Wide product = 0;
  if (__builtin_mul_overflow(count, bytes, &product))
    return (count < 0) == (bytes < 0) ? FarthestOffset : -FarthestOffset;
  return std::clamp(product, -FarthestOffset, FarthestOffset);
}

int64_t toBound(Wide offset) {
  return static_cast<int64_t>(std::clamp<Wide>(offset, Value::Lowest + 1, Value::Highest));
}

} // namespace

size_t incomingEdge(const ir::Function &function, ir::BlockId from, size_t successor) {
  const auto &successors = function.blocks[from].successors;
  const auto &predecessors = function.blocks[successors[successor]].predecessors;
  auto earlier = std::count(successors.begin(), successors.begin() + successor, successors[successor]);
  size_t edge = 0;
  while (predecessors[edge] != from || earlier-- > 0)
    ++edge;
  return edge;
}

Machine::Machine(const ir::Module &module, ir::FunctionId entry, Environment &environment)
    : module_(module), entry_(module.functions[entry]), target_(module.targetOf(entry_)),
      environment_(environment), memory_(module, target_) {}

void Machine::start(llvm::ArrayRef<Value> arguments) {
  enter(entry_, arguments);
  if (status_ == Status::Running && entry_.isVariadic && arguments.size() > entry_.parameters.size())
    frames_.back().extraArguments = arguments.back();
}

Status Machine::run(uint64_t until) {
  while (status_ == Status::Running && clock_ < until) {
    const ir::ValueId id = *frames_.back().next;
    execute(id, function().values[id]);
    if (status_ == Status::Running || status_ == Status::Returned)
      ++clock_;
  }
  return status_;
}

bool Machine::require(bool condition, llvm::StringRef problem) {
  if (!condition) {
    status_ = Status::Stuck;
    problem_ = problem;
  }
  return condition;
}

bool Machine::requireAccess(const Value &pointer, Wide bytes) {
  return require(bytes == 0 || memory_.canAccess(pointer, bytes), "an access lies outside every live object");
}

void Machine::execute(ir::ValueId id, const Instruction &instruction) {
  switch (instruction.op) {
  case Op::Call:
  case Op::Opaque: return call(id, instruction);
  case Op::Return: return leave(instruction);
  case Op::Stop: status_ = Status::Exited; return;
  case Op::Jump: return jump(0);
  case Op::Branch: return jump(operand(instruction, 0).bits != 0 ? 0 : 1);
  case Op::Switch: {
    const Wide value = operand(instruction, 0).bits;
    const std::vector<ir::CaseRange> &cases = function().switches[instruction.index];
    return jump(
        llvm::find_if(cases, [&](ir::CaseRange range) { return range.low <= value && value <= range.high; }) -
        cases.begin());
  }
  case Op::Mark:
  case Op::Owe: environment_.reached(*this, instruction); break;
  case Op::Check:
    environment_.reached(*this, instruction);
    if (operand(instruction, 0).bits == 0)
      status_ = Status::Violated;
    break;
  case Op::Assume:
    if (operand(instruction, 0).bits == 0)
      status_ = Status::Excluded;
    break;
  default: (*this)[id] = evaluate(instruction);
  }
  if (status_ == Status::Running)
    ++frames_.back().next;
}

Value Machine::evaluate(const Instruction &instruction) {
  const Op op = instruction.op;
  if (op >= Op::Add && op <= Op::Xor) {
    const auto result =
        compute(op, instruction.type, operand(instruction, 0).bits, operand(instruction, 1).bits);
    return result ? Value{*result} : environment_.choose(*this, instruction);
  }
  if (op >= Op::Eq && op <= Op::Le) {
    const Value &a = operand(instruction, 0);
    const Value &b = operand(instruction, 1);
    const Type type = operandType(instruction, 0);
    if (!type.isPointer())
      return {compare(op, type, a.bits, b.bits)};
    return {compare(op, Type::integer(128, true), memory_[a.object].address + a.bits,
                    memory_[b.object].address + b.bits)};
  }
  if (op >= Op::IsNull && op <= Op::IsExact)
    return ask(instruction);
  switch (op) {
  case Op::Constant:
    return instruction.type.isPointer() ? memory_.toPointer(instruction.imm) : Value{instruction.imm};
  case Op::Parameter: {
    const Frame &frame = frames_.back();
    return values_[frame.base - frame.argumentCount + instruction.index];
  }
  case Op::Address: return memory_.addressOf(instruction.index);
  case Op::Undefined:
  case Op::Unknown:
  case Op::Input: return environment_.choose(*this, instruction);
  case Op::Select: return operand(instruction, operand(instruction, 0).bits != 0 ? 1 : 2);
  case Op::Cast:
    return cast(instruction, operandType(instruction, 0), instruction.type, operand(instruction, 0));
  case Op::Offset:
    return operand(instruction, 0).moved(scaled(operand(instruction, 1).bits, instruction.imm));
  case Op::Member: return operand(instruction, 0).moved(instruction.imm);
  case Op::Narrow: {
    Value pointer = operand(instruction, 0);
    const bool hasStart = !memory_[pointer.object].isForeign;
    pointer.low = std::max({pointer.low, toBound(pointer.bits), hasStart ? 0 : Value::Lowest});
    pointer.high = std::min(pointer.high, toBound(pointer.bits + instruction.imm));
    return pointer;
  }
  case Op::Difference: {
    const Value &a = operand(instruction, 0);
    const Value &b = operand(instruction, 1);
    return {instruction.type.wrap(memory_[a.object].address + a.bits - memory_[b.object].address - b.bits)};
  }
  case Op::Local: return allocate(instruction, instruction.imm, ir::Storage::Stack);
  case Op::Allocate:
    return allocate(instruction, operand(instruction, 0).bits, static_cast<ir::Storage>(instruction.imm));
  case Op::Begin: memory_.revive(operand(instruction, 0).object); return {};
  case Op::Release: memory_.release(operand(instruction, 0).object); return {};
  default: return access(instruction);
  }
}

Value Machine::cast(const Instruction &instruction, Type from, Type to, const Value &value) {
  if (from.isPointer() && to.isPointer())
    return value;
  if (from.isPointer())
    return cast(instruction, target_.sizeType(), to, {memory_.toInteger(value)});
  if (to.isPointer())
    return memory_.toPointer(value.bits);
  const std::optional<Wide> result = convert(from, to, value.bits);
  return result ? Value{*result} : environment_.choose(*this, instruction);
}

Value Machine::allocate(const Instruction &instruction, Wide size, ir::Storage storage) {
  if (!require(size >= 0 && size <= target_.maxObjectSize(), "an object is too large"))
    return {};
  const Value start = memory_.allocate(static_cast<int64_t>(size), storage);
  memory_[start.object].maker = &instruction;
  memory_[start.object].born = clock_;
  if (storage == ir::Storage::Stack)
    stackObjects_.push_back(start);
  return start;
}

Value Machine::ask(const Instruction &instruction) {
  const size_t count = instruction.operands.size();
  const Value first = count > 0 ? operand(instruction, 0) : Value{};
  const Value second = count > 1 ? operand(instruction, 1) : Value{};
  const Object &object = memory_[first.object];
  const auto imm = static_cast<unsigned>(instruction.imm);
  if (object.isForeign && object.symbol == ir::NoId &&
      (instruction.op == Op::ObjectOffset || instruction.op == Op::StorageOf))
    return environment_.choose(*this, instruction);
  switch (instruction.op) {
  case Op::IsNull: return {first.object == NullObject};
  case Op::InBounds: return {memory_.inBounds(first, second.bits)};
  case Op::Room: return {instruction.type.wrap(std::min(memory_.room(first), target_.maxObjectSize()))};
  case Op::ObjectOffset: return {instruction.type.wrap(first.bits)};
  case Op::SameObject: return {first.object == second.object};
  case Op::StorageOf: return {static_cast<Wide>(object.storage)};
  case Op::IsWritable: return {object.isWritable && !(object.maker && object.maker->has(Flag::Const))};
  case Op::IsLive: return {object.isLive};
  case Op::Initialised:
    return {memory_.isInitialised(first, instruction.has(Flag::BitField) ? 1 : second.bits)};
  case Op::StringLength: return {memory_.stringLength(first, imm)};
  case Op::IsInput: return {memory_.holdsInput(first, std::max(imm, 1U))};
  case Op::Fits: return {fits(static_cast<Op>(imm), operandType(instruction, 0), first.bits, second.bits)};
  case Op::GhostGet: return {memory_.ghost(first, imm).value_or(0)};
  case Op::GhostSet: memory_.setGhost(second, imm, first.bits); return {};
  default: return {1}; // IsExact
  }
}

Value Machine::access(const Instruction &instruction) {
  const Value pointer = operand(instruction, 0);
  const bool isBitField = instruction.has(Flag::BitField);
  const auto imm = static_cast<unsigned>(instruction.imm);
  const auto bytesOf = [&](Type type) { return isBitField ? (imm + type.bits + 7) / 8 : type.bytes(); };
  const Type pointerType = target_.pointerType();
  switch (instruction.op) {
  case Op::Load:
    if (!requireAccess(pointer, bytesOf(instruction.type)))
      return {};
    return isBitField ? Value{memory_.loadBits(pointer, instruction.type, imm)}
                      : memory_.load(pointer, instruction.type);
  case Op::Store: {
    const Type type = operandType(instruction, 1);
    if (!requireAccess(pointer, bytesOf(type)))
      return {};
    if (isBitField)
      memory_.storeBits(pointer, type, imm, operand(instruction, 1).bits);
    else
      memory_.store(pointer, type, operand(instruction, 1));
    return {};
  }
  case Op::Copy: {
    const Wide bytes = operand(instruction, 2).bits;
    if (requireAccess(pointer, bytes) && requireAccess(operand(instruction, 1), bytes))
      memory_.copy(pointer, operand(instruction, 1), static_cast<int64_t>(bytes));
    return {};
  }
  case Op::Fill: {
    const Type type = operandType(instruction, 1);
    const Wide count = operand(instruction, 2).bits;
    if (requireAccess(pointer, scaled(count, type.bytes())))
      memory_.fill(pointer, type, operand(instruction, 1).bits, static_cast<int64_t>(count));
    return {};
  }
  case Op::Overwrite: {
    const Wide count = operand(instruction, 1).bits;
    if (!requireAccess(pointer, scaled(count, imm)) || count == 0)
      return {};
    if (instruction.has(Flag::NonZero))
      memory_.fill(pointer, Type::integer(8 * imm, false), 'A', static_cast<int64_t>(count));
    else
      memory_.fill(pointer, Type::integer(8, false), 0, static_cast<int64_t>(count * imm));
    if (instruction.has(Flag::FromInput))
      memory_.markInput(pointer, static_cast<int64_t>(count * imm));
    environment_.overwritten(*this, instruction, pointer, static_cast<int64_t>(count));
    return {};
  }
  case Op::VaStart:
    if (requireAccess(pointer, std::max(imm, pointerType.bytes()))) {
      memory_.fill(pointer, Type::integer(8, false), 0, imm);
      memory_.store(pointer, pointerType, frames_.back().extraArguments);
    }
    return {};
  case Op::VaArg: {
    if (!requireAccess(pointer, pointerType.bytes()))
      return {};
    const Value slot = memory_.load(pointer, pointerType);
    if (!require(memory_.canAccess(slot, ArgumentSlotBytes), "va_arg has no argument left"))
      return {};
    memory_.store(pointer, pointerType, slot.moved(ArgumentSlotBytes));
    return memory_.load(slot, instruction.type);
  }
  default: require(false, "a phi is not at the start of its block"); return {};
  }
}

void Machine::call(ir::ValueId id, const Instruction &instruction) {
  const size_t first = instruction.op == Op::Call ? 1 : 0;
  llvm::SmallVector<Value, 8> arguments;
  for (size_t index = first; index < instruction.operands.size(); ++index)
    arguments.push_back(operand(instruction, index));
  ir::SymbolId symbol = ir::NoId;
  if (instruction.op == Op::Call) {
    const Object &object = memory_[operand(instruction, 0).object];
    symbol = object.symbol;
    const bool isFunction = symbol != ir::NoId && module_.symbols[symbol].kind == ir::Symbol::Kind::Function;
    if (!require(isFunction || object.isForeign, "a call goes to something that is no function"))
      return;
  }
  if (symbol == ir::NoId || module_.symbols[symbol].body == ir::NoId) {
    const Value result = environment_.callUnseen(*this, instruction, symbol, arguments);
    (*this)[id] = result;
    ++frames_.back().next;
    return;
  }
  const ir::Function &callee = module_.functions[module_.symbols[symbol].body];
  const size_t declared = std::min(callee.parameters.size(), arguments.size());
  for (size_t index = 0; index < declared; ++index)
    if (const Type type = operandType(instruction, index + 1); type != callee.parameters[index].type)
      arguments[index] = cast(instruction, type, callee.parameters[index].type, arguments[index]);
  Value extra;
  if (callee.isVariadic) {
    const auto count = static_cast<int64_t>(arguments.size() - declared);
    extra = memory_.allocate(count * ArgumentSlotBytes, ir::Storage::Stack);
    memory_[extra.object].born = clock_;
    for (size_t index = declared; index < arguments.size(); ++index)
      memory_.store(extra.moved((index - declared) * ArgumentSlotBytes), operandType(instruction, index + 1),
                    arguments[index]);
  }
  enter(callee, arguments);
  if (callee.isVariadic && status_ == Status::Running) {
    frames_.back().extraArguments = extra;
    stackObjects_.push_back(extra);
  }
}

void Machine::enter(const ir::Function &callee, llvm::ArrayRef<Value> arguments) {
  const size_t bottom = frames_.empty() ? 0 : frames_.back().base + function().values.size();
  const size_t count = callee.parameters.size();
  const size_t top = bottom + count + callee.values.size();
  if (!require(frames_.size() < MaxDepth && top <= MaxValues, "calls are nested too deeply") ||
      !require(!callee.blocks.empty(), "a function could not be lowered"))
    return;
  if (values_.size() < top)
    values_.resize(top);
  for (size_t index = 0; index < count; ++index)
    values_[bottom + index] = index < arguments.size() ? arguments[index] : Value{};
  frames_.push_back({&callee, callee.blocks[0].body.data(), 0, bottom + count, count, stackObjects_.size()});
}

void Machine::leave(const Instruction &instruction) {
  const bool hasResult = !instruction.operands.empty();
  const Type type = hasResult ? operandType(instruction, 0) : Type::none();
  result_ = hasResult ? operand(instruction, 0) : Value{};
  for (; stackObjects_.size() > frames_.back().firstStackObject; stackObjects_.pop_back())
    memory_.release(stackObjects_.back().object);
  frames_.pop_back();
  if (frames_.empty()) {
    status_ = Status::Returned;
    return;
  }
  const Instruction &caller = this->instruction();
  const bool converts = hasResult && !caller.type.isVoid() && caller.type != type;
  (*this)[*frames_.back().next] = converts ? cast(caller, type, caller.type, result_) : result_;
  ++frames_.back().next;
}

void Machine::jump(size_t successor) {
  Frame &frame = frames_.back();
  const ir::Function &current = *frame.function;
  const ir::BlockId from = frame.block;
  frame.block = current.blocks[from].successors[successor];
  const ir::ValueId *const first = current.blocks[frame.block].body.data();
  frame.next = first;
  if (current.values[*first].op == Op::Phi) {
    const size_t edge = incomingEdge(current, from, successor);
    llvm::SmallVector<Value, 8> incoming;
    for (; current.values[*frame.next].op == Op::Phi; ++frame.next)
      incoming.push_back(operand(current.values[*frame.next], edge));
    for (size_t index = 0; index < incoming.size(); ++index)
      (*this)[first[index]] = incoming[index];
  }
  environment_.jumped(*this, from, frame.block);
}

} // namespace psi::interpreter
