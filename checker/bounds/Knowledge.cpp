#include "checker/bounds/Knowledge.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using ir::Op;

constexpr size_t MostCases = 4;

} // namespace

std::optional<Number> Constants::operator[](uint32_t key) const {
  for (const auto &[other, value] : entries_)
    if (other == key)
      return value;
  return std::nullopt;
}

void Constants::set(uint32_t key, std::optional<Number> value) {
  auto *place = llvm::partition_point(entries_, [&](const Entry &entry) { return entry.first < key; });
  if (place != entries_.end() && place->first == key)
    place = entries_.erase(place);
  if (value)
    entries_.insert(place, {key, *value});
}

void Constants::keepIf(llvm::function_ref<bool(uint32_t)> isKept) {
  llvm::erase_if(entries_, [&](const Entry &entry) { return !isKept(entry.first); });
}

void Constants::meet(const Constants &other) {
  llvm::erase_if(entries_, [&](const Entry &entry) { return other[entry.first] != entry.second; });
}

bool Constants::followsFrom(const Constants &other) const {
  return std::ranges::includes(other.entries_, entries_);
}

bool Cases::add(const Knowledge &knowledge) {
  if (llvm::any_of(cases_, [&](const Knowledge &known) {
        return known.values.followsFrom(knowledge.values) && known.cells.followsFrom(knowledge.cells);
      }))
    return false;
  const auto alike =
      llvm::find_if(cases_, [&](const Knowledge &known) { return known.values == knowledge.values; });
  if (alike != cases_.end()) {
    alike->cells.meet(knowledge.cells);
    return true;
  }
  cases_.push_back(knowledge);
  if (cases_.size() > MostCases) {
    for (const Knowledge &other : llvm::drop_begin(cases_)) {
      cases_.front().values.meet(other.values);
      cases_.front().cells.meet(other.cells);
    }
    cases_.resize(1);
  }
  return true;
}

Liveness::Liveness(const ir::Function &code) : code_(code), homes_(code.values.size(), NoId) {
  for (const auto [id, block] : llvm::enumerate(code.blocks))
    for (const ir::ValueId value : block.body) {
      const ir::Instruction &user = code.values[value];
      homes_[value] = id;
      if (user.op >= Op::IsNull && user.op <= Op::Check)
        continue;
      for (const auto [way, operand] : llvm::enumerate(user.operands))
        if (code.values[operand].type.isInteger() && code.values[operand].op != Op::Constant)
          uses_[operand].push_back(user.op == Op::Phi ? block.predecessors[way] : id);
    }
}

bool Liveness::isLiveIn(ir::ValueId value, ir::BlockId block) {
  const auto [entry, isNew] = live_.try_emplace(value, code_.blocks.size());
  llvm::BitVector &live = entry->second;
  if (isNew)
    for (auto pending = uses_.lookup(value); !pending.empty();)
      if (const ir::BlockId next = pending.pop_back_val(); !live[next] && next != homes_[value]) {
        live.set(next);
        llvm::append_range(pending, code_.blocks[next].predecessors);
      }
  return live[block] || (block == homes_[value] && code_.values[value].op == Op::Phi);
}

} // namespace psi::bounds
