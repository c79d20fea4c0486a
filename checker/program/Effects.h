// What each call may write, release and keep, with all that it calls.
#pragma once

#include "checker/program/CallGraph.h"
#include "checker/program/Regions.h"

namespace psi::program {

/// Only the runs of a call that return count, and only memory that existed before it.
class Effects {
public:
  Effects(const ir::Module &module, const PointsTo &pointsTo, const CallGraph &graph, Regions &regions);

  // Calls are numbered as in PointsTo.
  bool mayWrite(uint32_t call, const Region &region) const;
  bool mayRelease(uint32_t call, SetId objects) const;
  bool maySetGhost(uint32_t call, ir::Ghost slot, SetId objects) const;
  bool mayRunUnseenCode(uint32_t call) const;
  ArgumentUse useOf(uint32_t call, unsigned argument) const;

private:
  class Builder;

  /// What may run without being seen.
  enum Unseen : uint8_t {
    Code = 1,
    Assembly = 2, ///< it releases nothing, and leaves ghost state alone
    Threads = 4,
    Setjmp = 8,
  };

  struct Footprint {
    std::array<SetId, Ways> objects = {};
    WayMask ways = 0; ///< those with any objects, besides the arguments'
    Members members;
    uint64_t ghosts = 0;
    uint8_t unseen = 0;

    bool runs(unsigned any) const { return (unseen & any) != 0; }
  };

  struct CallEffect {
    uint32_t footprint = 0;
    SetId passed = Regions::Nowhere;
    llvm::SmallVector<std::pair<WayMask, SetId>, 2> arguments;
    llvm::SmallVector<ArgumentUse, 4> uses;
    const Footprint *others = nullptr; ///< what callbacks and other threads may do meanwhile
    bool isSetjmp = false;
  };

  /// Whether `test(footprint, way, objects, reach)` holds of any effect of the call in one of these ways.
  template <class Test> bool any(const CallEffect &call, WayMask ways, Test test) const;

  const Regions &regions_;
  std::deque<Footprint> footprints_;
  std::vector<CallEffect> calls_;
};

} // namespace psi::program
