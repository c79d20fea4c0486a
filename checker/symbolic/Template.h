// Terms of one function, written down so that they can be rebuilt at its calls.
#pragma once

#include "checker/symbolic/Memory.h"

namespace psi::symbolic {

using StepId = uint32_t;

/// A straight-line recipe over the arguments and the memory of a call. What the caller cannot name becomes a
/// fresh value.
struct Template {
  struct Step {
    enum class Kind : uint8_t {
      Operation, ///< `operation` over the operands
      Fresh,     ///< within the bounds that its numbers give
      Parameter, ///< `index`, of query.type
      Null,
      Symbol,
      FromInteger,
      NewPointer, ///< with the first attributes as operands
      AnyPointer, ///< which may even point into an object that has not escaped
      Rebase,     ///< (pointer, offset, absent, and low and high or neither)
      Attribute,  ///< `index`, of the operand
      Read,       ///< `query`, at the operand if there is one
    };

    Kind kind = Kind::Operation;
    Cause cause = Cause::None;
    smt::Kind operation = smt::Kind::Constant;
    uint32_t index = NoId;
    uint32_t firstNumber = 0; ///< of its bounds, or of its constant and coefficients
    llvm::SmallVector<StepId, 4> operands;
    Query query;
  };

  std::vector<Step> steps;
  std::vector<Number> numbers;
};

class TemplateWriter {
public:
  TemplateWriter(Values &values, const ir::Function &function) : values_(values), function_(function) {}

  StepId add(Term term);
  StepId add(const Pointer &pointer);
  StepId add(const Value &value) { return value.isPointer() ? add(value.pointer) : add(value.term); }

  Template recipe;

private:
  StepId addAtom(Term term);
  StepId addRoot(RootId id);
  StepId addRead(QueryId id);
  StepId push(Template::Step step);
  uint32_t addNumbers(const smt::Node &node);

  Values &values_;
  const ir::Function &function_;
  llvm::DenseMap<Term, StepId> ofTerm_;
  llvm::DenseMap<RootId, StepId> ofRoot_;
};

/// A call as its caller sees it, just before it is made.
struct CallPoint {
  program::ValueRef call;
  Point point;
  StateId state = NoId;
  uint32_t clock = 0;
  Value callee;
  llvm::SmallVector<std::pair<Value, ir::Type>, 4> arguments;
};

/// The value of each step.
std::vector<Value> instantiate(const Template &recipe, const CallPoint &call, Values &values,
                               const Paths &paths, Memory &memory);

/// What a function guarantees when it returns.
struct Summary {
  struct Output {
    Query query;
    StepId at = NoId; ///< NoId for the process
    StepId value = NoId;
    bool isNew = false; ///< it is about the object that the call returns, which no other pointer names
  };

  Template recipe;
  bool returns = true;
  ir::Type resultType;
  StepId result = NoId;
  StepId newObject = NoId; ///< the root of the result, if the call made it and no other pointer leads to it
  llvm::SmallVector<StepId, 8> facts;
  std::vector<Output> outputs;
  /// The next two are all that it does to the depths of locks.
  bool countsLocks = false;
  std::vector<Output> lockChanges; ///< the values are differences
  std::vector<LockKind> disturbed;
};

} // namespace psi::symbolic
