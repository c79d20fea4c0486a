#include "checker/program/Writers.h"

namespace psi::program {

using namespace ir;

/// The least range that holds the values of one type seen so far. A pointer counts as 1, and null as 0.
class Writers::Join {
public:
  Join(const Module &module, Type type) : module_(module), type_(type) {}

  std::optional<Range> result() const {
    // Clearing some bytes of a value that is not negative only lowers it.
    if (isUnknown_ || !range_ || (mayBeCut_ && range_->low < 0) || (type_.isPointer() && range_->low == 0))
      return std::nullopt;
    return range_;
  }
  bool isUnknown() const { return isUnknown_; }
  void giveUp() { isUnknown_ = true; }

  void add(Wide low, Wide high) {
    if (type_.isInteger() && (low < type_.min() || high > type_.max())) {
      isUnknown_ |= low != high;
      low = high = type_.wrap(low);
    }
    range_ = range_ ? Range{std::min(range_->low, low), std::max(range_->high, high)} : Range{low, high};
  }

  /// A fill with zeros whose length, 0 if unknown, may end inside the value.
  void addZeroBytes(Wide bytes) {
    add(0, 0);
    mayBeCut_ |= type_.bytes() > 1 && (bytes == 0 || bytes % type_.bytes() != 0);
  }

  void addValue(const Function &function, ValueId id, unsigned depth = 0) {
    constexpr unsigned MaxDepth = 6;
    const Instruction &value = function.values[id];
    if (isUnknown_ || depth > MaxDepth)
      return giveUp();
    switch (value.op) {
    case Op::Constant: return add(value.imm, value.imm);
    case Op::Address: return add(module_.symbols[value.index].isWeak ? 0 : 1, 1);
    case Op::Local:
    case Op::Allocate: return add(1, 1);
    case Op::Offset:
    case Op::Member:
    case Op::Narrow: return addValue(function, value.operands[0], depth + 1);
    case Op::Phi:
    case Op::Select:
      for (const ValueId operand : llvm::drop_begin(value.operands, value.op == Op::Select ? 1 : 0))
        addValue(function, operand, depth + 1);
      return;
    case Op::And:
    case Op::Rem:
      if (const Wide limit = constantOf(function, value.operands[1]).value_or(0);
          limit > 0 && (value.op == Op::And || !value.type.isSigned))
        return add(0, value.op == Op::And ? limit : limit - 1);
      return giveUp();
    case Op::Cast:
      if (const Type from = function.values[value.operands[0]].type;
          from.isInteger() && value.type.isInteger() && from.bits < value.type.bits)
        return add(from.min(), from.max());
      return giveUp();
    default: return giveUp();
    }
  }

  /// Adds what a global starts with at `count` places, `stride` bytes apart.
  void addInitial(const Symbol &symbol, uint64_t first, uint64_t stride, uint64_t count) {
    constexpr uint64_t MaxElements = 1 << 16;
    const Initialiser &initialiser = symbol.initialiser;
    if (initialiser.bytes.empty() && initialiser.pointers.empty())
      return add(0, 0);
    if (count > MaxElements)
      return giveUp();
    for (uint64_t i = 0; i < count && !isUnknown_; ++i)
      addInitialAt(symbol, first + i * stride);
  }

private:
  void addInitialAt(const Symbol &symbol, uint64_t offset) {
    const Target &target = module_.units[symbol.unit].target;
    const auto &pointers = symbol.initialiser.pointers;
    const auto pointer = llvm::partition_point(
        pointers, [&](const Initialiser::Pointer &p) { return p.offset + target.pointerBits / 8 <= offset; });
    if (pointer != pointers.end() && pointer->offset < offset + type_.bytes()) {
      isUnknown_ |= !type_.isPointer() || pointer->offset != offset;
      return add(module_.symbols[pointer->symbol].isWeak ? 0 : 1, 1);
    }
    __uint128_t bits = 0;
    for (unsigned i = 0; i < type_.bytes(); ++i) {
      const uint64_t at = offset + (target.bigEndian ? i : type_.bytes() - 1 - i);
      const auto run = llvm::partition_point(symbol.initialiser.bytes, [&](const Initialiser::Bytes &b) {
        return b.offset + b.data.size() <= at;
      });
      const bool isSet = run != symbol.initialiser.bytes.end() && run->offset <= at;
      bits = bits << 8 | (isSet ? static_cast<uint8_t>(run->data[at - run->offset]) : 0);
    }
    const Wide value = type_.isPointer() ? 0 : type_.wrap(bits);
    add(value, value);
  }

  const Module &module_;
  Type type_;
  std::optional<Range> range_;
  bool isUnknown_ = false;
  bool mayBeCut_ = false;
};

Writers::Writers(const Module &module, const PointsTo &pointsTo, Regions &regions)
    : module_(module), pointsTo_(pointsTo), regions_(regions) {
  std::map<Region, std::vector<ValueRef>> writes;
  for (const auto [id, function] : llvm::enumerate(module.functions))
    for (const BlockId block : pointsTo.bodies[id].blocks)
      for (const ValueId value : function.blocks[block].body) {
        const ValueRef here{static_cast<FunctionId>(id), value};
        const Instruction &instruction = function.values[value];
        if (writesMemory(instruction.op))
          writes[regions.exactRegionOf(regions.placeOfAccess(here))].push_back(here);
        readsAreChecked_ |=
            instruction.op == Op::Check && function.values[instruction.operands[0]].op == Op::Initialised;
      }
  for (auto &[region, where] : writes) {
    const uint32_t index = writes_.size();
    writes_.emplace_back(region, std::move(where));
    regions.objectsOf(region.set).forEach([&](Pointee pointee) {
      if (!regions.unseenMayWriteObject(objectOf(pointee)))
        byObject_[objectOf(pointee)].push_back(index);
    });
    if (region.way == Way::Member)
      bySpan_[region.span].push_back(index);
    else if (!regions.privateSpansOf(region.set).empty())
      loose_.push_back(index);
  }
  IdSet handedOut;
  for (const auto [id, object] : llvm::enumerate(pointsTo.heap.objects))
    if (object.kind != Object::Kind::Foreign && object.is(Escapes | Lent))
      handedOut.insert(wholeOf(id));
  handedOut_ = regions.intern(handedOut);
  for (SymbolId id = 0; id < module.symbols.size(); ++id) {
    const Symbol &symbol = module.symbols[id];
    const bool isKnown = symbol.isDefined && !symbol.initialiser.isUnknown && !pointsTo.isReplaceable(symbol);
    const bool isVariable = symbol.kind != Symbol::Kind::Function && symbol.candidates.empty();
    const SetId set = regions.intern(pointsTo.ofSymbol(id));
    bool isWritten = regions.unseenMayReach(set);
    bool escapes = false;
    regions.objectsOf(set).forEach([&](Pointee pointee) {
      isWritten |= byObject_.contains(objectOf(pointee));
      escapes |= pointsTo.heap.objects[objectOf(pointee)].is(Escapes | Lent);
    });
    isUnwritten_.push_back(isVariable && isKnown && (symbol.isConst || !isWritten));
    if (!isVariable || regions.privateSpansOf(set).empty() ||
        (symbol.kind == Symbol::Kind::Literal && symbol.record == NoId))
      continue;
    privateGlobals_.emplace_back(id, set);
    if (escapes)
      handles_.emplace_back(id, set);
  }
}

std::vector<uint32_t> Writers::candidatesFor(const Region &region) const {
  std::vector<uint32_t> found;
  if (!regions_.unseenMayReach(region.set)) {
    regions_.objectsOf(region.set).forEach([&](Pointee pointee) {
      if (const auto writes = byObject_.find(objectOf(pointee)); writes != byObject_.end())
        llvm::append_range(found, writes->second);
    });
  } else if (region.way == Way::Member) {
    const std::lock_guard lock(mutex_);
    const auto [entry, isNew] = ofSpan_.try_emplace(region.span);
    if (isNew) {
      regions_.conflictsOf(region.span).forEach([&](SpanId span) {
        if (const auto writes = bySpan_.find(span); writes != bySpan_.end())
          llvm::append_range(entry->second, writes->second);
      });
      llvm::copy_if(loose_, std::back_inserter(entry->second), [&](uint32_t index) {
        return regions_.privateSpansOf(writes_[index].first.set).contains(region.span);
      });
    }
    found = entry->second;
  }
  llvm::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::optional<std::vector<ValueRef>> Writers::of(const Region &region) const {
  constexpr size_t MaxWriters = 4096;
  // Without effective types, any write through a pointer from unseen code may be one.
  if (regions_.unseenMayWrite(region) || (regions_.unseenMayReach(region.set) && region.way != Way::Member))
    return std::nullopt;
  std::vector<ValueRef> found;
  for (const uint32_t index : candidatesFor(region)) {
    if (regions_.mayOverlap(writes_[index].first, region))
      llvm::append_range(found, writes_[index].second);
    if (found.size() > MaxWriters)
      return std::nullopt;
  }
  llvm::sort(found);
  return found;
}

/// False if some are not known.
bool Writers::addInitialValues(Join &join, const Region &region, FieldId fieldId, Type type) const {
  std::vector<SymbolId> globals;
  bool isAllStatic = region.set != Regions::Anywhere;
  if (region.set != Regions::Anywhere)
    regions_.objectsOf(region.set).forEach([&](Pointee pointee) {
      const Object &object = pointsTo_.heap.objects[objectOf(pointee)];
      if (object.kind == Object::Kind::Global || object.kind == Object::Kind::Constant)
        globals.push_back(object.symbol);
      else if (object.kind != Object::Kind::Function)
        isAllStatic = false;
    });
  if (!isAllStatic && !readsAreChecked_)
    return false;
  if (regions_.hasForeign(region.set))
    for (const auto &[id, set] : region.set == Regions::Anywhere ? privateGlobals_ : handles_)
      if (regions_.privateSpansOf(set).contains(region.span))
        globals.push_back(id);
  for (const SymbolId id : globals) {
    if (id == NoId)
      return false; // literals are one object here, and too many to read
    const Symbol &symbol = module_.symbols[id];
    if (!symbol.isDefined || !symbol.size || symbol.initialiser.isUnknown || pointsTo_.isReplaceable(symbol))
      return false;
    const Field *field = fieldId == NoId ? nullptr : &module_.fields[fieldId];
    const uint64_t stride = field != nullptr ? module_.records[field->record].size : 0;
    if (field != nullptr && field->record == symbol.record && !field->isArray && !field->isBitField &&
        stride != 0)
      join.addInitial(symbol, field->offset, stride, *symbol.size / stride);
    else if (symbol.initialiser.bytes.empty() && symbol.initialiser.pointers.empty())
      join.add(0, 0);
    else if (field == nullptr && symbol.record == NoId)
      join.addInitial(symbol, 0, type.bytes(), *symbol.size / type.bytes());
    else
      return false;
  }
  return true;
}

std::optional<Range> Writers::findRange(const Region &region, FieldId fieldId, Type type) const {
  const std::optional<std::vector<ValueRef>> writers = of(region);
  if (!writers)
    return std::nullopt;
  Join join(module_, type);
  for (const ValueRef &writer : *writers) {
    const Function &function = module_.functions[writer.function];
    const Instruction &value = function.values[writer.value];
    const Type stored = function.values[value.operands[value.operands.size() > 1 ? 1 : 0]].type;
    const Place &place = regions_.placeOfAccess(writer);
    if (value.op == Op::Store && stored.kind == type.kind && stored.bits == type.bits &&
        !value.has(Flag::Punned) &&
        (place.field == NoId || !module_.fields[place.field].isBitField || place.field == fieldId))
      join.addValue(function, value.operands[1]);
    else if (value.op == Op::Fill && constantOf(function, value.operands[1]) == 0)
      join.addZeroBytes(constantOf(function, value.operands[2]).value_or(0) * stored.bytes());
    else if (value.op != Op::Copy || value.index == NoId || region.set != Regions::Anywhere ||
             value.index != module_.fields[fieldId].record)
      return std::nullopt;
  }
  return !join.isUnknown() && addInitialValues(join, region, fieldId, type) ? join.result() : std::nullopt;
}

std::optional<Range> Writers::rangeOfLoad(ValueRef load) const {
  const Instruction &value = module_.functions[load.function].values[load.value];
  const Place &place = regions_.placeOfAccess(load);
  if (value.op != Op::Load || value.has(Flag::Volatile) || value.type.isFloat() || value.type.bits > 64 ||
      place.region == NoId || (value.has(Flag::Punned) && place.field != NoId))
    return std::nullopt;
  Region region = regions_.regionOf(place);
  region.isArgument = false;
  if (regions_.unseenMayWrite(region) || region.set == Regions::Anywhere)
    return std::nullopt;
  // If analysed code hands out no such struct, its writers say nothing about those that come in.
  if (regions_.hasForeign(region.set) && !regions_.privateSpansOf(handedOut_).contains(region.span))
    return std::nullopt;
  const Type type = value.type;
  const unsigned typeKey = type.bits << 2 | (type.isPointer() ? 2 : 0) | (type.isSigned ? 1 : 0);
  const auto find = [&](const Region &where) {
    const auto key = std::tuple(where, place.field, typeKey);
    {
      const std::lock_guard lock(mutex_);
      if (const auto known = ranges_.find(key); known != ranges_.end())
        return known->second;
    }
    const std::optional<Range> range = findRange(where, place.field, type);
    const std::lock_guard lock(mutex_);
    return ranges_[key] = range;
  };
  if (const std::optional<Range> range = find(region); range || region.way != Way::Member)
    return range;
  // What holds of the member in every struct survives the assignment of whole structs.
  return find(regions_.regionOf({NoId, place.field}));
}

} // namespace psi::program
