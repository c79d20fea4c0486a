// Why a loop has no bound, or is not proved to end.
#pragma once

#include <cstdint>

namespace psi::bounds {

enum class Obstacle : uint8_t {
  None,
  // To its ranking.
  Irreducible,
  NoExit,
  NoCounter,
  NoProgress,
  Budget,
  NotAnalysed,
  // To its bound.
  ReturnsTwice,
  OuterLoop,
  NoLimit,
  // To its end.
  InnerLoop,
  Call,
};

constexpr const char *describe(Obstacle obstacle) {
  switch (obstacle) {
  case Obstacle::None: return "";
  case Obstacle::Irreducible: return "a jump enters it from the side";
  case Obstacle::NoExit: return "it has no way out";
  case Obstacle::NoCounter: return "no test is of a number that it counts";
  case Obstacle::NoProgress: return "some turn may bring it no nearer to its end";
  case Obstacle::Budget: return "its budget ran out";
  case Obstacle::NotAnalysed: return "its function could not be analysed";
  case Obstacle::ReturnsTwice: return "setjmp may repeat it";
  case Obstacle::OuterLoop: return "the loop around it has no bound";
  case Obstacle::NoLimit: return "its limit is not fixed before the outermost loop";
  case Obstacle::InnerLoop: return "a loop in it may not end";
  case Obstacle::Call: return "a call in it may not return";
  }
  return "";
}

} // namespace psi::bounds
