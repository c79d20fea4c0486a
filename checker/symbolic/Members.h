// Which members are closed: every write to one is seen, and names the member or covers its whole struct.
#pragma once

#include "checker/symbolic/Asked.h"

#include <llvm/ADT/DenseMap.h>

#include <map>

namespace psi::symbolic {

class Members {
public:
  using Offsets = llvm::SmallVector<uint64_t, 2>;
  using Written = llvm::SmallVector<std::pair<ir::RecordId, uint64_t>, 1>;

  /// Without `isEnabled`, no member is closed.
  Members(const program::Program &program, bool isEnabled);

  bool isClosed(ir::FieldId field) const {
    noteAsked(Asked::Member, {}, {ir::NoId, field});
    return field != ir::NoId && states_[field] != State::Open;
  }
  /// A closed member may be set to zero, with the rest of its struct, by a Fill that `structsWrittenBy` does
  /// not list.
  bool mayBeZeroed(ir::FieldId field) const {
    return isClosed(field) && states_[field] == State::MayBeZeroed;
  }
  /// The structs with closed members that a Copy or a Fill covers, with their offsets from its start.
  llvm::ArrayRef<Written::value_type> structsWrittenBy(program::ValueRef write) const;

  bool holds(ir::RecordId outer, ir::RecordId inner) const;
  /// Where `inner` lies in `outer`; nothing if there are too many places, or one is in a union.
  std::optional<Offsets> offsetsOf(ir::RecordId outer, ir::RecordId inner) const;

private:
  enum class State : uint8_t { Open, Closed, MayBeZeroed };

  State classify(ir::FieldId field, program::ValueRef writer);
  State classifyFill(ir::RecordId record, program::ValueRef writer);
  void note(program::ValueRef writer, ir::RecordId record, uint64_t offset);

  const program::Program &program_;
  const ir::Module &module_;
  std::vector<State> states_;
  std::map<program::ValueRef, Written> written_;
};

} // namespace psi::symbolic
