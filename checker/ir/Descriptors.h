// How the IR speaks of file descriptors, which are integers and not objects.
//
// A descriptor's state is the ghost slot DescriptorSlot of the pointer that a Cast makes of its number; such
// a pointer is used by GhostGet and GhostSet alone. Opening sets the slot to Open, and is followed by an Owe
// of Duty::Release whose operand is the integer. Setting the slot to any other state keeps that duty.
#pragma once

#include "checker/ir/Instruction.h"

namespace psi::ir {

constexpr Ghost DescriptorSlot = Ghost::FirstFree;

enum class DescriptorState : uint8_t {
  Foreign, ///< not opened by analysed code, or handed to a stream
  Open,
  Closed,
};

} // namespace psi::ir
