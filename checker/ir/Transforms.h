// Rewrites of a function that keep its meaning.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/STLFunctionalExtras.h>

namespace psi::ir {

/// Drops the blocks that the entry cannot reach, with their edges and phi operands. Values keep their ids.
void removeUnreachableBlocks(Function &function);

/// Turns into SSA values the Locals that are only loaded and stored, without volatile, as scalars at constant
/// offsets within bounds. Ghost questions about them (Initialised, IsLive, InBounds, IsNull) are answered in
/// SSA too. Values keep their ids, and Function::names gains the variables' names.
///
/// A Copy into such a Local becomes one Load of the source for each part that is read. `split` sees each of
/// these, and each Initialised that goes with one, with the Copy's source pointer. At an Opaque that returns
/// twice, the parts that are written later become unknown.
void promoteLocals(Function &function, llvm::function_ref<void(ValueId read, ValueId source)> split = {});

/// Folds constant operations and branches, merges straight-line blocks, and removes trivial phis and unused
/// pure values. Values keep their ids. A Check disappears only when it cannot be reached.
void simplify(Function &function);

/// Begin brings a Local back to life, and old pointers to it with it. So where a loop's body stores the
/// address of one of its Locals, or carries it to the next turn, that becomes an Allocate: a new object in
/// each turn.
void renewLoopLocals(Function &function);

/// Renumbers the values so that no dead one is left.
void compact(Function &function);

/// Splits the value's block before it, and returns the new block, which starts with the value and has the old
/// one's successors. The old block is left without a terminator.
BlockId splitBefore(Function &function, BlockId block, ValueId value);

/// Whether inlineCall can pass this call's arguments and result: the callee is not variadic, takes no more
/// arguments than are given, and their types differ at most by a Cast between integers. Unless it
/// is a model, it must also have no frame to keep: no stack Allocate, and nothing that returns twice.
bool canInline(const Function &caller, ValueId call, const Function &callee);

/// Replaces the call, in `block`, with a copy of the callee, a function of the same module. The call's id
/// becomes a phi of the results. The callee's Locals move to the entry block, with a Begin where the call was
/// and a Release at each return. `copied` sees each new value with the callee's value that it copies, or
/// NoId. Returns the block in which the rest of `block` continues; if the callee never returns, that block is
/// unreachable until removeUnreachableBlocks, promoteLocals or simplify drops it.
BlockId inlineCall(Function &caller, BlockId block, ValueId call, const Function &callee,
                   llvm::function_ref<void(ValueId copy, ValueId original)> copied);

} // namespace psi::ir
