// Why a loop ends: a lexicographic ranking of its turns.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Modes.h"
#include "checker/bounds/Obstacle.h"
#include "checker/bounds/Turns.h"

#include <map>

namespace psi::bounds {

/// Something that a turn uses up.
struct Measure {
  enum class Kind : uint8_t {
    Falls,   ///< `norm` is positive, and falls by at least `step`
    Shrinks, ///< and it is halved within `step` turns
    Doubles, ///< `norm` is positive, and what it subtracts doubles up to `ceiling`
    Once,    ///< the turn does not lead back to itself
    List,    ///< a node of the list at `start`
    String,  ///< a character of the string at `start`
    Array,   ///< an element, of `step` bytes, of the array at `start` that a zero ends
    Bits,    ///< one of the `step` shifts that leave nothing of a number
    Input,   ///< a byte of input, within `step` turns
  };

  Kind kind = Kind::Falls;
  Term norm = NoTerm; ///< positive on each of its turns
  Number step = 1;
  Term ceiling = NoTerm;
  symbolic::Pointer start;
  Term firstIndex = NoTerm;       ///< instead, of a list whose links are indices
  symbolic::RootId cursor = NoId; ///< of a list: the node that the turn is at
  ir::FieldId link = NoId;
  SegmentId helper = NoId; ///< of a string: an inner loop whose turns use up its characters too
  program::Place place;    ///< of the characters, elements or links
  Number spareTurns = 0;   ///< of a walk: so many may use up nothing
};

/// Turns that use up the same thing.
struct Stage {
  llvm::SmallVector<Measure, 1> measures; ///< any one will do; only a loop's only stage has several
  TurnIds turns;
  TurnIds raisers;    ///< the turns that may raise the norm before these
  TurnIds separators; ///< turns of earlier stages; between two of them, the norm never rises
};

struct Ranking {
  Obstacle obstacle = Obstacle::None;
  Turns turns;
  std::vector<Stage> stages;
  Premises premises = 0;
  Premises assumedInTurns = 0; ///< those of the premises that the turns' facts rest on
  std::vector<Term> deciding;  ///< the terms whose changes end the loop
  Term potential = NoTerm;     ///< positive before each turn, and at least 1 less after it

  bool ends() const { return obstacle == Obstacle::None; }
};

/// Ranks a function's loops as they are asked for.
class Rankings {
public:
  explicit Rankings(Oracle &oracle) : oracle_(oracle) {}

  const Ranking &of(SegmentId head);
  /// Of a loop without a ranking; null unless it is a state machine.
  const Modes *modesOf(SegmentId head);
  Loop loopAt(SegmentId head);
  /// It has no ranking and is large, so a closer look at its turns would cost much and seldom pay.
  bool isHopeless(SegmentId head);

private:
  Term factAt(SegmentId head);

  Oracle &oracle_;
  std::map<SegmentId, Ranking> rankings_;
  std::map<SegmentId, std::optional<Modes>> modes_;
};

} // namespace psi::bounds
