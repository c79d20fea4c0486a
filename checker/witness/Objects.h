// Makes symbolic objects, and relates pointers to integers.
#pragma once

#include "checker/witness/Path.h"

namespace psi::witness {

/// Gives a new state its null object and the object of constant addresses.
void addBuiltInObjects(Path &path);

/// A pointer to a new, unwritten object, made by the present instruction.
Value allocate(Path &path, Term size, ir::Storage storage);
/// A pointer to an object that exists before the entry runs.
Value addLibraryObject(Path &path, Term size);
/// Any value of the type. A pointer leads to an object of its own, unless it turns out to be null.
Value arbitrary(Path &path, ir::Type type, Origin origin);
Value addressOf(Path &path, ir::SymbolId symbol);

Term toInteger(Path &path, const Value &pointer);
Value toPointer(Path &path, const Value &integer);
/// The address of the object's start, if it is not null.
Term startAddress(Path &path, ObjectId object);

/// The objects to which a chain of stored pointers leads from the roots. `visit` sees each value on the way.
llvm::BitVector reachableFrom(Path &path, llvm::ArrayRef<ObjectId> roots,
                              llvm::function_ref<void(const Value &)> visit = nullptr);

/// What a call to unseen code does to memory: it may write what it can reach.
void exposeAndClobber(Path &path, const ir::Instruction &call, llvm::ArrayRef<Value> arguments,
                      Origin origin);

} // namespace psi::witness
