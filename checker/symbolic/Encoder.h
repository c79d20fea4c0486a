// Builds an Encoding in one pass over the blocks. Private to this room.
#pragma once

#include "checker/smt/Quick.h"
#include "checker/symbolic/Encoding.h"
#include "checker/symbolic/Uses.h"

namespace psi::symbolic {

class Encoder {
public:
  Encoder(Encoding &encoding, const Body &body, Summaries summaries);
  void run();

private:
  struct Arrival {
    Edge edge;
    ir::BlockId from = NoId;
  };
  /// A phi at a loop's head: start + stride * atom, or else a carried root.
  struct Carried {
    ir::ValueId phi = NoId;
    Term atom = NoTerm;
    Term start = NoTerm;
    Number stride = 1;
    RootId root = NoId;
  };
  struct OpenLoop {
    ir::LoopId loop = NoId;
    SegmentId head = NoId;
    std::vector<Carried> carried;
  };

  // Control flow, in Encoder.cpp.
  void enterFunction();
  bool enterBlock(ir::BlockId block);
  void join(ir::BlockId block, llvm::ArrayRef<Arrival> arrivals);
  void enterLoop(ir::BlockId header);
  void carry(ir::ValueId phi, OpenLoop &loop);
  void closeLoop();
  void leaveBlock(ir::BlockId block, ir::ValueId terminator);
  void leaveBySwitch(ir::BlockId block, const ir::Instruction &terminator);
  void take(ir::BlockId from, ir::BlockId to, Term guard);
  void leaveFunction();
  void startSegment(Segment made);
  /// False when control cannot go on.
  bool execute(ir::ValueId id);
  bool assume(Term formula, Fact::Kind kind);
  /// The facts from dominators make it true.
  bool holds(Term formula);

  Value operand(ir::ValueId id);
  Term integer(ir::ValueId id) { return values.asInteger(operand(id).term); }
  Term formula(ir::ValueId id) { return values.asFormula(operand(id).term); }
  Pointer pointer(ir::ValueId id);
  Value fresh(ir::Type type, Cause cause) { return values.fresh(type, {cause, segment}, clock); }

  // Integers and comparisons, in EncodeArithmetic.cpp.
  Value compute(const ir::Instruction &instruction);
  Value compare(const ir::Instruction &instruction);
  Value cast(const ir::Instruction &instruction);
  Term exactly(ir::Op op, ir::Type type, Term a, Term b);
  Term bitwise(ir::Op op, ir::Type type, Term a, Term b);
  Term fitted(Term exact, ir::Type type);

  // Memory and calls, in EncodeMemory.cpp.
  Value derive(const ir::Instruction &instruction, const Pointer &base, Term amount);
  /// Notes how the address of a new object escapes.
  void follow(ir::ValueId id, RootId object);
  Value create(ir::ValueId id, Term size, ir::Storage storage);
  Value load(ir::ValueId id);
  Value ask(ir::ValueId id);
  Term endingOf(ir::ValueId id, const Pointer &anchor, unsigned width);
  Term lengthOf(ir::ValueId id);
  void relateToLength(ir::ValueId load, const Pointer &at, Term character);
  Effect effectOf(ir::ValueId id);
  void write(ir::ValueId id);
  void record(Effect effect);
  CallPoint callPointOf(ir::ValueId id);
  bool call(ir::ValueId id);
  Value applySummary(const Summary &summary, const CallPoint &point, ir::ValueId call);
  Value applyAny(llvm::ArrayRef<const Summary *> summaries, const CallPoint &point, ir::Type type);
  std::vector<Effect> effectsOfLoop(ir::LoopId loop);
  llvm::SmallVector<Pointer, 2> foresee(ir::ValueId pointer);
  program::Place bytesAt(ir::ValueId user, unsigned operand) const;
  static bool isSummarised(const program::CallTargets &targets);

  // Locks, in EncodeLocks.cpp.
  /// With distinct locks, a lock's place names the member that it is.
  program::Place placeOfGhost(ir::ValueId user, unsigned operand) const;
  void changeLock(const Pointer &at, const program::Place &place, Term by);
  void setDepth(const Pointer &at, const program::Place &place, Term depth);
  /// Where the branch tells whether a lock was taken, the ledger says so.
  void settleLocks();
  Effect disturbanceOf(const LockKind &kind);
  bool countsLocks(const program::CallTargets &targets) const;

  Encoding &out;
  const Body &body;
  const ir::Function &function;
  const program::Program &program;
  Summaries summaries;
  Values &values;
  Terms &terms;
  Paths &paths;
  Memory &memory;
  const ir::ControlFlow flow;
  const Uses uses;
  smt::Quick quick;

  SegmentId segment = 0;
  StateId state = Memory::AtEntry;
  uint32_t clock = 0;
  std::vector<llvm::SmallVector<Arrival, 2>> arrivals; ///< by block: forward edges, then back edges
  std::vector<OpenLoop> openLoops;
  llvm::SmallVector<std::pair<Edge, Value>, 2> returns;
  std::vector<Pointer> escapedFrame; ///< the stack objects that a caller could get hold of
};

} // namespace psi::symbolic
