#include "checker/prover/Clusters.h"

#include <llvm/ADT/IntEqClasses.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

/// A small cluster has at most this part of the program's instructions, and at most this many.
constexpr uint64_t LeastParts = 16;
constexpr uint64_t MostInstructions = 60000;

} // namespace

Clusters::Clusters(const program::Program &program, bool entriesLift) {
  const std::vector<ir::Function> &functions = program.module().functions;
  llvm::IntEqClasses classes(functions.size());
  for (ir::FunctionId id = 0; id < functions.size(); ++id)
    if (entriesLift || !program.isEntry(id))
      for (const program::ValueRef call : program.callers(id))
        classes.join(id, call.function);
  classes.compress();

  std::vector<std::pair<uint64_t, std::vector<ir::FunctionId>>> all(classes.getNumClasses());
  uint64_t total = 0;
  for (const auto [id, function] : llvm::enumerate(functions)) {
    all[classes[id]].first += function.values.size();
    all[classes[id]].second.push_back(id);
    total += function.values.size();
  }
  llvm::sort(all, std::greater<>());
  for (auto &[size, members] : all)
    if (size <= std::min(total / LeastParts, MostInstructions) || members.size() == 1)
      small.push_back(std::move(members));
    else
      llvm::append_range(rest, members);
  llvm::sort(rest);
}

std::vector<uint32_t> Clusters::lots() const {
  size_t count = rest.size();
  for (const std::vector<ir::FunctionId> &members : small)
    count += members.size();
  std::vector<uint32_t> lots(count);
  for (const auto [lot, members] : llvm::enumerate(small))
    for (const ir::FunctionId id : members)
      lots[id] = lot;
  for (const auto [lot, id] : llvm::enumerate(rest))
    lots[id] = lot;
  return lots;
}

} // namespace psi::prover
