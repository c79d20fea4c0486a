#include "checker/interpreter/Memory.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::interpreter {
namespace {

using ir::Type;
using ir::Wide;
using Bits = __uint128_t;

/// A foreign object reaches this far each way, so that sums of offsets stay within 64 bits.
constexpr int64_t ForeignReach = int64_t{1} << 61;
constexpr Wide Alignment = 16;
/// An integer this far past a foreign object's address still counts as pointing into it.
constexpr Wide ForeignNeighbourhood = 4096;

int64_t offsetOf(const Value &pointer) { return static_cast<int64_t>(pointer.bits); }
Wide beginOf(const Object &object) { return object.isForeign ? -ForeignReach : 0; }

} // namespace

Memory::Memory(const ir::Module &module, const ir::Target &target)
    : module_(module), target_(target), objects_(2), contents_(2) {}

const Memory::Contents &Memory::contents(ObjectId object) const {
  return contents_[object] ? *contents_[object] : empty_;
}

Memory::Contents &Memory::contents(ObjectId object) {
  if (!contents_[object])
    contents_[object] = std::make_unique<Contents>();
  return *contents_[object];
}

Value Memory::allocate(int64_t size, ir::Storage storage) {
  const auto id = static_cast<ObjectId>(objects_.size());
  objects_.push_back({.address = nextAddress_, .size = size, .storage = storage});
  contents_.emplace_back();
  byAddress_.push_back(id);
  // The gap keeps one object's end from being the next one's start.
  nextAddress_ += (Wide{size} / Alignment + 2) * Alignment;
  return {0, id};
}

Value Memory::allocateForeign(Wide address) {
  const auto id = static_cast<ObjectId>(objects_.size());
  objects_.push_back(
      {.address = address, .size = ForeignReach, .storage = ir::Storage::Heap, .isForeign = true});
  contents_.emplace_back();
  foreignByAddress_.emplace(address, id);
  markWritten(id);
  return {0, id};
}

Value Memory::allocateString(llvm::StringRef text, ir::Storage storage) {
  const Value start = allocate(static_cast<int64_t>(text.size()) + 1, storage);
  write(start, text);
  store(start.moved(text.size()), Type::integer(8, false), {});
  return start;
}

Value Memory::addressOf(ir::SymbolId symbol) {
  if (const auto known = globals_.find(symbol); known != globals_.end())
    return {0, known->second};
  // A worklist, as tables may point to one another in chains of any length.
  std::vector<ir::SymbolId> pending;
  initialise(symbol, pending);
  while (!pending.empty()) {
    const ir::SymbolId next = pending.back();
    pending.pop_back();
    for (const ir::Initialiser::Pointer &pointer : module_.symbols[next].initialiser.pointers) {
      if (!globals_.contains(pointer.symbol))
        initialise(pointer.symbol, pending);
      store({pointer.offset, globals_[next]}, target_.pointerType(),
            {pointer.addend, globals_[pointer.symbol]});
    }
  }
  return {0, globals_[symbol]};
}

void Memory::initialise(ir::SymbolId symbol, std::vector<ir::SymbolId> &pending) {
  const ir::Symbol &global = module_.symbols[symbol];
  const Value start = allocate(static_cast<int64_t>(global.size.value_or(0)), ir::Storage::Static);
  Object &object = objects_[start.object];
  object.symbol = symbol;
  object.isWritable = global.kind == ir::Symbol::Kind::Variable && !global.isConst;
  if (global.kind == ir::Symbol::Kind::Variable && !global.size) {
    object.isForeign = true;
    object.size = ForeignReach;
  }
  globals_[symbol] = start.object;
  markWritten(start.object);
  for (const ir::Initialiser::Bytes &bytes : global.initialiser.bytes)
    write(start.moved(bytes.offset), bytes.data);
  pending.push_back(symbol);
}

void Memory::release(ObjectId object) {
  if (object == NullObject)
    return;
  objects_[object].isLive = false;
  contents_[object].reset();
}

void Memory::revive(ObjectId object) {
  objects_[object].isLive = true;
  contents_[object].reset();
}

Wide Memory::toInteger(const Value &pointer) const {
  return target_.sizeType().wrap(objects_[pointer.object].address + pointer.bits);
}

Value Memory::toPointer(Wide address) const {
  address = target_.sizeType().wrap(address);
  if (address == 0)
    return {};
  const auto after =
      llvm::partition_point(byAddress_, [&](ObjectId id) { return objects_[id].address <= address; });
  if (after != byAddress_.begin())
    if (const Object &object = objects_[after[-1]];
        !object.isForeign && address - object.address <= object.size)
      return {address - object.address, after[-1]};
  if (auto foreign = foreignByAddress_.upper_bound(address); foreign != foreignByAddress_.begin())
    if (--foreign; address - foreign->first < ForeignNeighbourhood)
      return {address - foreign->first, foreign->second};
  return {address, NoObject};
}

Wide Memory::room(const Value &pointer) const {
  return std::min(pointer.high, objects_[pointer.object].size) - pointer.bits;
}

bool Memory::inBounds(const Value &pointer, Wide bytes) const {
  return bytes >= 0 && pointer.bits >= std::max<Wide>(pointer.low, beginOf(objects_[pointer.object])) &&
         bytes <= room(pointer);
}

bool Memory::canAccess(const Value &pointer, Wide bytes) const {
  return objects_[pointer.object].isLive && inBounds({pointer.bits, pointer.object}, bytes);
}

llvm::SmallVector<uint8_t, 16> Memory::encode(Wide value, unsigned bytes) const {
  llvm::SmallVector<uint8_t, 16> data(bytes);
  for (unsigned index = 0; index < bytes; ++index, value >>= 8)
    data[target_.bigEndian ? bytes - 1 - index : index] = static_cast<uint8_t>(value);
  return data;
}

Wide Memory::loadInteger(const Value &pointer, unsigned bytes) const {
  std::array<uint8_t, 16> data{};
  contents(pointer.object).bytes.read(offsetOf(pointer), {data.data(), bytes});
  Bits value = 0;
  for (unsigned index = 0; index < bytes; ++index)
    value = value << 8 | data[target_.bigEndian ? index : bytes - 1 - index];
  return static_cast<Wide>(value);
}

Value Memory::load(const Value &pointer, Type type) const {
  const Wide bits = loadInteger(pointer, type.bytes());
  if (!type.isPointer())
    return {type.isInteger() ? type.wrap(bits) : bits};
  const std::map<int64_t, Value> &pointers = contents(pointer.object).pointers;
  const auto stored = pointers.find(offsetOf(pointer));
  return stored != pointers.end() && toInteger(stored->second) == bits ? stored->second : toPointer(bits);
}

void Memory::store(const Value &pointer, Type type, const Value &value) {
  Contents &to = contents(pointer.object);
  to.bytes.write(offsetOf(pointer), encode(type.isPointer() ? toInteger(value) : value.bits, type.bytes()));
  forgetInput(pointer, type.bytes());
  if (type.isPointer())
    to.pointers[offsetOf(pointer)] = value;
}

Wide Memory::loadBits(const Value &pointer, Type type, unsigned firstBit) const {
  Bits value = 0;
  for (unsigned bit = 0; bit < type.bits; ++bit) {
    const unsigned place = firstBit + bit;
    const Wide byte = loadInteger(pointer.moved(place / 8), 1);
    const Bits isSet = byte >> (target_.bigEndian ? 7 - place % 8 : place % 8) & 1;
    value |= isSet << (target_.bigEndian ? type.bits - 1 - bit : bit);
  }
  return type.wrap(static_cast<Wide>(value));
}

void Memory::storeBits(const Value &pointer, Type type, unsigned firstBit, Wide value) {
  llvm::SmallVector<uint8_t, 17> data((firstBit + type.bits + 7) / 8);
  Bytes &bytes = contents(pointer.object).bytes;
  bytes.read(offsetOf(pointer), data);
  for (unsigned bit = 0; bit < type.bits; ++bit) {
    const unsigned place = firstBit + bit;
    const unsigned mask = 1U << (target_.bigEndian ? 7 - place % 8 : place % 8);
    const bool isSet = (value >> (target_.bigEndian ? type.bits - 1 - bit : bit) & 1) != 0;
    data[place / 8] = isSet ? data[place / 8] | mask : data[place / 8] & ~mask;
  }
  bytes.write(offsetOf(pointer), data);
}

void Memory::copy(const Value &to, const Value &from, int64_t bytes) {
  if (bytes == 0)
    return;
  Contents &target = contents(to.object);
  const Contents &source = contents(from.object);
  const llvm::SmallVector<std::pair<int64_t, Value>, 4> pointers(
      source.pointers.lower_bound(offsetOf(from)), source.pointers.lower_bound(offsetOf(from) + bytes));
  target.bytes.copy(offsetOf(to), source.bytes, offsetOf(from), bytes);
  for (const auto &[offset, pointer] : pointers)
    target.pointers[offset - offsetOf(from) + offsetOf(to)] = pointer;
  if (!source.input)
    return forgetInput(to, bytes);
  if (!target.input)
    target.input = std::make_unique<Bytes>();
  target.input->copy(offsetOf(to), *source.input, offsetOf(from), bytes);
}

void Memory::fill(const Value &to, Type type, Wide value, int64_t count) {
  if (count <= 0)
    return;
  forgetInput(to, count * type.bytes());
  contents(to.object).bytes.fill(offsetOf(to), offsetOf(to) + count * type.bytes(),
                                 encode(value, type.bytes()));
}

void Memory::write(const Value &to, llvm::StringRef bytes) {
  contents(to.object).bytes.write(offsetOf(to), llvm::arrayRefFromStringRef(bytes));
}

std::string Memory::read(const Value &from, int64_t bytes) const {
  std::string data(bytes, '\0');
  contents(from.object).bytes.read(offsetOf(from), {reinterpret_cast<uint8_t *>(data.data()), data.size()});
  return data;
}

void Memory::markWritten(ObjectId object) {
  contents(object).bytes.fillGaps(static_cast<int64_t>(beginOf(objects_[object])), objects_[object].size);
}

void Memory::markInput(const Value &start, int64_t bytes) {
  std::unique_ptr<Bytes> &input = contents(start.object).input;
  if (!input)
    input = std::make_unique<Bytes>();
  input->fill(offsetOf(start), offsetOf(start) + bytes, {0});
}

void Memory::forgetInput(const Value &start, int64_t bytes) {
  if (Bytes *input = contents(start.object).input.get())
    input->fill(offsetOf(start), offsetOf(start) + bytes, {});
}

bool Memory::holdsInput(const Value &string, unsigned elementBytes) const {
  const Bytes *input = contents(string.object).input.get();
  if (!input)
    return false;
  const auto bytes = static_cast<int64_t>(stringLength(string, elementBytes) * elementBytes);
  return bytes > 0 && input->lengthOfString(offsetOf(string), offsetOf(string) + bytes, 1) < bytes;
}

bool Memory::isInitialised(const Value &pointer, Wide bytes) const {
  // Bytes outside a live object are another rule's concern.
  if (!canAccess(pointer, bytes))
    return true;
  return contents(pointer.object)
      .bytes.isWritten(offsetOf(pointer), static_cast<int64_t>(pointer.bits + bytes));
}

Wide Memory::stringLength(const Value &pointer, unsigned elementBytes) const {
  if (!inBounds(pointer, 0))
    return 0;
  const auto end = static_cast<int64_t>(pointer.bits + room(pointer));
  return contents(pointer.object).bytes.lengthOfString(offsetOf(pointer), end, elementBytes);
}

std::string Memory::readString(const Value &pointer) const {
  return read(pointer, static_cast<int64_t>(stringLength(pointer, 1)));
}

std::optional<Wide> Memory::ghost(const Value &pointer, unsigned slot) const {
  const auto &ghosts = contents(pointer.object).ghosts;
  const auto found = ghosts.find({pointer.bits, slot});
  return found == ghosts.end() ? std::nullopt : std::optional(found->second);
}

void Memory::setGhost(const Value &pointer, unsigned slot, Wide value) {
  contents(pointer.object).ghosts[{pointer.bits, slot}] = value;
}

bool Memory::isReachable(ObjectId object, llvm::ArrayRef<Value> roots) const {
  std::vector<bool> seen(objects_.size());
  std::vector<ObjectId> pending;
  const auto reach = [&](ObjectId id) {
    if (!seen[id])
      pending.push_back(id);
    seen[id] = true;
  };
  for (const Value &root : roots)
    reach(root.object);
  for (ObjectId id = 0; id < objects_.size(); ++id)
    if (objects_[id].isForeign || objects_[id].symbol != ir::NoId)
      reach(id);
  while (!pending.empty()) {
    const ObjectId holder = pending.back();
    pending.pop_back();
    for (const auto &stored : contents(holder).pointers)
      reach(load({stored.first, holder}, target_.pointerType()).object);
  }
  return seen[object];
}

ir::Observed Memory::observe(const Value &value, Type type) const {
  ir::Observed observed{.type = type, .integer = type.isPointer() ? toInteger(value) : value.bits};
  if (!type.isPointer())
    return observed;
  const Object &object = objects_[value.object];
  observed.storage = object.storage;
  observed.isMember = value.low != Value::Lowest;
  observed.isKnown = !object.isForeign || observed.isMember;
  const int64_t low = observed.isMember ? value.low : 0;
  observed.offset = value.bits - low;
  observed.size = observed.isKnown ? std::max<Wide>(0, Wide{std::min(value.high, object.size)} - low) : 0;
  if (object.symbol != ir::NoId) {
    observed.object = module_.symbols[object.symbol].name;
    observed.origin = module_.symbols[object.symbol].location;
  } else if (object.maker) {
    observed.object = object.maker->index == ir::NoId ? "" : module_.texts[object.maker->index];
    observed.origin = object.maker->location;
  }
  return observed;
}

} // namespace psi::interpreter
