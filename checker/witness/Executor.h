// Executes one path, an instruction at a time.
#pragma once

#include "checker/witness/Contents.h"
#include "checker/witness/Fault.h"

namespace psi::witness {

/// The state in which the entry is about to run.
State startState(Context &context, const Options &options);

class Executor {
public:
  Executor(Context &context, Findings &findings, State &state, Probe *probe = nullptr)
      : path_(context, state, probe), contents_(path_), context_(context), terms_(context.terms),
        state_(state), findings_(findings) {}

  /// Runs the next instruction. Other ways on are left in Context::forks.
  void step();

private:
  const Value &operand(const ir::Instruction &instruction, size_t index) const {
    return state_.frame().values[instruction.operands[index]];
  }
  ir::Type operandType(const ir::Instruction &instruction, size_t index) const {
    return path_.function().values[instruction.operands[index]].type;
  }
  Term integerOperand(const ir::Instruction &instruction, size_t index) {
    return path_.settle(path_.asInteger(operand(instruction, index).term));
  }

  // Values.cpp
  Value evaluate(const ir::Instruction &instruction);
  Value choose(const ir::Instruction &instruction, Origin origin);
  Value select(const ir::Instruction &instruction);
  Term calculate(const ir::Instruction &instruction);
  Term exactResult(ir::Op op, Term a, Term b);
  Term calculateFloat(const ir::Instruction &instruction);
  Term compare(const ir::Instruction &instruction);
  Term compareIntegers(ir::Op op, Term a, Term b);
  Term compareFloats(ir::Op op, ir::Type type, Term a, Term b);
  Term comparePointers(ir::Op op, Value a, Value b);
  Term difference(const ir::Instruction &instruction);
  Value cast(ir::Type from, ir::Type to, const Value &value);
  Value narrow(const Value &pointer, Number bytes);
  Term fromBits(ir::Type type, std::optional<ir::Wide> bits);

  // Access.cpp
  Value access(const ir::Instruction &instruction);
  Value ask(const ir::Instruction &instruction);
  bool reach(const Value &pointer, Term bytes, bool writes);
  Value load(const ir::Instruction &instruction);
  void store(const ir::Instruction &instruction);
  void writeRange(const ir::Instruction &instruction);
  void noteScrambled(ObjectId object);
  void endLife(ObjectId object);
  Term endOf(const Value &pointer);
  Term inBounds(const Value &pointer, Term bytes);
  Value askWhere(const ir::Instruction &instruction);
  Value askString(const ir::Instruction &instruction);
  uint32_t findGhost(const Value &pointer, unsigned slot);
  Value getGhost(const ir::Instruction &instruction);
  void setGhost(const ir::Instruction &instruction);

  // Control.cpp
  void check(const ir::Instruction &instruction);
  bool mayReport(const ir::Instruction &instruction, bool isAssertion);
  Value subjectOf(const ir::Instruction &instruction, unsigned depth) const;
  llvm::SmallVector<Term, 2> conditionsOf(const ir::Instruction &instruction);
  void branch(const ir::Instruction &instruction);
  void chooseWay(const ir::Instruction &instruction, llvm::ArrayRef<Term> conditions);
  void followOnlyWay(const ir::Instruction &instruction, size_t way, Term condition);
  void commit(State &state, const ir::Instruction &instruction, size_t way, Term condition, Ground ground);
  bool isWanted(ir::BlockId block) const;
  void take(size_t successor);
  void jump(size_t successor);
  bool inGuessedTurn() const;

  // Grounds.cpp
  Ground groundOf(const ir::Instruction &instruction, Term condition);
  void noteTested(const ir::Instruction &instruction, Taint taint);
  void trustCounter(ir::ValueId condition);
  bool comparesWithAccident(ir::ValueId condition) const;
  bool restsOnDoubt(Term condition);
  void tryLimit(Term condition);
  bool isNotNull(Term condition);
  bool rulesOutWrapping(const ir::Instruction &instruction, Term exact);
  bool advancesGuessedLoop(const ir::Instruction &instruction) const;
  bool restsOnHugeLimit(Term fault, const Model &model);

  // Calls.cpp
  void call(const ir::Instruction &instruction);
  void enter(const ir::Instruction &instruction, ir::FunctionId id, llvm::SmallVector<Value, 4> arguments);
  Value callUnseen(const ir::Instruction &instruction, ObjectId callee, llvm::ArrayRef<Value> arguments);
  void leave(const ir::Instruction &instruction);
  void finish(const Value &result) { path_.finish(result); }

  Path path_;
  Contents contents_;
  Context &context_;
  smt::Terms &terms_;
  State &state_;
  Findings &findings_;
};

} // namespace psi::witness
