// Strongly connected components of a graph whose nodes are numbered.
#pragma once

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/STLFunctionalExtras.h>

#include <vector>

namespace psi::program {

/// Visits each component that the roots reach, after all that it leads to. `successors` appends a node's.
void forEachComponent(size_t nodes, llvm::ArrayRef<uint32_t> roots,
                      llvm::function_ref<void(uint32_t node, std::vector<uint32_t> &)> successors,
                      llvm::function_ref<void(llvm::ArrayRef<uint32_t>)> visit);

} // namespace psi::program
