// Keeps a fault in the work on one function from ending the whole run.
#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>

#include <optional>
#include <string>

namespace psi::support {

/// Far above what the budgets allow any function, so that only a fault of psi's gets here.
constexpr double HangSeconds = 120;

/// Runs `work` on this thread, on a large stack. If it crashes, overflows that stack or uses more than
/// `cpuSeconds`, it is abandoned and the result says why, as in "crashed (segmentation fault)".
///
/// Abandoned work is not unwound: its memory is lost, and whatever it was changing may be half changed. So it
/// must hold no lock, and its results should be published after it has returned.
std::optional<std::string> contain(llvm::function_ref<void()> work, double cpuSeconds = HangSeconds);

/// "crashed (...)" for a signal that ended some work.
std::string describeCrash(int signal);

} // namespace psi::support
