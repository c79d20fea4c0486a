// Which bytes of which struct an access names, and where a struct keeps its members.
#pragma once

#include "checker/program/Program.h"

#include <llvm/ADT/STLFunctionalExtras.h>

namespace psi::program {

/// Larger than any member's offset: the end of a flexible array.
constexpr int64_t Endless = int64_t(1) << 48;

/// Some bytes of every instance of a struct or union. An array of structs counts as its first element.
struct Span {
  ir::RecordId record = ir::NoId;
  int64_t low = 0;
  int64_t high = 0;

  bool exists() const { return record != ir::NoId; }
  bool overlaps(int64_t from, int64_t to) const { return low < to && from < high; }
  friend auto operator<=>(const Span &, const Span &) = default;
};

/// The members that lead from a pointer to an access.
struct Path {
  ir::ValueId root = ir::NoId; ///< points to the span's record; without a span, the access's own pointer
  Span span;
  ir::FieldId field = ir::NoId; ///< the innermost member
  bool crossesUnion = false;
};

/// What a Load, Store, Copy, Fill, Overwrite, VaStart or VaArg touches through one operand.
struct Access {
  Path path;
  ir::Type type;                ///< void for bytes
  std::optional<int64_t> bytes; ///< how many, if that is constant
};

class Layout {
public:
  Layout(const ir::Module &module, const Options &options);

  Access accessOf(const ir::Function &function, const ir::Instruction &value, unsigned operand) const;
  /// The path to the whole of the member that a Member instruction selects.
  Path pathOfMember(const ir::Function &function, ir::ValueId member) const;
  /// The path to all the bytes within the pointer's bounds.
  Path pathOfBounds(const ir::Function &function, ir::ValueId pointer) const;

  Span spanOf(ir::FieldId field) const;
  static Span wholeOf(ir::RecordId record) { return {record, 0, Endless}; }

  /// Only analysed code builds and changes it.
  bool isPrivate(ir::RecordId record) const { return isPrivate_[record]; }
  bool holdsPointers(ir::RecordId record) const { return holdsPointers_[record]; }
  /// An array whose bounds are those of its object.
  bool isTrailing(ir::FieldId field) const;

  /// Visits the span, and what it covers of each struct or union inside its record, at any depth.
  void forEachNested(const Span &span, llvm::function_ref<void(const Span &)> visit) const;
  /// The members of pointer type that the span touches, at any depth.
  llvm::SmallVector<ir::FieldId, 2> pointersIn(const Span &span) const;
  /// How many leading bytes the two lay out alike. With `byName`, the members' names must agree too.
  int64_t commonStart(ir::RecordId a, ir::RecordId b, bool byName) const;

private:
  struct Walk;
  Path follow(const ir::Function &function, ir::ValueId pointer, Walk walk) const;
  bool climb(const ir::Instruction &member, Walk &walk) const;

  const ir::Module &module_;
  std::vector<bool> isPrivate_;
  std::vector<bool> holdsPointers_;
};

constexpr bool writesMemory(ir::Op op) {
  return (op >= ir::Op::Store && op <= ir::Op::Overwrite) || op == ir::Op::VaStart || op == ir::Op::VaArg;
}

std::optional<ir::Wide> constantOf(const ir::Function &function, ir::ValueId value);

} // namespace psi::program
