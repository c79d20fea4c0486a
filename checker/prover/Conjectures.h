// Guesses at what always holds of the slots.
#pragma once

#include "checker/prover/Slots.h"

namespace psi::prover {

/// A family of claims that differ in a constant. The strongest that is not refuted yet is the current one.
struct Conjecture {
  enum class Kind : uint8_t {
    AtMost,   ///< first <= second + constant; a missing slot counts as 0
    Present,  ///< first is not null, unless second is at most the constant
    Room,     ///< first is null, or has room for scale * second + constant bytes
    AtStart,  ///< first is null, or not before the start of its bounds
    Writable, ///< first is null, or may be written through
    OnHeap,   ///< first is null, or the start of a block from malloc
  };

  Kind kind = Kind::AtMost;
  SlotId first = NoId;
  SlotId second = NoId;
  smt::Number scale = 1;
  llvm::SmallVector<smt::Number, 2> constants{0}; ///< the strongest last

  bool isRefuted() const { return constants.empty(); }
  void weaken() { constants.pop_back(); }
  Term claim(symbolic::Values &values, llvm::function_ref<symbolic::Value(SlotId)> valueOf) const;
};

/// What one function's code says of the slots.
struct FunctionHints {
  std::vector<SlotId> used;
  std::vector<std::pair<SlotId, smt::Number>> constants;
  std::vector<std::pair<SlotId, smt::Number>> scales;
};

FunctionHints findHints(symbolic::Encoding &encoding, const Slots &slots);

/// By group, and true of the variables as they are initialised.
std::vector<std::vector<Conjecture>> conjecture(const symbolic::Context &context, const Slots &slots,
                                                llvm::ArrayRef<FunctionHints> functions);

void dropRefuted(std::vector<Conjecture> &conjectures);

/// Some values satisfy all of them.
bool areConsistent(const symbolic::Context &context, const Slots &slots,
                   llvm::ArrayRef<Conjecture> conjectures);
/// Weakens them until they are true of zeros and null pointers.
void admitZeros(const symbolic::Context &context, const Slots &slots, std::vector<Conjecture> &conjectures);

} // namespace psi::prover
