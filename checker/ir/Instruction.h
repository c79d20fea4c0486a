// The instructions of the IR and their meaning. The prover, the witness search and the interpreter all
// follow this page.
//
// A pointer is an object, a byte offset into it, and bounds: the object's, or those of the array member that
// it was taken from. Offsets are mathematical integers and never wrap. The null object has no bytes.
#pragma once

#include "checker/ir/Type.h"

#include <llvm/ADT/SmallVector.h>

namespace psi::ir {

using ValueId = uint32_t;    ///< into Function::values
using BlockId = uint32_t;    ///< into Function::blocks
using FunctionId = uint32_t; ///< into Module::functions
using SymbolId = uint32_t;   ///< into Module::symbols
using FieldId = uint32_t;    ///< into Module::fields
using RecordId = uint32_t;   ///< into Module::records
using SiteId = uint32_t;     ///< into Module::sites
using CheckId = uint32_t;    ///< into Module::checks
using FileId = uint32_t;     ///< into Module::files
using TextId = uint32_t;     ///< into Module::texts
constexpr uint32_t NoId = ~0U;

/// Where a token stands in a file; for a macro, where it is used. Line and byte column count from 1.
struct Location {
  FileId file = NoId;
  uint32_t line = 0;
  uint32_t column = 0;

  friend auto operator<=>(const Location &, const Location &) = default;
};

/// Operands are in parentheses; `imm` and `index` are the instruction's members of those names.
enum class Op : uint8_t {
  // Values.
  Constant,  ///< imm: an integer within its type's range, a float's bits, or 0 for the null pointer
  Parameter, ///< index: its position
  Address,   ///< index: the SymbolId of a global, a literal or a function
  Undefined, ///< what a local holds before it is written: any value, on which no witness may rest
  Unknown,   ///< any value, on which no witness may rest; index: TextId of the cause, or NoId in a model
  Input,     ///< any value, which a witness may choose; index: TextId that names it in a trace
  Phi,       ///< (one value for each predecessor, in their order)
  Select,    ///< (boolean, value if true, value if false)

  // Arithmetic on integers or floats. Operands have the result's type, except a shift's count, which is any
  // integer. Results wrap. Division by zero and a count outside [0, bits) give an unknown value.
  Add,
  Sub,
  Mul,
  Div,
  Rem,
  Shl,
  Shr,
  And,
  Or,
  Xor,

  // Comparisons of two values of one type, with a boolean result.
  Eq,
  Ne,
  Lt,
  Le,

  /// (value) between any two of integer, pointer and float. Integers wrap, even to a boolean: C's conversion
  /// to _Bool is Ne.
  Cast,

  // Pointers.
  Offset,     ///< (pointer, integer of any type): moves by integer * imm bytes; imm may be negative
  Member,     ///< (pointer): moves by imm bytes to the member whose FieldId is index
  Narrow,     ///< (pointer): limits the bounds to the imm bytes that start here, and to the old ones
  Difference, ///< (pointer, pointer): the distance in bytes from the second to the first

  // Objects. A function's stack objects end when it returns.
  Local, ///< a live, uninitialised stack object of imm bytes; in the entry block; index: TextId of its name
  Begin, ///< (Local): its block is entered again, so it is live and uninitialised
  Allocate, ///< (size): a new uninitialised object, never null; imm: its Storage; index: TextId of its name
  Release,  ///< (pointer): ends the object's lifetime; does nothing on null

  // Memory. With Flag::BitField, a load or store covers the type's bits from imm bits (0 to 7) into the first
  // byte, counted in the target's order of allocation.
  Load,      ///< (pointer)
  Store,     ///< (pointer, value)
  Copy,      ///< (to, from, bytes) as memmove; pointers and initialisation are copied too; index: the
             ///< RecordId when this assigns a whole struct or union
  Fill,      ///< (to, integer, count): stores `count` copies of the integer
  Overwrite, ///< (to, count): `count` elements of imm bytes become initialised and unknown; see
             ///< Flag::FromInput and Flag::NonZero; index: TextId that names input in a trace

  // Ghost values: they ask about the state and never fault.
  IsNull,   ///< (pointer): it is null, or derived from null by Offset, Member or Narrow
  InBounds, ///< (pointer, integer): the integer is not negative, and that many bytes from here are in bounds
  Room,     ///< (pointer): bytes from here to the end of the bounds; only meaningful when InBounds(p, 0)
  ObjectOffset, ///< (pointer): bytes from the start of its object; signed
  SameObject,   ///< (pointer, pointer)
  StorageOf,    ///< (pointer): its object's Storage, as an integer
  IsWritable,   ///< (pointer): its object is neither a literal nor defined const
  IsLive,       ///< (pointer): its object has not ended; true of null
  Initialised,  ///< (pointer, bytes): all were written; with Flag::BitField, the imm bits' byte holds the
                ///< field
  StringLength, ///< (pointer): elements of imm bytes before the first zero one; at most PTRDIFF_MAX. When the
                ///< bounds hold none, it is at least the number of whole elements that they hold.
  IsInput,      ///< (pointer): the string here holds text from outside the program
  Fits,         ///< (a, b): the exact result of the Op in imm (Add, Sub, Mul, Div, Shl) is within a's type
  GhostGet, ///< (pointer or nothing): the integer in the Ghost slot imm, of that address or of the process
  GhostSet, ///< (integer, pointer or nothing); a new object's slots hold 0
  IsExact,  ///< false for the prover, true for witnesses and the interpreter: lets a model state a function
            ///< by its bounds for the one and run it for the others

  // Obligations.
  Mark,   ///< a source operation that rules may check; see SiteKind for the operands. It does nothing.
  Check,  ///< (boolean, values for the message...); index: CheckId. Execution goes on only if it holds.
  Assume, ///< (boolean): executions in which it is false do not exist; only in models
  Owe, ///< (pointer or nothing): a check on what must happen later; imm: its Duty; index: CheckId. A broken
       ///< duty ends no execution, and a kept one is never assumed.

  // Calls. A struct argument is a pointer to a fresh copy that the callee owns; a struct result is written
  // through an extra first argument.
  Call,   ///< (callee, arguments...); imm: bit i is set if argument i (< 128) is declared pointer to const
  Opaque, ///< (values...): inline assembly or another construct that acts as a call to unseen code with these
          ///< arguments; index: TextId of the cause
  VaStart, ///< (pointer to a va_list of imm bytes); va_copy is a Copy
  VaArg,   ///< (pointer to a va_list): the next argument

  // Terminators; targets are the block's successors.
  Jump,
  Branch, ///< (boolean): to the first successor if true, else the second
  Switch, ///< (integer); index: into Function::switches. Case i goes to successor i, the default to the last.
  Return, ///< (value or nothing); nothing in a function with a result means that it fell off its end
  Stop,   ///< control never gets past here: after a call that does not return; see Flag::EndsProgram
};

enum class Flag : uint16_t {
  Volatile = 1 << 0, ///< Load, Store, Copy: volatile or atomic
  Punned = 1 << 1,   ///< Load, Store: effective-type rules do not apply (union, may_alias, the build's flags)
  BitField = 1 << 2, ///< Load, Store, Initialised
  NoWrap = 1 << 3,   ///< arithmetic: a Check just before has established that the result fits
  InAssertion = 1 << 4,   ///< part of an assertion's condition, so not a test that singles a value out
  InModel = 1 << 5,       ///< comes from a library model; its location is the user's call
  FromInput = 1 << 6,     ///< Overwrite: the elements are input, which a witness may choose
  NonZero = 1 << 7,       ///< Overwrite: no element is zero
  ReturnsTwice = 1 << 8,  ///< Opaque: setjmp and its kin; any memory and any ghost state may have changed
  EndsProgram = 1 << 9,   ///< Stop: the process exits here
  Synchronises = 1 << 10, ///< Opaque: no effect but that other threads' writes become visible
  BuildOmits =
      1 << 11, ///< Branch: skips an assertion with side effects that NDEBUG removes; either side may run
  Const =
      1 << 12, ///< Local: defined const, so IsWritable is false of it, though its initialiser stores to it
  Assembly = 1 << 13, ///< Opaque: it may write what unseen code may, but frees nothing and leaves locks alone
};

enum class Storage : uint8_t {
  None,    ///< the null object
  Static,  ///< globals, literals and functions
  Stack,   ///< locals, alloca and variable-length arrays
  Heap,    ///< malloc and its kin
  Stream,  ///< fopen and its kin
  Library, ///< owned by the library or the system: argv, getenv's result
  Custom,  ///< the first of the allocators named in the settings; the others follow
};

enum class Duty : uint8_t {
  Release, ///< the object is released, or stays reachable until the program exits
  Unlock,  ///< the lock at this address, just taken, is not leaked
  Finish,  ///< the loop whose header this is ends
};

/// Slots of ghost state. Models may use further numbers.
enum class Ghost : uint8_t {
  LockDepth,
  LockRecursive,
  RealUser,
  EffectiveUser,
  SavedUser,
  FirstFree,
  Rewound = 15, ///< of the process: some input may be read again
};

struct Instruction {
  Wide imm = 0;
  llvm::SmallVector<ValueId, 4> operands;
  Location location;
  uint32_t index = NoId;
  SiteId site = NoId; ///< on a Mark, a Call, and a Branch or Switch that the user wrote
  Type type;
  uint16_t flags = 0;
  Op op = Op::Unknown;

  bool has(Flag flag) const { return (flags & static_cast<uint16_t>(flag)) != 0; }
  void set(Flag flag) { flags |= static_cast<uint16_t>(flag); }
  bool isTerminator() const { return op >= Op::Jump; }
};

} // namespace psi::ir
