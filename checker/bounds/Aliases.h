// Where a loop's end depends on its writes missing the memory that it tests.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Turns.h"

namespace psi::bounds {

/// The source may spell them alike, so no one would take them for different pointers. With a `gap`, the
/// second is to lie that many bytes after the first; else anywhere in its object.
bool mayBeOnePointer(const symbolic::Values &values, symbolic::RootId first, symbolic::RootId second,
                     std::optional<Number> gap = {});

/// The test by which memory chooses between what a store through another pointer wrote and what was there.
bool isAliasTest(const symbolic::Values &values, Term formula);

/// What a cell held before the write through another pointer that made this unknown value of it; empty if
/// there was no such write in the loop. With `stored`, the write may also be a callee's own store of a
/// constant, which is added there.
symbolic::Value valueBeforeAlias(const Loop &loop, const symbolic::Value &unknown,
                                 llvm::SmallVectorImpl<Number> *stored = nullptr);

/// What must be assumed for the loop to leave that memory alone; nothing if one of its writes there `spoils`
/// it. Those that are `isBehind` do not count.
std::optional<Premises> leavesAlone(const Loop &loop, symbolic::RootId root, const program::Place &place,
                                    llvm::function_ref<bool(const symbolic::Effect &)> spoils,
                                    llvm::function_ref<bool(const symbolic::Effect &)> isBehind);

/// Adds to the turns that what they write through one pointer is not what they count through another. Whether
/// that says anything new.
bool assumeDistinctPointers(const Loop &loop, Turns &turns);

} // namespace psi::bounds
