#include "checker/program/Layout.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::program {

using namespace ir;

namespace {

bool isByteArray(const Field &field) { return field.isArray && field.type.bits == 8; }

std::optional<int64_t> bytesTouched(const Function &function, const Instruction &value, Type type) {
  const auto times = [&](unsigned operand, Wide each) -> std::optional<int64_t> {
    const std::optional<Wide> count = constantOf(function, value.operands[operand]);
    if (!count || *count < 0 || *count >= Endless || *count * each >= Endless)
      return std::nullopt;
    return *count * each;
  };
  switch (value.op) {
  case Op::Load:
  case Op::Store: return value.has(Flag::BitField) ? (value.imm + type.bits + 7) / 8 : type.bytes();
  case Op::Copy: return times(2, 1);
  case Op::Fill: return times(2, function.values[value.operands[1]].type.bytes());
  case Op::Overwrite: return times(1, value.imm);
  default: return std::nullopt;
  }
}

} // namespace

std::optional<Wide> constantOf(const Function &function, ValueId value) {
  const Instruction &instruction = function.values[value];
  return instruction.op == Op::Constant ? std::optional(instruction.imm) : std::nullopt;
}

Layout::Layout(const Module &module, const Options &options)
    : module_(module), holdsPointers_(module.records.size()) {
  for (const Record &record : module.records)
    isPrivate_.push_back(record.inSourceFile || llvm::is_contained(options.opaque, record.name));
  for (bool grew = true; grew;) {
    grew = false;
    for (const Field &field : module.fields)
      if (!holdsPointers_[field.record] &&
          (field.type.isPointer() || (field.nested != NoId && holdsPointers_[field.nested])))
        holdsPointers_[field.record] = grew = true;
  }
}

bool Layout::isTrailing(FieldId id) const {
  const Field &field = module_.fields[id];
  const Record &record = module_.records[field.record];
  return field.isArray && field.size <= field.elementBytes && (record.isUnion || record.fields.back() == id);
}

Span Layout::spanOf(FieldId id) const {
  const Field &field = module_.fields[id];
  const auto low = static_cast<int64_t>(field.offset);
  const int64_t bytes = field.isBitField ? (field.bitOffset + field.type.bits + 7) / 8 : field.size;
  return {field.record, low, isTrailing(id) ? Endless : low + bytes};
}

/// The state of a walk from an access towards the pointer that it starts from.
struct Layout::Walk {
  Span span;                    ///< what is touched of the record that the current pointer points to
  std::optional<int64_t> bytes; ///< what is touched, while there is no span
  bool isPunned = false;
  bool isBulk = false;
  bool hasMoved = false;
  bool movedOddly = false; ///< by something other than whole records
  bool isNarrowed = false;
};

bool Layout::climb(const Instruction &member, Walk &walk) const {
  const Field &field = module_.fields[member.index];
  const Record &record = module_.records[field.record];
  const Span own = spanOf(member.index);
  if (walk.span.exists()) {
    // A struct in a union may be reached by way of the union from a pointer to nothing but that struct.
    if (field.nested != walk.span.record || walk.movedOddly || (walk.hasMoved && !field.isArray) ||
        (record.isUnion && !walk.isPunned && !walk.isBulk))
      return false;
    const bool isWhole = field.isArray && (walk.isPunned || record.isUnion);
    walk.span = isWhole ? own : Span{field.record, own.low + walk.span.low, own.low + walk.span.high};
    walk.span.high = std::min(walk.span.high, std::max(own.high, field.isArray ? own.low + 1 : 0));
    if (walk.span.high <= walk.span.low)
      walk.span = own;
    return true;
  }
  if (field.isArray && (!walk.isBulk || walk.isNarrowed || isTrailing(member.index))) {
    walk.span = own;
    return true;
  }
  if (walk.hasMoved || !walk.bytes || field.offset + *walk.bytes > record.size)
    return false;
  walk.span = {field.record, own.low, std::max(own.low + *walk.bytes, field.isArray ? own.high : 0)};
  return true;
}

Path Layout::follow(const Function &function, ValueId pointer, Walk walk) const {
  Path path{pointer, walk.span};
  for (;; pointer = function.values[pointer].operands[0]) {
    const Instruction &step = function.values[pointer];
    if (step.op == Op::Narrow) {
      walk.isNarrowed = true;
    } else if (step.op == Op::Offset) {
      if (constantOf(function, step.operands[1]) == 0)
        continue;
      const uint64_t stride = walk.span.exists() ? module_.records[walk.span.record].size : 1;
      walk.hasMoved = true;
      walk.movedOddly |= stride == 0 || step.imm % stride != 0;
    } else if (step.op == Op::Member && climb(step, walk)) {
      walk.hasMoved = walk.movedOddly = walk.isNarrowed = false;
      path = {step.operands[0], walk.span, path.field == NoId ? step.index : path.field,
              path.crossesUnion || module_.records[walk.span.record].isUnion};
    } else {
      // A union laid over a member of another type says nothing about which bytes are meant.
      path.crossesUnion &= step.op != Op::Member;
      return path;
    }
  }
}

Access Layout::accessOf(const Function &function, const Instruction &value, unsigned operand) const {
  Access access;
  if (value.op == Op::Load || value.op == Op::Store)
    access.type = value.op == Op::Load ? value.type : function.values[value.operands[1]].type;
  access.bytes = bytesTouched(function, value, access.type);
  Walk walk{{}, access.bytes, value.has(Flag::Punned), access.type.isVoid()};
  if (value.op == Op::Copy && value.index != NoId && access.bytes &&
      static_cast<uint64_t>(*access.bytes) == module_.records[value.index].size)
    walk.span = {value.index, 0, *access.bytes};
  access.path = follow(function, value.operands[operand], walk);
  return access;
}

Path Layout::pathOfMember(const Function &function, ValueId member) const {
  const Instruction &value = function.values[member];
  const bool inUnion = module_.records[module_.fields[value.index].record].isUnion;
  Path path = follow(function, value.operands[0], {spanOf(value.index), std::nullopt, false, true});
  path.field = value.index;
  path.crossesUnion |= inUnion;
  return path;
}

Path Layout::pathOfBounds(const Function &function, ValueId pointer) const {
  return follow(function, pointer, {{}, std::nullopt, false, true});
}

void Layout::forEachNested(const Span &span, llvm::function_ref<void(const Span &)> visit) const {
  llvm::SmallVector<Span, 8> stack = {span};
  while (!stack.empty()) {
    const Span outer = stack.pop_back_val();
    visit(outer);
    for (const FieldId id : module_.records[outer.record].fields) {
      const Field &field = module_.fields[id];
      if (field.nested == NoId)
        continue;
      const Span own = spanOf(id);
      if (!own.overlaps(outer.low, outer.high))
        continue;
      const auto size = static_cast<int64_t>(module_.records[field.nested].size);
      const Span inner{field.nested, std::max<int64_t>(outer.low - own.low, 0), outer.high - own.low};
      stack.push_back(field.isArray && inner.high > size ? wholeOf(field.nested) : inner);
    }
  }
}

llvm::SmallVector<FieldId, 2> Layout::pointersIn(const Span &span) const {
  llvm::SmallVector<FieldId, 2> found;
  if (holdsPointers(span.record))
    forEachNested(span, [&](const Span &part) {
      for (const FieldId id : module_.records[part.record].fields)
        if (module_.fields[id].type.isPointer() && spanOf(id).overlaps(part.low, part.high))
          found.push_back(id);
    });
  return found;
}

int64_t Layout::commonStart(RecordId a, RecordId b, bool byName) const {
  if (module_.records[a].isUnion || module_.records[b].isUnion)
    return 0;
  int64_t end = 0;
  for (const auto [first, second] : llvm::zip(module_.records[a].fields, module_.records[b].fields)) {
    const Field &x = module_.fields[first];
    const Field &y = module_.fields[second];
    if (x.offset != y.offset || x.size != y.size || x.type.kind != y.type.kind || x.nested != y.nested ||
        (byName && x.name != y.name))
      // As in `struct sockaddr`, bytes after the common members stand for whatever the other holds.
      return end != 0 && !byName && (isByteArray(x) || isByteArray(y)) ? Endless : end;
    end = std::max(end, spanOf(first).high);
  }
  return end;
}

} // namespace psi::program
