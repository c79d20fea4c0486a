// A state being executed, with the means to constrain it and to fork it.
#pragma once

#include "checker/witness/Guide.h"
#include "checker/witness/State.h"

#include <deque>

namespace psi::witness {

/// The most input that a witness reads, in bytes, and the most calls to unseen code that it makes.
constexpr Number InputLimit = Number{1} << 20;

/// A path that waits for its turn.
struct Fork {
  State state;
  uint64_t edge = 0; ///< identifies the way that it takes next
};

/// What all paths from one entry point share.
struct Context {
  Context(const Guide &guide, ir::FunctionId entry, uint64_t budget);

  const Guide &guide;
  const program::Program &program;
  const ir::Module &module;
  const ir::FunctionId entry;
  const ir::Target &target;
  const bool startsProgram;
  const uint64_t budget;

  uint64_t work = 0; ///< in steps of about 50 nanoseconds
  smt::Terms terms;
  Reasoner reasoner;
  const Term zero;
  std::deque<Event> events;
  std::deque<Leap> leaps;
  std::deque<Turnoff> turnoffs;
  uint64_t lastNovelty = 0; ///< the work done when a path last came upon something new
  llvm::DenseMap<std::pair<const ir::Instruction *, unsigned>, uint32_t> waysTaken; ///< numbered in turn
  /// The least distance so far from each side of a check's limits.
  llvm::DenseMap<std::pair<const ir::Instruction *, unsigned>, Number> margins;
  llvm::DenseMap<uint64_t, uint32_t> visits; ///< by Path::edge
  /// How summaries of a loop have fared, by its header's first instruction.
  struct Record {
    unsigned failures = 0;
    unsigned successes = 0;
    unsigned endlessTries = 0;
  };
  llvm::DenseMap<const ir::Instruction *, Record> loops;
  std::vector<std::unique_ptr<Fork>> forks; ///< made since the scheduler last looked
};

/// Records one turn of a loop that is run only to learn what it does. Such a turn neither forks nor reports.
struct Probe {
  struct Access {
    uint32_t target = NoId; ///< an object, or a source
    bool isSource = false;
    Term offset = NoTerm; ///< not set for a read of unknown extent
    ir::Type type;
    Value value;
    size_t earlierLoads = 0; ///< of a store
  };

  bool removesWraps = true; ///< by requiring that values fit
  size_t depth = 0;         ///< of the loop's frame
  std::vector<Constraint> constraints;
  std::vector<Access> loads;
  std::vector<Access> stores;
  std::vector<ObjectId> scrambled;      ///< changed other than by a store
  llvm::SmallVector<uint8_t, 32> route; ///< the successors still to take, last first
};

class Path {
public:
  Path(Context &context, State &state, Probe *probe = nullptr)
      : context(context), terms(context.terms), reasoner(context.reasoner), state(state), probe(probe) {}

  Context &context;
  smt::Terms &terms;
  Reasoner &reasoner;
  State &state;
  Probe *const probe;
  /// The present instruction has guessed about a value from unseen code.
  bool guessed = false;

  /// Ends the path. The present instruction runs to its end on made-up values.
  void abandon() { state.isOver = true; }

  const ir::Function &function() const { return context.module.functions[state.frame().function]; }
  ir::ValueId instructionId() const {
    return function().blocks[state.frame().block].body[state.frame().position];
  }
  program::ValueRef here() const { return {state.frame().function, instructionId()}; }
  /// Identifies one way on from the present instruction, under the present calls.
  uint64_t edge(uint64_t way) const;

  Term constant(Number value) { return value == 0 ? context.zero : terms.constant(value); }
  Term variable(Bounds bounds, Origin origin, Number preferred = 0);
  Term variable(ir::Type type, Origin origin);
  Number valueOf(Term term) { return reasoner.valueOf(state.facts, term); }
  Origin originOf(Term term) { return reasoner.originOf(state.facts, term); }
  Term asInteger(Term term) { return terms.isFormula(term) ? terms.indicator(term) : term; }
  Term asFormula(Term term) { return terms.isFormula(term) ? term : terms.notEqual(term, context.zero); }
  /// The value of the integer type, or the bits of the float type, that has the term's low bits.
  Term wrap(Term term, ir::Type type);

  /// Goes on only where the formula holds; abandons the path if that is nowhere.
  bool require(Term formula, Ground ground);
  /// Whether the formula holds from now on, which it does if it can. If inputs decide it, a fork runs the
  /// present instruction again for the other case; so an instruction must not change the state before it
  /// asks.
  bool prefer(Term formula, unsigned maxRetries = 24);
  /// The formula holds for all values that the path allows.
  bool isCertain(Term formula);
  /// Takes a pointer from unseen code not to be null, unless the path knows that it is.
  bool assumeNotNull(ObjectId object);
  /// A constant, if the inputs in the term have one value left.
  Term settle(Term term);
  /// Settles on one value of the term.
  Number concretise(Term term);
  /// A copy that waits for its turn, with these values.
  State &fork(const Model &model, uint64_t way);
  /// From now on `prefer` forks no more, until the present instruction is done.
  void stopForking() { state.retries = NoId; }
  /// Moves past the present instruction.
  void finish(Value result);

  /// Whether a fault may rest on the constraint, as far as the call that made it goes.
  bool counts(uint32_t constraint) const;
  /// Values under which the fault happens, if a witness may rest on them.
  Solution force(Term fault, Term hint = smt::Terms::True);
  Event &log(Event::Kind kind, const ir::Instruction &instruction, const Value &value = {});

private:
  void remember(Term consequence, uint64_t workBefore);
};

/// The values of an integer type, or the bit patterns of another, as far as terms can hold them.
Bounds boundsOf(ir::Type type);

constexpr uint64_t mixHash(uint64_t hash, uint64_t value) {
  hash = (hash ^ (value + 1)) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

} // namespace psi::witness
