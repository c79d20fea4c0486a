#include "checker/program/Resolve.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringMap.h>

#include <map>
#include <numeric>

namespace psi::program {
namespace {

using namespace ir;
using Symbols = std::vector<SymbolId>;

bool isZero(const Initialiser &initialiser) {
  return initialiser.bytes.empty() && initialiser.pointers.empty() && !initialiser.isUnknown;
}

void addPromises(Attributes &to, const Attributes &from) {
  to.noReturn |= from.noReturn;
  to.returnsNonNull |= from.returnsNonNull;
  to.returnsFresh |= from.returnsFresh;
  to.isPure |= from.isPure;
  to.runsUnasked |= from.runsUnasked;
  if (to.nonNull.empty())
    to.nonNull = from.nonNull;
  if (to.allocationSize.empty())
    to.allocationSize = from.allocationSize;
  if (to.leastBytes.empty())
    to.leastBytes = from.leastBytes;
}

class Resolver {
public:
  explicit Resolver(Module &module)
      : module_(module), meaning_(module.symbols.size()), hasMain_(module.units.size()),
        contested_(module.units.size()) {
    std::iota(meaning_.begin(), meaning_.end(), 0);
  }

  void run() {
    const std::vector<Symbols> groups = groupByName();
    for (uint32_t group = 0; group < groups.size(); ++group)
      noteRivals(groups[group], group);
    hasSeveralPrograms_ = llvm::count(hasMain_, true) > 1;
    for (const Symbols &group : groups)
      resolve(group);
    redirect();
  }

private:
  std::vector<Symbols> groupByName() const {
    std::vector<Symbols> groups;
    llvm::StringMap<uint32_t> functions;
    llvm::StringMap<uint32_t> variables;
    for (SymbolId id = 0; id < module_.symbols.size(); ++id) {
      const Symbol &symbol = module_.symbols[id];
      if (symbol.linkage == Linkage::Internal)
        continue;
      auto &names = symbol.kind == Symbol::Kind::Function ? functions : variables;
      const auto [entry, isNew] = names.try_emplace(symbol.name, groups.size());
      if (isNew)
        groups.emplace_back();
      groups[entry->second].push_back(id);
    }
    return groups;
  }

  bool isStrong(SymbolId id) const { return module_.symbols[id].isDefined && !module_.symbols[id].isWeak; }

  void noteRivals(const Symbols &group, uint32_t index) {
    const Symbol &first = module_.symbols[group[0]];
    if (first.kind != Symbol::Kind::Function)
      return;
    const bool isContested = llvm::count_if(group, [&](SymbolId id) { return isStrong(id); }) > 1;
    for (const SymbolId id : group) {
      if (isStrong(id) && isContested)
        contested_[module_.symbols[id].unit].push_back(index);
      if (isStrong(id) && first.name == "main")
        hasMain_[module_.symbols[id].unit] = true;
    }
  }

  /// No program can hold both symbols' files.
  bool areApart(SymbolId a, SymbolId b) const {
    const uint32_t first = module_.symbols[a].unit;
    const uint32_t second = module_.symbols[b].unit;
    return first != second &&
           ((hasMain_[first] && hasMain_[second]) ||
            module_.units[first].target.pointerBits != module_.units[second].target.pointerBits);
  }

  /// The files define one function twice, which only a shared library allows within one program.
  bool areRivals(SymbolId a, SymbolId b) const {
    const auto &first = contested_[module_.symbols[a].unit];
    const auto &second = contested_[module_.symbols[b].unit];
    return module_.symbols[a].unit != module_.symbols[b].unit && llvm::any_of(first, [&](uint32_t name) {
             return std::binary_search(second.begin(), second.end(), name);
           });
  }

  /// With -fcommon, `int x;` in several files is one variable. The flags need not show that, so definitions
  /// that could be one are made one: this is right too if they belong to programs that never meet.
  bool mergeAsCommon(SymbolId keptId, SymbolId otherId) {
    Symbol &kept = module_.symbols[keptId];
    const Symbol &other = module_.symbols[otherId];
    if (kept.kind != Symbol::Kind::Variable || kept.isConst || other.isConst || kept.size != other.size ||
        (!isZero(kept.initialiser) && !isZero(other.initialiser)) || areApart(keptId, otherId) ||
        areRivals(keptId, otherId))
      return false;
    if (!isZero(other.initialiser) || !isZero(kept.initialiser)) {
      if (isZero(kept.initialiser))
        kept.initialiser = other.initialiser;
      kept.initialiser.isUnknown = true;
    }
    if (other.linkage == Linkage::External)
      kept.linkage = Linkage::External;
    meaning_[otherId] = keptId;
    return true;
  }

  Symbols choose(SymbolId user, const Symbols &definitions) const {
    Symbols chosen = definitions;
    llvm::erase_if(chosen, [&](SymbolId id) { return areApart(user, id); });
    const auto prefer = [&](auto isBetter) {
      if (llvm::any_of(chosen, isBetter))
        llvm::erase_if(chosen, [&](SymbolId id) { return !isBetter(id); });
    };
    prefer([&](SymbolId id) { return !areRivals(user, id); });
    // Of several programs, one may well lack the file with the strong definition.
    if (!hasSeveralPrograms_)
      prefer([&](SymbolId id) { return isStrong(id); });
    return chosen;
  }

  void mergeDeclaration(Symbol &kept, const Symbol &other) {
    addPromises(kept.attributes, other.attributes);
    if (kept.isDefined)
      return;
    kept.isWeak |= other.isWeak;
    kept.isConst &= other.isConst;
    kept.inSystemHeader |= other.inSystemHeader;
    if (kept.size != other.size)
      kept.size.reset();
  }

  SymbolId declare(SymbolId user, const Symbols &candidates) {
    Symbol declaration = module_.symbols[user];
    declaration.isWeak &= !declaration.isDefined && candidates.empty();
    declaration.isDefined = false;
    declaration.body = NoId;
    declaration.initialiser = {};
    declaration.candidates = candidates;
    if (llvm::any_of(candidates, [&](SymbolId id) { return module_.symbols[id].size != declaration.size; }))
      declaration.size.reset();
    module_.symbols.push_back(std::move(declaration));
    meaning_.push_back(meaning_.size());
    return meaning_.back();
  }

  void resolve(const Symbols &group) {
    if (group.size() == 1)
      return;
    Symbols definitions;
    for (const SymbolId id : group)
      if (module_.symbols[id].isDefined && llvm::none_of(definitions, [&](SymbolId earlier) {
            return isStrong(id) && isStrong(earlier) && mergeAsCommon(earlier, id);
          }))
        definitions.push_back(id);
    std::map<Symbols, SymbolId> declarations;
    for (const SymbolId id : group) {
      if (isStrong(id))
        continue;
      const Symbols chosen = choose(id, definitions);
      if (chosen.size() == 1) {
        meaning_[id] = chosen[0];
      } else {
        const auto [entry, isNew] = declarations.try_emplace(chosen, NoId);
        if (isNew)
          entry->second = declare(id, chosen);
        meaning_[id] = entry->second;
      }
      if (!module_.symbols[id].isDefined)
        mergeDeclaration(module_.symbols[meaning_[id]], module_.symbols[id]);
    }
  }

  void redirect() {
    // A weak definition that lost stays, as its function and its checks do.
    std::vector<SymbolId> renamed(meaning_.size(), NoId);
    std::vector<Symbol> kept;
    for (SymbolId id = 0; id < meaning_.size(); ++id)
      if (Symbol &symbol = module_.symbols[id]; meaning_[id] == id || (symbol.isDefined && symbol.isWeak)) {
        renamed[id] = kept.size();
        kept.push_back(std::move(symbol));
      }
    for (Symbol &symbol : kept) {
      for (SymbolId &candidate : symbol.candidates)
        candidate = renamed[candidate];
      for (Initialiser::Pointer &pointer : symbol.initialiser.pointers)
        pointer.symbol = renamed[meaning_[pointer.symbol]];
    }
    for (Function &function : module_.functions) {
      function.symbol =
          renamed[renamed[function.symbol] != NoId ? function.symbol : meaning_[function.symbol]];
      for (Instruction &value : function.values)
        if (value.op == Op::Address)
          value.index = renamed[meaning_[value.index]];
    }
    module_.symbols = std::move(kept);
  }

  Module &module_;
  Symbols meaning_; ///< what a reference to each symbol leads to
  std::vector<bool> hasMain_;
  std::vector<std::vector<uint32_t>> contested_; ///< for each unit, its functions that another defines too
  bool hasSeveralPrograms_ = false;
};

} // namespace

void resolveSymbols(Module &module) { Resolver(module).run(); }

} // namespace psi::program
