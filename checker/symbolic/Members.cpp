#include "checker/symbolic/Members.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

using ir::NoId;
using ir::Op;

constexpr size_t MostOffsets = 16;

std::vector<bool> loadedFields(const program::Program &program) {
  const ir::Module &module = program.module();
  std::vector<bool> isLoaded(module.fields.size());
  for (const auto &[id, function] : llvm::enumerate(module.functions))
    for (const ir::Block &block : function.blocks)
      for (const ir::ValueId value : block.body)
        if (function.values[value].op == Op::Load)
          if (const ir::FieldId field = program.placeOfAccess({static_cast<ir::FunctionId>(id), value}).field;
              field != NoId)
            isLoaded[field] = true;
  return isLoaded;
}

} // namespace

Members::Members(const program::Program &program, bool isEnabled)
    : program_(program), module_(program.module()), states_(module_.fields.size(), State::Open) {
  if (!isEnabled)
    return;
  const std::vector<bool> isLoaded = loadedFields(program);
  for (const auto &[id, field] : llvm::enumerate(module_.fields)) {
    if (!isLoaded[id] || field.isArray || field.isBitField || module_.records[field.record].isUnion ||
        !(field.type.isPointer() || (field.type.isInteger() && field.type.bits <= 64)))
      continue;
    const auto writers = program.writersOf({NoId, static_cast<ir::FieldId>(id), field.type});
    if (!writers)
      continue;
    State state = State::Closed;
    for (const program::ValueRef writer : *writers) {
      const State next = classify(id, writer);
      state = next == State::Closed ? state : next;
      if (state == State::Open)
        break;
    }
    states_[id] = state;
  }
}

Members::State Members::classify(ir::FieldId id, program::ValueRef writer) {
  const ir::Field &field = module_.fields[id];
  const ir::Function &function = module_.functions[writer.function];
  const ir::Instruction &write = function.values[writer.value];
  if (write.has(ir::Flag::Volatile))
    return State::Open;
  if (write.op == Op::Store)
    return program_.placeOfAccess(writer).field == id && function.values[write.operands[1]].type == field.type
               ? State::Closed
               : State::Open;
  const ir::Instruction &to = function.values[write.operands[0]];
  if (to.op == Op::Parameter && program_.callers(writer.function).empty()) {
    // Unseen code hands in the kind of struct that the parameter is declared to point to.
    const ir::RecordId declared = function.parameters[to.index].pointee;
    const ir::Instruction &count = function.values[write.operands.back()];
    const ir::Wide unit = write.op == Op::Fill        ? function.values[write.operands[1]].type.bytes()
                          : write.op == Op::Overwrite ? write.imm
                                                      : 1;
    if (declared != NoId && !holds(declared, field.record) && !holds(field.record, declared) &&
        count.op == Op::Constant && count.imm * unit <= module_.records[declared].size)
      return State::Closed;
  }
  if (write.op == Op::Fill)
    return classifyFill(field.record, writer);
  const std::optional<Offsets> offsets =
      write.op == Op::Copy && write.index != NoId ? offsetsOf(write.index, field.record) : std::nullopt;
  if (!offsets || offsets->empty())
    return State::Open;
  for (const uint64_t offset : *offsets)
    note(writer, field.record, offset);
  return State::Closed;
}

Members::State Members::classifyFill(ir::RecordId record, program::ValueRef writer) {
  const ir::Function &function = module_.functions[writer.function];
  const ir::Instruction &fill = function.values[writer.value];
  const ir::Instruction &to = function.values[fill.operands[0]];
  const ir::Instruction &value = function.values[fill.operands[1]];
  const ir::Instruction &count = function.values[fill.operands[2]];
  const ir::FieldId named = program_.placeOfBytes({writer.function, fill.operands[0]}).field;
  if (value.op != Op::Constant || value.imm != 0 || (named != NoId && module_.fields[named].record == record))
    return State::Open;
  const ir::Wide bytes = count.op == Op::Constant ? count.imm * value.type.bytes() : 0;
  const ir::Wide size = module_.records[record].size;
  if (bytes == size) {
    note(writer, record, 0);
    return State::Closed;
  }
  const bool coversObject = (to.op == Op::Allocate && to.operands[0] == fill.operands[2]) ||
                            (to.op == Op::Local && to.imm == bytes) ||
                            (to.op == Op::Address && module_.symbols[to.index].size == bytes);
  const auto isOuter = [&](const auto &outer) {
    return outer.value().size == bytes && holds(outer.index(), record);
  };
  return coversObject || (bytes != 0 && llvm::any_of(llvm::enumerate(module_.records), isOuter))
             ? State::MayBeZeroed
             : State::Open;
}

void Members::note(program::ValueRef writer, ir::RecordId record, uint64_t offset) {
  if (Written &list = written_[writer]; !llvm::is_contained(list, std::pair(record, offset)))
    list.push_back({record, offset});
}

llvm::ArrayRef<Members::Written::value_type> Members::structsWrittenBy(program::ValueRef write) const {
  noteAsked(Asked::StructsWritten, write);
  const auto found = written_.find(write);
  return found == written_.end() ? llvm::ArrayRef<Written::value_type>() : found->second;
}

bool Members::holds(ir::RecordId outer, ir::RecordId inner) const {
  return outer == inner || (outer != NoId && llvm::any_of(module_.records[outer].fields, [&](ir::FieldId id) {
                              return holds(module_.fields[id].nested, inner);
                            }));
}

std::optional<Members::Offsets> Members::offsetsOf(ir::RecordId outer, ir::RecordId inner) const {
  if (outer == inner)
    return Offsets{0};
  Offsets offsets;
  for (const ir::FieldId id : module_.records[outer].fields) {
    const ir::Field &field = module_.fields[id];
    if (!holds(field.nested, inner))
      continue;
    const std::optional<Offsets> within = offsetsOf(field.nested, inner);
    const uint64_t stride = module_.records[field.nested].size;
    if (!within || module_.records[outer].isUnion || stride == 0 || field.size == 0 ||
        offsets.size() + field.size / stride * within->size() > MostOffsets)
      return std::nullopt;
    for (uint64_t start = 0; start < field.size; start += stride)
      for (const uint64_t offset : *within)
        offsets.push_back(field.offset + start + offset);
  }
  return offsets;
}

} // namespace psi::symbolic
