// One translation unit, or after linking the whole build. It holds no pointer into Clang's AST.
#pragma once

#include "checker/ir/Instruction.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace psi::ir {

struct Target {
  std::string triple;
  uint8_t pointerBits = 64;
  uint8_t intBits = 32;
  uint8_t longBits = 64;
  uint8_t wcharBits = 32;
  bool bigEndian = false;

  Type pointerType() const { return Type::pointer(pointerBits); }
  Type sizeType() const { return Type::integer(pointerBits, false); }
  Type differenceType() const { return Type::integer(pointerBits, true); }
  Type intType() const { return Type::integer(intBits, true); }
  Wide maxObjectSize() const { return differenceType().max(); }

  friend bool operator==(const Target &, const Target &) = default;
};

struct Block {
  std::vector<ValueId> body; ///< phis first, one terminator last
  llvm::SmallVector<BlockId, 2> successors;
  llvm::SmallVector<BlockId, 2> predecessors; ///< one for each incoming edge
};

struct CaseRange {
  Wide low = 0;
  Wide high = 0; ///< inclusive
};

struct Parameter {
  std::string name;
  Type type;
  RecordId pointee = NoId;   ///< the struct or union that it is declared to point to
  uint32_t pointeeBytes = 0; ///< the size of what it points to; 0 if incomplete
  bool isAggregate =
      false; ///< points to a by-value struct or to the struct result: valid, and private to the call
};

/// Gives an SSA value the name of the variable that holds it, for messages and bounds.
struct ValueName {
  ValueId value = NoId;
  TextId name = NoId;
};

struct Function {
  SymbolId symbol = NoId;
  uint32_t unit = 0; ///< into Module::units
  Location location;
  Location end;
  Type result;
  std::vector<Parameter> parameters;
  bool isVariadic = false;
  bool isModel = false;
  bool inSystemHeader = false;
  std::vector<Instruction> values; ///< those that no block lists are dead
  std::vector<Block> blocks;       ///< the first is the entry and has no predecessor; all are reachable
  std::vector<std::vector<CaseRange>> switches;
  std::vector<ValueName> names;
  std::vector<std::string>
      unsupported; ///< constructs that could not be lowered; any makes the function partial

  bool hasParameter(const std::string &name) const {
    return std::ranges::count(parameters, name, &Parameter::name) != 0;
  }
};

/// What a global holds at start-up. Bytes that nothing here covers are zero.
struct Initialiser {
  struct Bytes {
    uint64_t offset = 0;
    std::string data;
  };
  struct Pointer {
    uint64_t offset = 0;
    SymbolId symbol = NoId;
    int64_t addend = 0;
  };
  std::vector<Bytes> bytes;      ///< in order, apart
  std::vector<Pointer> pointers; ///< in order
  bool isUnknown = false;        ///< some part could not be evaluated, so nothing is known of the contents
};

enum class Linkage : uint8_t {
  Internal, ///< static, or a literal
  Hidden,   ///< external with hidden or internal visibility
  External,
};

/// What a function's declaration promises. Positions count Call's arguments from 0.
struct Attributes {
  bool noReturn = false;
  bool returnsNonNull = false;
  bool returnsFresh = false; ///< malloc
  bool isPure = false;       ///< pure or const: it writes nothing
  bool runsUnasked = false;  ///< constructor, destructor, used, or placed in a section
  llvm::SmallVector<uint8_t, 2> nonNull;
  llvm::SmallVector<uint8_t, 2> allocationSize; ///< the size is the product of these arguments
  llvm::SmallVector<std::pair<uint8_t, uint64_t>, 1> leastBytes; ///< [static n]
};

struct Symbol {
  enum class Kind : uint8_t { Function, Variable, Literal };

  std::string name; ///< as the source spells it; a literal's is its text in quotes, shortened
  Kind kind = Kind::Variable;
  Linkage linkage = Linkage::External;
  bool isDefined = false;
  bool isWeak = false; ///< a definition may be replaced, and a declaration's address may be null
  bool isConst = false;
  bool isThreadLocal = false;
  bool inSystemHeader = false; ///< first declared there
  uint32_t unit = 0;
  Location location;
  std::optional<uint64_t> size; ///< of a variable with a complete type
  RecordId record = NoId;       ///< the struct or union that a variable is, or is an array of
  FunctionId body = NoId;
  Initialiser initialiser;
  Attributes attributes;
  std::vector<SymbolId> candidates; ///< of a declaration: the definitions that it may name, when that is open
};

struct Field {
  RecordId record = NoId;
  std::string name;
  uint64_t offset = 0;
  uint64_t size = 0;      ///< 0 for a flexible member
  Type type;              ///< a scalar's, or an array of scalars' element's; else void
  RecordId nested = NoId; ///< the struct or union that it is, or is an array of
  FieldId countedBy = NoId;
  uint32_t elementBytes = 0; ///< of an array, or of what a pointer points to
  uint8_t bitOffset = 0;
  bool isBitField = false;
  bool isArray = false;
};

struct Record {
  std::string name; ///< the tag, else the typedef's name, else empty
  uint64_t size = 0;
  bool isUnion = false;
  bool inSourceFile = false; ///< defined in a .c file, so unseen code neither builds nor changes one
  std::vector<FieldId> fields;
};

/// The operations of the source that rules care about, with the operands of their Mark.
enum class SiteKind : uint8_t {
  /// `*p`, `p->m` or `a[i]` on the way to a load or store; taking an address makes none.
  /// (pointer operand, address of the element, index or nothing). Site::offset and Site::size say what is
  /// touched, from that address.
  Access,
  Arithmetic,  ///< (a, b) of an integer operator, just before it; Mark's imm: its Op. Negation is 0 - b.
  ReadLocal,   ///< (boolean: it is initialised): a scalar read of a local declared without an initialiser
  Assertion,   ///< (boolean)
  PointerCast, ///< (pointer): an explicit cast of a pointer just loaded from a member; Site::detail is the
               ///< type
  Loop,        ///< (): first in a loop's header
  LoopBody,    ///< (): first in a loop's body; the same SiteId as its Loop
  Call,        ///< on a Call
  Condition,   ///< on a Branch or Switch
};

/// What a `format` attribute says of a call. Positions count Call's arguments from 0.
struct FormatAttribute {
  uint8_t format = 0;
  uint8_t firstArgument = 0; ///< 0 when the arguments come as a va_list
  bool scans = false;
};

struct Site {
  SiteKind kind = SiteKind::Access;
  Location location; ///< of the operator, the callee or the keyword
  Location begin;
  Location end;       ///< just past the expression
  TextId text = NoId; ///< the expression
  TextId detail =
      NoId; ///< Access: the pointer or array operand; ReadLocal: the variable; Arithmetic: the type
  llvm::SmallVector<TextId, 2> arguments; ///< Call: each argument's text
  uint64_t offset = 0;                    ///< Access
  uint64_t size = 0;         ///< Access; 0 when it only leads to an array that a later Access indexes
  uint64_t elementBytes = 0; ///< Access
  bool reads = false;        ///< Access: a scalar is read here
  bool copies = false;       ///< Access: a struct or union is read here
  bool writes = false;       ///< Access
  bool isArray = false;      ///< Access: indexes an array rather than a pointer, so null is not in question
  bool wraps = false;        ///< Arithmetic: the build defines signed overflow
  bool isEndless = false;    ///< Loop: written without a condition, or with a constant true one
  std::optional<FormatAttribute> format; ///< Call
  std::vector<Type>
      pointees; ///< Call of a variadic function: the scalar that each argument points to, or void
};

/// One obligation with one verdict. Several Check instructions may share it.
struct CheckInfo {
  uint8_t rule = 0; ///< a rules::Rule; nothing but the rules and the reports looks at it
  FunctionId function = NoId;
  SiteId site = NoId;
  TextId wording = NoId;    ///< the rule's key or template for the message
  uint32_t argument = NoId; ///< of a call: which argument is checked
};

struct Unit {
  FileId file = NoId;
  Target target;
  bool strictAliasing = true;
};

struct Enumerator {
  std::string name;
  Wide value = 0;
};

struct Module {
  std::vector<Unit> units;
  std::vector<std::string> files; ///< absolute, without symbolic links
  std::vector<std::string> texts;
  std::vector<Symbol> symbols;
  std::vector<Function> functions;
  std::vector<Record> records;
  std::vector<Field> fields;
  std::vector<Site> sites;
  std::vector<CheckInfo> checks;
  std::vector<Enumerator> enumerators; ///< those outside system headers, for conditions in the settings

  const Target &targetOf(const Function &function) const { return units[function.unit].target; }
  const std::string &nameOf(const Function &function) const { return symbols[function.symbol].name; }
  /// A pointer that is declared with this struct would need a cast to name the member, or it names another.
  bool hidesMember(RecordId declared, FieldId member) const {
    if (declared != NoId && !fields[member].name.empty())
      for (const FieldId own : records[declared].fields)
        if (fields[own].name == fields[member].name)
          return fields[own].offset != fields[member].offset;
    return false;
  }
};

} // namespace psi::ir
