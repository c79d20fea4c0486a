// Runs the IR on concrete values. What the program does not determine comes from an Environment.
//
//   Environment quiet;
//   Machine machine(module, main, quiet);
//   machine.start({Value{1}, argv});
//   if (machine.run(1'000'000) == Status::Returned) use(machine.result());
#pragma once

#include "checker/interpreter/Memory.h"

namespace psi::interpreter {

class Machine;

/// The world outside the program. By default every open value is zero, and unseen code does nothing.
class Environment {
public:
  virtual ~Environment() = default;

  /// The result of an Input, an Unknown, an Undefined, an operation that the IR leaves unknown, or a question
  /// about where a foreign object lies.
  virtual Value choose(Machine &, const ir::Instruction &) { return {}; }
  /// A call to a function without a body (`callee`, or NoId if the pointer names none), or an Opaque.
  virtual Value callUnseen(Machine &, const ir::Instruction &, ir::SymbolId /*callee*/,
                           llvm::ArrayRef<Value> /*arguments*/) {
    return {};
  }
  /// After an Overwrite has filled `count` elements at `to`: with 'A' under Flag::NonZero, else with zero.
  virtual void overwritten(Machine &, const ir::Instruction &, const Value & /*to*/, int64_t /*count*/) {}
  /// At each Mark, Owe and Check, before it takes effect.
  virtual void reached(Machine &, const ir::Instruction &) {}
  /// On each edge, within the current function.
  virtual void jumped(Machine &, ir::BlockId /*from*/, ir::BlockId /*to*/) {}
};

enum class Status : uint8_t {
  Running,  ///< the clock reached its limit; `run` may be called again
  Returned, ///< from the entry
  Exited,   ///< at a Stop
  Violated, ///< at a Check
  Excluded, ///< at an Assume that is false
  Stuck,    ///< at an operation without a meaning, such as an access outside every live object
};

class Machine {
public:
  static constexpr size_t MaxDepth = 100'000;

  Machine(const ir::Module &module, ir::FunctionId entry, Environment &environment);

  /// Missing arguments are zero. A variadic entry takes one more, which points to the rest.
  void start(llvm::ArrayRef<Value> arguments = {});
  /// Until the execution ends or the clock reaches `until`.
  Status run(uint64_t until);

  /// Accounts for steps whose effect the caller has brought about by other means.
  void skipTo(uint64_t clock) { clock_ = clock; }

  /// How many instructions are done, phis apart. A Call is done once its callee is entered.
  uint64_t clock() const { return clock_; }
  const ir::Module &module() const { return module_; }
  Memory &memory() { return memory_; }
  const Value &result() const { return result_; }
  /// Why it is Stuck.
  llvm::StringRef problem() const { return problem_; }

  // The innermost call; there is none once the entry has returned.
  size_t depth() const { return frames_.size(); }
  const ir::Function &function() const { return *frames_.back().function; }
  ir::BlockId block() const { return frames_.back().block; }
  /// The instruction that runs next, or at which the execution ended.
  const ir::Instruction &instruction() const { return function().values[*frames_.back().next]; }
  Value &operator[](ir::ValueId value) { return values_[frames_.back().base + value]; }
  /// Pointers to the stack objects of all calls in progress.
  llvm::ArrayRef<Value> stackObjects() const { return stackObjects_; }

private:
  struct Frame {
    const ir::Function *function = nullptr;
    const ir::ValueId *next = nullptr;
    ir::BlockId block = 0;
    size_t base = 0; ///< into values_; the arguments lie just below
    size_t argumentCount = 0;
    size_t firstStackObject = 0;
    Value extraArguments; ///< of a variadic call
  };

  void execute(ir::ValueId id, const ir::Instruction &instruction);
  Value evaluate(const ir::Instruction &instruction);
  Value cast(const ir::Instruction &instruction, ir::Type from, ir::Type to, const Value &value);
  Value ask(const ir::Instruction &instruction);
  Value access(const ir::Instruction &instruction);
  Value allocate(const ir::Instruction &instruction, ir::Wide size, ir::Storage storage);
  void call(ir::ValueId id, const ir::Instruction &instruction);
  void enter(const ir::Function &callee, llvm::ArrayRef<Value> arguments);
  void leave(const ir::Instruction &instruction);
  void jump(size_t successor);
  bool require(bool condition, llvm::StringRef problem);
  bool requireAccess(const Value &pointer, ir::Wide bytes);
  const Value &operand(const ir::Instruction &instruction, size_t index) {
    return (*this)[instruction.operands[index]];
  }
  ir::Type operandType(const ir::Instruction &instruction, size_t index) const {
    return function().values[instruction.operands[index]].type;
  }

  const ir::Module &module_;
  const ir::Function &entry_;
  const ir::Target &target_;
  Environment &environment_;
  Memory memory_;
  std::vector<Frame> frames_;
  std::vector<Value> values_; ///< never shrinks, so that a call costs nothing for the values that it skips
  std::vector<Value> stackObjects_;
  Value result_;
  uint64_t clock_ = 0;
  Status status_ = Status::Running;
  llvm::StringRef problem_;
};

/// A variadic call's extra arguments lie this far apart in an object, and a va_list points into it.
constexpr unsigned ArgumentSlotBytes = 16;

/// Which of the successor's predecessors is this edge of `from`.
size_t incomingEdge(const ir::Function &function, ir::BlockId from, size_t successor);

} // namespace psi::interpreter
