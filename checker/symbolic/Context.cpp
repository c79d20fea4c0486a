#include "checker/symbolic/Context.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/xxhash.h>

namespace psi::symbolic {
namespace {

/// Beyond this many places, asking each costs more than it gains.
constexpr size_t MostPlaces = 512;

std::vector<uint32_t> findIdentities(const ir::Module &module) {
  std::vector<uint32_t> identities;
  llvm::DenseMap<uint32_t, uint32_t> clashes;
  for (const ir::Symbol &symbol : module.symbols) {
    uint64_t hash = llvm::xxh3_64bits(symbol.name);
    if (const ir::FileId file = module.units[symbol.unit].file; file != ir::NoId)
      hash += llvm::xxh3_64bits(llvm::sys::path::filename(module.files[file]));
    const auto first = static_cast<uint32_t>(hash >> 33);
    uint32_t identity = first;
    while (!clashes.try_emplace(identity, 0).second)
      identity = (first + ++clashes[first] * 0x9e3779b1) & 0x7fffffff;
    identities.push_back(identity);
  }
  return identities;
}

} // namespace

Context::Context(const program::Program &program, const Assumptions &assumptions)
    : Assumptions(assumptions), program(program), module(program.module()),
      members(program, boundsChecked && objectsChecked), identities(findIdentities(module)) {
  llvm::DenseSet<std::pair<uint64_t, uint64_t>> seen;
  for (const auto &[id, function] : llvm::enumerate(module.functions))
    for (const ir::Block &block : function.blocks)
      for (const ir::ValueId value : block.body) {
        const ir::Instruction &copy = function.values[value];
        if (copy.op != ir::Op::Copy)
          continue;
        const ir::Instruction &from = function.values[copy.operands[1]];
        if (from.op == ir::Op::Address && isImmutable(from.index))
          continue;
        const program::Place place =
            program.placeOfBytes({static_cast<ir::FunctionId>(id), copy.operands[0]});
        if (seen.insert({place.region, place.field}).second)
          copiedOver_.push_back(place);
      }
  if (copiedOver_.size() > MostPlaces)
    copiedOver_ = {program::Place{}};
  if (balancedLocks)
    findLockers();
}

bool Context::isDirect(program::ValueRef call) const {
  const ir::Function &function = module.functions[call.function];
  const ir::Instruction &instruction = function.values[call.value];
  return instruction.op == ir::Op::Call && function.values[instruction.operands[0]].op == ir::Op::Address;
}

void Context::findLockers() {
  const auto setsLock = [](const ir::Instruction &value) {
    return value.op == ir::Op::GhostSet && value.imm <= static_cast<ir::Wide>(ir::Ghost::LockRecursive);
  };
  takesLocks_.resize(module.functions.size());
  std::vector<ir::FunctionId> pending;
  const auto add = [&](ir::FunctionId id) {
    if (!takesLocks_[id])
      pending.push_back(id);
    takesLocks_[id] = true;
  };
  for (const auto &[id, function] : llvm::enumerate(module.functions))
    if (llvm::any_of(function.values, setsLock))
      add(id);
  for (size_t next = 0; next < pending.size(); ++next)
    for (const program::ValueRef call : program.callers(pending[next]))
      if (isDirect(call))
        add(call.function);
}

bool Context::takesLocks(program::ValueRef call) const {
  noteAsked(Asked::TakesLocks, call);
  const program::Recording unheard(false);
  return isDirect(call) && llvm::any_of(program.targets(call).functions,
                                        [&](ir::FunctionId id) -> bool { return takesLocks_[id]; });
}

bool Context::startsUnlocked(ir::FunctionId function) const {
  if (!balancedLocks)
    return false;
  noteAsked(Asked::StartsUnlocked, {function});
  const program::Recording unheard(false);
  return llvm::none_of(program.callers(function), [&](program::ValueRef call) { return isDirect(call); });
}

bool Context::isImmutable(ir::SymbolId id) const {
  const ir::Symbol &symbol = module.symbols[id];
  if (symbol.kind == ir::Symbol::Kind::Function || symbol.initialiser.isUnknown)
    return false;
  return symbol.kind == ir::Symbol::Kind::Literal ||
         (symbol.isDefined && !symbol.isWeak && (symbol.isConst || program.keepsInitialValue(id)));
}

bool Context::mayBeCopiedOver(const program::Place &place) const {
  noteAsked(Asked::CopiedOver, {}, place);
  const program::Recording unheard(false);
  return llvm::any_of(copiedOver_,
                      [&](const program::Place &other) { return program.mayOverlap(place, other); });
}

} // namespace psi::symbolic
