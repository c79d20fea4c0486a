// Supposes that one duty is broken, and looks for a path on which that could be so.
//
// The paths start above the Owe and pick any one of its executions. Each then ends where that execution's
// object is released, so only those on which it is still owed go on. All the states that wait at a block run
// through it together, and share the variables that it makes.
#pragma once

#include "checker/ownership/Join.h"
#include "checker/ownership/Outline.h"
#include "checker/ownership/Ownership.h"

#include <map>

namespace psi::ownership {

/// The Owe, then the call that leads to it, and so on outwards. The last is in the outermost function.
using Chain = llvm::SmallVector<program::ValueRef, 4>;

struct Effort {
  unsigned width;  ///< states of one shape that are kept apart
  unsigned lead;   ///< how many dominators above the chain the paths start
  bool followsAll; ///< every call that might keep the duty is followed, and not just the small ones
  uint64_t budget;
};

/// A global variable's part that holds the subject when an entry point returns.
struct Keeper {
  ir::SymbolId symbol = NoId; ///< NoId if it takes more than one step from the global
  Number offset = 0;
  ir::Type type;
  program::Place place;

  friend bool operator==(const Keeper &, const Keeper &) = default;
};

struct Findings {
  Result result = Result::Kept; ///< of the paths other than those below
  bool isPassedOut =
      false; ///< the outermost function may return the duty: by a result, an argument or a lock
  llvm::SmallVector<Keeper, 1> keepers; ///< where it may leave the subject instead
  uint64_t work = 0;

  bool isSettled() const { return isKept(result) && !isPassedOut && keepers.empty(); }
};

class Explorer {
public:
  Explorer(const Survey &survey, const Chain &chain, const Effort &effort);

  Findings explore();
  /// Starts instead at the entry of `function`, with the subject put in the keeper before it or by its calls.
  Findings exploreFrom(ir::FunctionId function, const Keeper &keeper);

private:
  enum class Subject : uint8_t { Object, Descriptor, Lock };

  /// One call of a function, for all the states that make it together.
  struct Frame {
    const Outline &outline;
    uint32_t depth = 0;
    llvm::ArrayRef<program::ValueRef> chain; ///< what is left of it, if paths may take the duty on in here
    llvm::DenseSet<ir::BlockId> leadsToChain{};
    llvm::DenseMap<ir::ValueId, Term> locals{};
    std::vector<std::pair<Term, program::Place>> stack;
    /// By position in the order. Those that go round a loop again wait behind its last block.
    std::map<std::pair<uint32_t, uint32_t>, States> waiting;
    std::map<ir::LoopId, Rounds> rounds;
    States returned;
  };
  /// The slot that holds a function's result, and those for its arguments.
  static constexpr ir::ValueId ResultSlot = NoId - 1;
  static constexpr ir::ValueId argumentSlot(unsigned position) { return ResultSlot - 1 - position; }

  // Explorer.cpp: control.
  Findings run(const Outline &outline, ir::BlockId start);
  void fillKeeper(States &states);
  Term seed(State &state, ir::ValueId id, unsigned depth);
  Frame &enter(const Outline &outline, llvm::ArrayRef<program::ValueRef> chain, ir::BlockId start,
               States states);
  void runFrame();
  void runBlock(ir::BlockId block, States states);
  void branch(ir::BlockId block, const ir::Instruction &last, State state);
  void follow(ir::BlockId from, ir::BlockId to, State state);
  void leave(const ir::Instruction &last, State state);
  void settle(States &states, bool needsLiveHolders);
  bool isHeld(State &state, llvm::ArrayRef<Term> holders);
  void judgeEnd(State &state);
  void judgeReturn(State &state);
  void fail(Result why);
  bool isOver();

  // Transfer.cpp: values and memory.
  Frame &frame() { return *frames_.back(); }
  const ir::Instruction &at(ir::ValueId id) { return frame().outline.function.values[id]; }
  Editor edit(State &state) { return {universe_, state}; }
  Term valueOf(State &state, ir::ValueId id);
  Term truthOf(State &state, ir::ValueId id) { return terms_.notEqual(valueOf(state, id), universe_.zero); }
  Term fresh(ir::Type type);
  Term compute(State &state, const ir::Instruction &value);
  Term calculate(const ir::Instruction &value, Term a, Term b);
  Term compare(State &state, const ir::Instruction &value, Term a, Term b);
  Term convert(State &state, Term value, ir::Type from, ir::Type to);
  Term load(State &state, ir::ValueId id);
  void write(State &state, ir::ValueId id);
  bool setGhost(State &state, const ir::Instruction &set);
  /// False if the path ends here.
  bool execute(State &state, ir::ValueId id);

  // Calls.cpp.
  void call(States &states, ir::ValueId id);
  program::CallTargets targetsOf(State &state, ir::ValueId id);
  bool isWorthFollowing(State &state, ir::ValueId id, const program::CallTargets &targets);
  bool mayAffectDuty(State &state, ir::ValueId id);
  bool isOutOfReach(State &state, ir::ValueId id);
  States followCall(ir::ValueId id, ir::FunctionId target, llvm::ArrayRef<program::ValueRef> chain,
                    States states);
  bool skipCall(State &state, ir::ValueId id);

  const Survey &survey_;
  const program::Program &program_;
  const Chain &chain_;
  const Effort effort_;
  Universe universe_;
  Terms &terms_ = universe_.terms;
  Subject subject_ = Subject::Object;
  program::Place place_;       ///< of the subject
  std::optional<Cell> keeper_; ///< with the subject in it, for exploreFrom
  bool mayNest_ = false;
  std::vector<std::unique_ptr<Frame>> frames_;
  std::vector<Term> roots_; ///< the outermost function's arguments, which its caller can still get at
  Term fresh_ = NoTerm;     ///< the variable that the current instruction makes
  bool hasSkippedCall_ = false;
  Findings findings_;
};

} // namespace psi::ownership
