// What can be told of a body's values from how they are used, before any is encoded.
#pragma once

#include "checker/ir/ControlFlow.h"
#include "checker/symbolic/Body.h"

#include <llvm/ADT/BitVector.h>

namespace psi::symbolic {

/// How a phi at a loop's head changes from one turn to the next.
struct Progression {
  bool isRelative = true; ///< it only ever moves by some amount from its previous value
  bool mayRise = false;
  bool mayFall = false;
  ir::Wide stride = 0; ///< divides every move
};

struct Escape {
  uint32_t clock = ir::NoId; ///< from when other code may know the address
  bool isShared = false;     ///< other than by being returned
  bool isCarried = false;    ///< the address reaches a phi at a loop's head
};

class Uses {
public:
  Uses(const Body &body, const ir::ControlFlow &flow, const program::Program &program);

  /// Counts instructions from 1, in the order of the control flow.
  uint32_t clockOf(ir::ValueId value) const { return clocks_[value]; }
  uint32_t clockOfBlock(ir::BlockId block) const { return clocks_[function_.blocks[block].body.front()]; }
  /// For a Local, an Allocate, or a Call that returns a new object.
  Escape escapeOf(ir::ValueId object) const;
  Progression progressionOf(ir::ValueId phi) const;
  /// The value is compared, perhaps after conversions.
  bool isTested(ir::ValueId value, unsigned depth = 0) const;
  /// The boolean comes from Initialised and only leads to checks that want it true, so it is enough to
  /// know when it surely holds.
  bool isOnlyWanted(ir::ValueId value) const { return onlyWanted_[value]; }
  bool measuresStringsOf(unsigned bytes) const { return bytes == 1 || bytes == wideBytes_; }

private:
  llvm::ArrayRef<ir::ValueId> usersOf(ir::ValueId value) const {
    return llvm::ArrayRef(users_).slice(firstUser_[value], firstUser_[value + 1] - firstUser_[value]);
  }
  bool leaks(ir::ValueId user, ir::ValueId pointer) const;
  void findWanted(llvm::ArrayRef<ir::ValueId> questions);

  const Body &body_;
  const ir::Function &function_;
  const ir::ControlFlow &flow_;
  const program::Program &program_;
  std::vector<uint32_t> clocks_;
  std::vector<ir::BlockId> blocks_;
  std::vector<uint32_t> firstUser_;
  std::vector<ir::ValueId> users_;
  llvm::BitVector onlyWanted_;
  unsigned wideBytes_ = 0;
};

} // namespace psi::symbolic
