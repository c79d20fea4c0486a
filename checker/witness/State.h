// One path's symbolic state. It is copied at each fork, and copies share what they have not changed.
#pragma once

#include "checker/program/Program.h"
#include "checker/witness/Reasoner.h"

#include <bitset>

namespace psi::witness {

using ObjectId = uint32_t;
using SourceId = uint32_t;
using EventId = uint32_t;
using ir::NoId;
using ByteSet = std::bitset<256>;
/// Ways at branches, by their numbers in Context::waysTaken; some share a bit.
using WaySet = std::bitset<512>;

constexpr ObjectId NullObject = 0;
/// What constant addresses point into.
constexpr ObjectId NoObject = 1;
/// How far each way an object from unseen code reaches.
constexpr Number ForeignReach = Number{1} << 61;

/// What a value depends on, apart from the variables in its term. Bit i stands for State::doubts[i].
struct Taint {
  static constexpr unsigned MaxDoubts = 61;
  static constexpr uint64_t Counted = uint64_t{1} << 61; ///< how long unseen code kept a loop going
  static constexpr uint64_t Guessed = uint64_t{1} << 62; ///< a guess about a value from unseen code
  static constexpr uint64_t External = uint64_t{1}
                                       << 63; ///< input, a library or unseen code; no doubt in itself

  uint64_t doubts = 0;
  uint64_t results = 0; ///< the doubtful calls from whose results it is computed

  Taint operator|(Taint other) const { return {doubts | other.doubts, results | other.results}; }
  Taint &operator|=(Taint other) { return *this = *this | other; }
};

struct Value {
  Term term =
      NoTerm; ///< an integer, a boolean as an integer or a formula, a float's bits, or a pointer's offset
  ObjectId object = NullObject;
  Term low = NoTerm; ///< the bounds that Narrow gave, as offsets
  Term high = NoTerm;
  Taint taint;

  bool isSame(const Value &other) const {
    return term == other.term && object == other.object && low == other.low && high == other.high;
  }
};

/// A reading of the interpreter's clock.
struct Moment {
  Term skipped = NoTerm; ///< the steps of accelerated turns
  uint64_t steps = 0;
};

/// A call that went one way or another on a value from unseen code, and has returned. Its tests single
/// nothing out, and no fault may depend on what it did, until its result is tested.
struct Doubt {
  program::ValueRef call;
  uint32_t firstConstraint = 0;
  uint32_t firstDecision = 0; ///< also a constraint
  uint32_t endConstraint = 0;
};

// Memory.

struct Layer;

/// The bytes [begin, end) of an object. The byte at x is byte x - origin of what the kind describes.
struct Piece {
  enum class Kind : uint8_t {
    Repeat,  ///< `value` every `stride` bytes; lower layers show between them
    Copy,    ///< the layer `copied`
    Source,  ///< the Source `index`
    Initial, ///< what the symbol `index` holds at start-up
  };

  Term begin = NoTerm;
  Term end = NoTerm;
  Term origin = NoTerm;
  Term turn = NoTerm; ///< Repeat: the variable in `value` that stands for the element's number
  Value value;
  Shared<Layer> copied;
  uint32_t index = NoId;
  uint32_t stride = 0;
  uint32_t epoch = 0; ///< how many doubts there were when it was written
  ir::Type type;
  Kind kind = Kind::Repeat;
};

/// What was written over the layers below it. Bytes that no layer covers were never written.
struct Layer {
  Shared<Layer> below;
  /// One piece with symbolic ends or with gaps, or any number with constant ends, in order and apart.
  llvm::SmallVector<Piece, 1> pieces;
  bool isConcrete = true;
  bool isPlain = true; ///< this and all below are concrete, and hold no Source and no Copy
  unsigned height = 1;
  program::ValueRef
      writer;            ///< the call to unseen code that it stands for; it covers only what that may write
  bool isGlobal = false; ///< with a `writer`: of the object
};

/// Bytes whose values are decided when they are first read.
struct Source {
  /// The first zero from `start` is `length` elements on.
  struct String {
    Term start = NoTerm;
    Term length = NoTerm;
    unsigned elementBytes = 1;
  };

  Shared<Layer> decided;
  llvm::SmallVector<String, 0> strings;
  Origin origin = Origin::Foreign;
  unsigned nonZeroBytes = 0; ///< no element of this size is zero
  ByteSet excluded;          ///< no byte is one of these
  Term arguments = NoTerm;   ///< argc, if this is argv
  Shared<Layer> before;      ///< of a clobber: what the object held
  bool isOutput = false;     ///< of a clobber: the program made the object, and passed it to the call

  // How a replay puts it in place: into `object` at `moment`, or before the start if that is not set.
  ObjectId object = NoId; ///< NoId for a part of another source
  Term offset = NoTerm;
  Term bytes = NoTerm; ///< of input
  Moment moment;
  bool isClobber = false; ///< unseen code may have written the whole object
};

struct Object {
  Shared<Layer> contents;
  Term size = NoTerm;
  Term isNull = smt::Terms::False; ///< only a foreign one may turn out to be null
  Term address = NoTerm;           ///< made when first needed, as are the next two
  Term storageOfForeign = NoTerm;
  Term startOfForeign = NoTerm;
  ir::SymbolId symbol = NoId;
  Moment born;             ///< not set for what exists before the entry runs
  uint64_t begun = 0;      ///< the step after which its present life began
  uint32_t epoch = 0;      ///< how many doubts there were when its life began or ended
  uint32_t endedAfter = 0; ///< how many constraints there were when it ended
  ir::Storage storage = ir::Storage::None;
  bool isLive = true;
  bool isWritable = true;
  bool isForeign = false;
  bool isExposed = false;       ///< unseen code may hold a pointer to it
  bool isFilledByGuess = false; ///< which of its bytes were written depends on unseen code
  bool isAlias = false;         ///< a test made it equal to another, so its contents cannot be used
};

struct GhostCell {
  ObjectId object = NullObject;
  Term offset = NoTerm;
  unsigned slot = 0;
  uint32_t epoch = 0;
  Value value;
  Term initial = NoTerm; ///< what unseen code left there, if it was read
};

// Control.

/// A loop that the path is in.
struct Activation {
  uint32_t loop = 0;
  uint32_t doubts = 0;      ///< how many there were when it began
  uint32_t turns = 0;       ///< completed, not counting accelerated ones
  uint32_t nextAttempt = 1; ///< the turn after which a summary is tried again
  // At the start of the present turn:
  uint64_t branches = 0;
  uint32_t decisions = 0;
  uint32_t variables = 0;
  uint32_t turnoff = NoId;
  uint64_t steps = 0;
  uint64_t summarised = 0;      ///< the route of the turns that an accelerated path stands for
  bool isAccelerated = false;   ///< the present turn is any turn of that route
  bool isForeignDriven = false; ///< a value from unseen code decided that it goes on
  bool hasFixedLimit = false;   ///< one of its exit tests compares a counter with a constant

  /// An earlier start of a turn, to which the path may come back.
  struct Landmark {
    llvm::SmallVector<Value, 0> phis;
    uint64_t changes = 0;
    uint64_t steps = 0;
  } landmark;
};

struct Frame {
  ir::FunctionId function = NoId;
  ir::BlockId block = 0;
  uint32_t position = 0;
  SharedVector<Value> values;
  llvm::SmallVector<Value, 4> arguments;
  llvm::SmallVector<ObjectId, 4> objects;
  llvm::SmallVector<Activation, 0> loops;                 ///< outermost first
  llvm::SmallVector<const ir::Instruction *, 0> unlocked; ///< where it took the locks that it has released
  ObjectId extraArguments = NullObject;
  uint64_t context = 0; ///< a hash of the calls that lead here
  uint32_t firstConstraint = 0;
  uint32_t firstDecision =
      NoId;                   ///< the first constraint by which it went one way on a value from unseen code
  uint64_t enteredAt = 0;     ///< in steps
  bool inGuessedTurn = false; ///< a caller is in a later turn of a loop that unseen code drives
  bool isWantedAfter = false; ///< an open check may follow its return
  bool inAssertion = false;
};

/// An Owe that is not kept yet.
struct Debt {
  /// A function that returned with the lock held: where it took it, and where it returned.
  struct Handover {
    const ir::Instruction *taken = nullptr;
    const ir::Instruction *left = nullptr;
    EventId event = NoId;
  };

  const ir::Instruction *owe = nullptr;
  Value subject;
  bool isDescriptor = false;
  uint64_t since = 0;  ///< in steps
  uint32_t depth = 0;  ///< of the frame that holds a lock
  Term level = NoTerm; ///< the lock's depth once taken
  const ir::Instruction *taken = nullptr;
  llvm::SmallVector<Handover, 0> handovers;
};

/// What happened on a path, for its replay and its trace. Paths share the events before their fork.
struct Event {
  enum class Kind : uint8_t {
    Choice, ///< the instruction's result was `value`; `count` times, `period` steps apart
    Call,   ///< `value.object` is the callee's FunctionId
    Return,
    Decision, ///< the terminator went to successor `period`, because of the formula `value.term`
    Text,     ///< `count` elements of input were written at `value`
    Change,   ///< the object `value.object` was made or released, or its ghost state set
    Turns,    ///< the loop ran `count` times after `value.object` plain ones; `period` is the Leap's index
    Shortcut, ///< the call was not run, and counts as one step
  };

  Kind kind = Kind::Choice;
  EventId previous = NoId;
  const ir::Instruction *instruction = nullptr;
  Value value;
  Moment moment;
  Term count = NoTerm;
  uint32_t period = 0;
};

/// What the turns of an accelerated loop come to, for a replay that cannot run them all.
struct Leap {
  uint32_t period = 0; ///< steps in each turn
  std::vector<std::pair<ir::ValueId, Value>> phis;
  std::vector<std::pair<ObjectId, Piece>> writes;
};

/// A place where a path could have gone another way. Paths share those before their fork.
struct Turnoff {
  const ir::Instruction *instruction = nullptr;
  uint32_t way = 0;
  uint32_t previous = NoId;
};

/// A path that repeats a turn of a loop, because that turn came closer to a fault.
struct Pursuit {
  Shared<std::vector<Turnoff>> script; ///< not set if there is no pursuit
  uint32_t next = 0;
  size_t depth = 0; ///< of the loop's frame
  uint32_t loop = 0;
  uint64_t until = 0; ///< in steps
};

/// Input that was converted to a number. Its digits are chosen last, once the number is.
struct Numeral {
  Shared<Layer> contents;
  Term offset = NoTerm;
  Term first = NoTerm; ///< its first byte
  Term length = NoTerm;
  Term value = NoTerm;
};

/// Input that is taken to differ from some text, as nearly all input does.
struct Mismatch {
  Shared<Layer> contents;
  Term offset = NoTerm;
  Term count = NoTerm;
  Value text;
  Term order = NoTerm;
};

struct State {
  static constexpr unsigned RouteLength = 128;
  static constexpr size_t MaxConsulted = 4;

  /// The answer of a function that writes nothing, which it gives again.
  struct PureCall {
    ObjectId callee = NullObject;
    llvm::SmallVector<Value, 2> arguments;
    Value result;
  };

  Facts facts;
  std::vector<Shared<Frame>> frames;
  SharedVector<Object, 8> objects;
  SharedVector<Source, 4> sources;
  Shared<llvm::DenseMap<ir::SymbolId, ObjectId>> globals;
  SharedVector<GhostCell, 4> ghosts;
  SharedVector<Doubt> doubts;
  SharedVector<PureCall, 2> pureCalls;
  SharedVector<Numeral, 2> numerals;
  SharedVector<Mismatch, 4> mismatches;
  llvm::SmallVector<Debt, 0> debts;
  /// The functions whose tests went one way or another on an argument or on memory from unseen code.
  llvm::SmallVector<ir::FunctionId, 2 * MaxConsulted + 1> consulted;
  Shared<llvm::SmallVector<Value, 4>> arguments; ///< of the entry
  uint64_t redeemed = 0;                         ///< the doubts whose results were tested
  Moment now;
  EventId lastEvent = NoId;
  program::ValueRef lastUnseenCall;
  Moment lastUnseenMoment;

  std::array<uint8_t, RouteLength> route{}; ///< the successors last taken, as a ring
  uint64_t branches = 0;
  uint32_t decisions = 0;    ///< how often the path could have gone another way
  uint32_t retries = 0;      ///< how many forks of the present instruction came before this one
  uint32_t successor = NoId; ///< the way that a fork at a terminator takes
  uint64_t changes = 0;      ///< counts changes to watched objects and to ghost state
  uint64_t lastLandmark = 0; ///< in steps; 0 before the first
  /// The latest comparison of pointers to two foreign objects.
  struct Equality {
    Term formula = NoTerm;
    ObjectId kept = NullObject;
    ObjectId dropped = NullObject;
  } equality;
  /// A pointer was stored through a link of a foreign structure, which may lead to any of its other links.
  bool hasRelinked = false;
  uint64_t lastExternalValue = 0; ///< in steps, as is the next
  uint64_t lastExternalBranch = 0;
  bool inUndecidedAssertion =
      false; ///< the assertion being evaluated has branched on a value from unseen code
  /// In an assertion that the build omits: the block and the depth at which the real execution would go on.
  std::pair<ir::BlockId, size_t> omitted{NoId, 0};
  WaySet ways; ///< taken in the program's own code
  uint32_t lastTurnoff = NoId;
  Pursuit pursuit;
  uint64_t lastProgress = 0; ///< in steps: when it came closer to a fault than any path before
  Number turnsToFault = 0;   ///< at that pace
  bool isOver = false;

  void push(Frame frame, const ir::Function &function) {
    frame.values.grow(function.values.size());
    frame.firstConstraint = facts.constraints.size();
    frame.enteredAt = now.steps;
    frames.emplace_back(std::move(frame));
  }
  /// The more functions whose tests a path combines, the likelier it is to break an invariant of the caller's
  /// data that none of them states.
  bool isFarFetched() const { return consulted.size() > MaxConsulted; }
  const Frame &frame() const { return *frames.back(); }
  Frame &editFrame() { return frames.back().edit(); }
  bool isWatched(ObjectId object) const { return lastLandmark != 0 && objects[object].begun <= lastLandmark; }
  bool isDoubtful(Taint taint) const { return (taint.doubts & ~redeemed & ~Taint::External) != 0; }
  static uint64_t bitOfDoubt(uint32_t index) {
    return index < Taint::MaxDoubts ? uint64_t{1} << index : Taint::Guessed;
  }
};

} // namespace psi::witness
