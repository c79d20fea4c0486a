// Which locks a loop's turn, or a whole function, leaves as it found them.
#pragma once

#include "checker/symbolic/Encoding.h"

namespace psi::prover {

/// Each loop is first supposed to leave every lock as it was. Where that does not follow for its next turn,
/// the function is encoded again without supposing it.
std::unique_ptr<symbolic::Encoding> encodeBalanced(const symbolic::Context &context,
                                                   const symbolic::Body &body, symbolic::Summaries summaries,
                                                   unsigned depth);

/// All that a call does to the depths of locks.
struct Balance {
  symbolic::Ledger changes; ///< of locks that the caller can name
  std::vector<symbolic::LockKind> disturbed;
};

/// Nothing if the function uses no lock, or calls code whose effect on locks is not known. It must return.
std::optional<Balance> balanceOf(symbolic::Encoding &encoding, unsigned depth);

} // namespace psi::prover
