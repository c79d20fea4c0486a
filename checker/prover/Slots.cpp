#include "checker/prover/Slots.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr size_t MostSlotsOfStruct = 16;
constexpr size_t MostSlotsOfFile = 48;

/// The variable and the offset that the pointer always has.
std::optional<std::pair<ir::SymbolId, Number>> fixedAddress(const ir::Function &function, ir::ValueId id) {
  Number offset = 0;
  for (; function.values[id].op == ir::Op::Member; id = function.values[id].operands[0])
    offset += function.values[id].imm;
  if (function.values[id].op != ir::Op::Address)
    return std::nullopt;
  return std::pair(function.values[id].index, offset);
}

} // namespace

std::vector<Cell> cellsOf(const Values &values) {
  std::vector<Cell> cells;
  for (QueryId id = 0; id < values.queryCount(); ++id) {
    const Query &query = values.query(id);
    if (query.kind != Query::Kind::Cell || query.isBitField || query.place.region == NoId)
      continue;
    const Root &root = values.root(query.at.root);
    const std::optional<Number> offset = values.terms.constantOf(query.at.offset);
    if (root.kind == Root::Kind::Symbol && offset >= 0 && !query.at.isNarrowed())
      cells.push_back({query.place, query.type, root.index, *offset});
    else if (query.place.field != NoId)
      cells.push_back({query.place, query.type});
  }
  return cells;
}

Touched touchedBy(const Encoding &encoding) {
  const Values &values = encoding.values;
  llvm::SetVector<ir::FieldId> fields;
  llvm::SetVector<ir::SymbolId> variables;
  const auto add = [&](const Pointer &at, const program::Place &place) {
    if (place.field != NoId)
      fields.insert(place.field);
    if (at.root != NoId && values.root(at.root).kind == Root::Kind::Symbol)
      variables.insert(values.root(at.root).index);
  };
  bool wholeStructs = false;
  for (QueryId id = 0; id < values.queryCount(); ++id)
    if (const Query &query = values.query(id); query.kind == Query::Kind::Cell)
      add(query.at, query.place);
  for (const Effect &effect : encoding.memory.effects())
    if (effect.kind == Effect::Kind::Store)
      add(effect.to, effect.place);
    else if (effect.kind == Effect::Kind::Copy || effect.kind == Effect::Kind::Fill)
      wholeStructs |= !encoding.context.members.structsWrittenBy(effect.origin).empty();
  return {{fields.begin(), fields.end()}, {variables.begin(), variables.end()}, wholeStructs};
}

bool Slots::mayConcern(const Touched &touched) const {
  return touched.wholeStructs ||
         llvm::any_of(touched.fields, [&](ir::FieldId field) { return members_.contains(field); }) ||
         llvm::any_of(touched.variables, [&](ir::SymbolId variable) { return symbols_.contains(variable); });
}

Slots::Slots(const Context &context, llvm::ArrayRef<Analysed> functions) : context_(context) {
  for (const Analysed &analysed : functions)
    for (const Cell &cell : analysed.cells)
      if (context.members.isClosed(cell.place.field))
        addMember(cell);
      else if (cell.symbol != NoId)
        addVariable(cell);
}

reuse::Name Slots::digest(const reuse::Names &names) const {
  using reuse::Sort;
  reuse::Hash hash;
  for (const auto &[group, symbol, offset, type, place] : slots_)
    names.add(hash, place).add(names.of(Sort::Symbol, symbol)).addData(group, offset, type);
  for (const auto &[record, unit, slots, mayBeZeroed] : groups_)
    hash.add(names.of(Sort::Record, record)).add(names.of(Sort::Unit, unit)).addData(slots, mayBeZeroed);
  return hash.finish();
}

void Slots::add(Slot slot, ir::RecordId record, uint32_t unit) {
  const auto [entry, isNew] = groupIds_.try_emplace({record, record == NoId ? unit : 0}, groups_.size());
  if (isNew)
    groups_.push_back({record, unit});
  Group &group = groups_[entry->second];
  if (group.slots.size() == (record == NoId ? MostSlotsOfFile : MostSlotsOfStruct))
    return;
  slot.group = entry->second;
  group.slots.push_back(slots_.size());
  if (record == NoId) {
    variables_[{slot.symbol, slot.offset}] = slots_.size();
    symbols_.insert(slot.symbol);
  } else {
    members_[slot.place.field] = slots_.size();
    group.mayBeZeroed |= context_.members.mayBeZeroed(slot.place.field);
  }
  slots_.push_back(slot);
}

void Slots::addMember(const Cell &cell) {
  const ir::Field &field = context_.module.fields[cell.place.field];
  if (cell.type == field.type && members_.try_emplace(cell.place.field, NoId).second)
    add({.offset = field.offset, .type = cell.type, .place = {NoId, cell.place.field, cell.place.type}},
        field.record, 0);
}

void Slots::addVariable(const Cell &cell) {
  const ir::SymbolId id = cell.symbol;
  const Number offset = cell.offset;
  const ir::Symbol &symbol = context_.module.symbols[id];
  if (!variables_.try_emplace({id, offset}, NoId).second || !symbol.isDefined || symbol.isWeak ||
      symbol.initialiser.isUnknown || context_.isImmutable(id) || context_.program.isAddressTaken(id))
    return;
  const auto writers = context_.program.writersOf(cell.place);
  const auto isPlaced = [&](program::ValueRef writer) {
    const ir::Function &function = context_.module.functions[writer.function];
    const ir::Instruction &store = function.values[writer.value];
    return store.op == ir::Op::Store && !store.has(ir::Flag::BitField) && !store.has(ir::Flag::Volatile) &&
           function.values[store.operands[1]].type == cell.type &&
           fixedAddress(function, store.operands[0]) == std::pair(id, offset);
  };
  if (writers && llvm::all_of(*writers, isPlaced))
    add({.symbol = id, .offset = offset, .type = cell.type, .place = cell.place}, NoId, symbol.unit);
}

SlotId Slots::find(const Values &values, const Pointer &at, const program::Place &place) const {
  if (at.root == NoId)
    return NoId;
  if (const auto found = place.field == NoId ? members_.end() : members_.find(place.field);
      found != members_.end())
    return found->second;
  const Root &root = values.root(at.root);
  const std::optional<Number> offset = values.terms.constantOf(at.offset);
  if (root.kind != Root::Kind::Symbol || !offset)
    return NoId;
  const auto found = variables_.find({root.index, *offset});
  return found == variables_.end() ? NoId : found->second;
}

Pointer Slots::baseOf(Values &values, SlotId id, Pointer at) const {
  if (slots_[id].symbol != NoId)
    return {};
  at.offset = values.terms.plus(at.offset, -slots_[id].offset);
  at.absent = Terms::False;
  return at;
}

Query Slots::queryOf(Values &values, SlotId id, const Pointer &base) const {
  const Slot &slot = slots_[id];
  Pointer at = slot.symbol == NoId ? base : values.addressOf(slot.symbol);
  at.offset = values.terms.plus(at.offset, slot.offset);
  return {.type = slot.type, .at = at, .place = slot.place};
}

void Slots::forEachWritten(Values &values, const Effect &effect,
                           llvm::function_ref<void(GroupId, const Pointer &)> visit) const {
  if (effect.kind == Effect::Kind::Store) {
    if (const SlotId id = find(values, effect.to, effect.place); id != NoId)
      visit(slots_[id].group, baseOf(values, id, effect.to));
    return;
  }
  if (effect.kind != Effect::Kind::Copy && effect.kind != Effect::Kind::Fill)
    return;
  for (const auto &[record, offset] : context_.members.structsWrittenBy(effect.origin))
    if (const auto found = groupIds_.find({record, 0}); found != groupIds_.end()) {
      Pointer base = effect.to;
      base.offset = values.terms.plus(base.offset, offset);
      base.absent = Terms::False;
      visit(found->second, base);
    }
}

} // namespace psi::prover
