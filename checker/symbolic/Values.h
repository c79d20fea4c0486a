// What the values and the memory of one function are made of: atoms, pointer roots and questions to memory.
//
// An atom stands for the latest value that it took on the path so far, as an SSA value does.
#pragma once

#include "checker/smt/TermMap.h"
#include "checker/symbolic/Context.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/Support/Allocator.h>

#include <deque>
#include <map>

namespace psi::symbolic {

using ir::NoId;
using smt::Bounds;
using smt::NoTerm;
using smt::Number;
using smt::Term;
using smt::Terms;

using SegmentId = uint32_t; ///< see Paths
using StateId = uint32_t;   ///< see Memory
using RootId = uint32_t;
using QueryId = uint32_t;

/// Offsets never wrap, and no execution is long enough to take one beyond this.
constexpr Bounds AnyOffset{-(Number(1) << 90), Number(1) << 90};
constexpr Bounds ZeroOrOne{0, 1};

Bounds boundsOf(ir::Type type);

struct Pointer {
  RootId root = NoId;
  Term offset = NoTerm;
  Term low = NoTerm; ///< with `high`: the member array that it was taken from, as offsets from the root
  Term high = NoTerm;
  Term absent = Terms::False; ///< it is null instead, as after an allocation that may fail

  bool isNarrowed() const { return low != NoTerm; }
  friend bool operator==(const Pointer &, const Pointer &) = default;
};

/// An integer, a formula or a pointer. It is empty for a float, and for what a path does not have.
struct Value {
  Term term = NoTerm;
  Pointer pointer;

  bool isPointer() const { return pointer.root != NoId; }
  bool isEmpty() const { return term == NoTerm && !isPointer(); }
  friend bool operator==(const Value &, const Value &) = default;
};

/// The integers that describe a pointer.
enum class Attribute : uint8_t { Null, Before, Room, Storage, Writable, Address, Object, ObjectOffset };
constexpr unsigned AttributeCount = 8;

/// Why nothing more is known of a value; later ones explain an open check better.
enum class Cause : uint8_t { None, Caller, Arithmetic, Memory, Loop, Call, Unsupported, Budget };

/// Where an unknown value came from.
struct Source {
  Cause cause = Cause::None;
  SegmentId birth = 0;        ///< the last segment in which it may take a new value
  ir::SymbolId callee = NoId; ///< the unseen function that made it unknown
  bool isInput = false;       ///< it is fixed when the function is entered, so callers can speak of it
};

/// A question about the state of memory.
struct Query {
  enum class Kind : uint8_t {
    Cell,    ///< the scalar here
    Length,  ///< elements before the first zero one
    Live,    ///< 1 unless the object has ended
    Ghost,   ///< the slot in `detail`, of this address or of the process
    Written, ///< 1 only if all of the next `detail` bytes are initialised; 0 says nothing
    Prefix,  ///< a number of bytes from here that are initialised; more may be
    Ending,  ///< elements before some zero one: the first, unless a loop has been writing before it
    Tainted, ///< 0 only if no text from outside lies from here on; 1 says nothing
  };

  Kind kind = Kind::Cell;
  bool isBitField = false;
  ir::Type type;
  uint32_t detail = 0; ///< of a bit-field Cell: its first bit
  Pointer at;
  program::Place place;
  bool followsLoops = false; ///< of Written: what loops write counts, at the price of an invariant

  bool isLockDepth() const;
};

constexpr auto LockDepthSlot = static_cast<uint32_t>(ir::Ghost::LockDepth);

inline bool Query::isLockDepth() const {
  return kind == Kind::Ghost && detail == LockDepthSlot && at.root != NoId;
}

inline Query depthOf(const Pointer &lock, const program::Place &place) {
  return {Query::Kind::Ghost, false, ir::Type::integer(64, true), LockDepthSlot, lock, place};
}

struct Root {
  enum class Kind : uint8_t {
    Null,
    Symbol,    ///< index: the SymbolId
    Object,    ///< made by this call of the function
    Parameter, ///< index: its position
    Loaded,    ///< index: the QueryId
    Merge,     ///< one of `parts`, by the edge into `segment`
    Choice,    ///< the first of `parts` if `condition` holds, else the second
    Table,     ///< any of `parts`
    Carried,   ///< round the loop at `segment`; index: the QueryId, or NoId for a phi
    Unknown,
    Anything, ///< may point even into objects that have not escaped
  };

  Kind kind = Kind::Unknown;
  Source source;
  uint32_t index = NoId;
  SegmentId segment = NoId;
  uint32_t clock = 0;      ///< Object: when its address escapes. Others: when the pointer was obtained.
  bool isCarried = false;  ///< Object: its address goes round a loop
  bool isShared = false;   ///< Object: its address escapes other than by being returned
  Term condition = NoTerm; ///< of a Choice
  Term integer = NoTerm;   ///< what it was cast from
  Term length = NoTerm;    ///< of the string here, if that never changes
  llvm::SmallVector<Pointer, 0> parts; ///< an empty one is a path on which it means nothing
  std::array<Term, AttributeCount> attributes{NoTerm, NoTerm, NoTerm, NoTerm, NoTerm, NoTerm, NoTerm, NoTerm};

  Term &operator[](Attribute attribute) { return attributes[static_cast<unsigned>(attribute)]; }
};

struct Atom {
  enum class Kind : uint8_t {
    Fresh,
    Parameter, ///< index: its position
    Attribute, ///< index: the RootId
    Read,      ///< index: the QueryId
    Merge,     ///< one of `incoming`, by the edge into `segment`; NoTerm where it means nothing
    Named,     ///< stands for the large term in `incoming`
  };

  Kind kind = Kind::Fresh;
  Attribute attribute = Attribute::Null;
  bool isCarried = false;      ///< it goes round the loop at `segment`; see Encoding::incomingOf
  bool isDepthAtEntry = false; ///< of a lock that callers may not be able to name
  Source source;
  uint32_t index = NoId;
  SegmentId segment = NoId;
  llvm::SmallVector<Term, 2> incoming;
};

/// Owns one function's terms, atoms, roots and queries. References to them stay valid.
class Values {
public:
  Values(const Context &context, const ir::Target &target);

  Terms terms;
  const program::Program &program;
  const ir::Target target;
  const Term zero;
  const Term one;

  Term add(Atom atom, Bounds bounds);
  Term fresh(Bounds bounds, Source source) { return add({.source = source}, bounds); }
  Value fresh(ir::Type type, Source source, uint32_t clock);
  /// Of a Variable.
  Atom &atom(Term term);
  const Atom &atom(Term term) const;
  /// By rising term.
  llvm::ArrayRef<Term> atomsOf(Term term);
  SegmentId birthOf(Term term);
  SegmentId birthOf(const Pointer &pointer);
  bool isInput(Term term);
  bool isInput(const Pointer &pointer);
  /// The term itself, or if it is large an atom that stands for it, so that terms stay small.
  Term bounded(Term term);
  Term substitute(Term term, const llvm::DenseMap<Term, Term> &replacements);

  Term asInteger(Term term) { return terms.isFormula(term) ? terms.indicator(term) : term; }
  Term asFormula(Term term) { return terms.isFormula(term) ? term : terms.less(zero, term); }
  /// The greatest number that divides each of the term's values, as far as its form shows; 0 for zero.
  Number divisorOf(Term term) const;

  Pointer add(Root root);
  Root &root(RootId id) { return roots_[id]; }
  const Root &root(RootId id) const { return roots_[id]; }
  Pointer start(RootId root) const { return {root, zero}; }
  Pointer null() const { return start(0); }
  Pointer addressOf(ir::SymbolId symbol);
  Pointer newObject(Term size, ir::Storage storage, SegmentId birth);
  Pointer fromInteger(Term address);
  Pointer moved(Pointer pointer, Term bytes);
  Pointer narrowed(Pointer pointer, Term low, Term high);
  /// The pointer that is to `base` what `relative` is to its own root.
  Pointer rebased(Pointer base, const Pointer &relative);

  Term attribute(RootId root, Attribute attribute);
  Term attribute(const Pointer &pointer, Attribute attribute);
  Term isNull(const Pointer &pointer);
  Term inBounds(const Pointer &pointer, Term bytes);
  Term equal(const Pointer &a, const Pointer &b);
  Term distance(const Pointer &from, const Pointer &to);
  Term sameObject(RootId a, RootId b);

  /// They point into different objects, if into any.
  bool areDistinct(RootId a, RootId b, unsigned depth = 0) const;
  /// It points into objects whose address no other code knows yet.
  bool isPrivate(RootId root, uint32_t clock, unsigned depth = 0) const;

  /// The value that is each of `incoming` after the corresponding edge into the segment.
  Value merge(SegmentId segment, llvm::ArrayRef<Value> incoming);
  Value choose(Term condition, const Value &ifTrue, const Value &ifFalse);
  /// The Merge atoms of a segment, and the carried atoms of a loop's head.
  llvm::ArrayRef<Term> atomsAt(SegmentId segment) const;

  QueryId intern(const Query &query);
  const Query &query(QueryId id) const { return queries_[id]; }
  QueryId queryCount() const { return queries_.size(); }

private:
  struct Shape {
    const Term *counted = nullptr; ///< the number of its atoms, and then those; null if it has none
    SegmentId birth = 0;
    uint16_t weight = 0; ///< its size as a tree, or 0 before it is measured
    bool isInput = true;

    llvm::ArrayRef<Term> atoms() const {
      return counted ? llvm::ArrayRef(counted + 1, *counted) : llvm::ArrayRef<Term>();
    }
  };

  Shape shapeOf(Term term);
  Term mergeTerms(SegmentId segment, llvm::SmallVector<Term, 4> incoming);
  Pointer mergePointers(SegmentId segment, llvm::ArrayRef<Value> incoming);
  Term deriveAttribute(RootId id, Attribute attribute);
  Bounds attributeBounds(Attribute attribute) const;

  llvm::ArrayRef<uint32_t> identities_;
  std::deque<Atom> atoms_;
  std::vector<uint32_t> atomOfTerm_;
  smt::TermMap<Shape> shapes_;
  llvm::BumpPtrAllocator allocator_;
  std::deque<Root> roots_;
  std::deque<Query> queries_;
  std::vector<llvm::SmallVector<Term, 2>> atomsAt_;
  llvm::DenseMap<Term, Term> named_;
  llvm::DenseMap<ir::SymbolId, RootId> symbolRoots_;
  llvm::DenseMap<Term, RootId> integerRoots_;
  llvm::DenseMap<llvm::ArrayRef<uint32_t>, Term> merges_;
  llvm::DenseMap<llvm::ArrayRef<uint32_t>, RootId> mergedRoots_;
  llvm::DenseMap<llvm::ArrayRef<uint32_t>, QueryId> queryIds_;
};

} // namespace psi::symbolic
