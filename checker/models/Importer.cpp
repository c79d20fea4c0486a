#include "checker/models/Importer.h"

#include "checker/ir/Builder.h"
#include "checker/ir/Verifier.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;

Importer::Importer(Module &program, const Module &source, uint32_t unit)
    : program_(program), source_(source), unit_(unit) {}

TextId Importer::importText(TextId text) {
  if (text == NoId)
    return NoId;
  const auto [entry, isNew] = texts_.try_emplace(text, program_.texts.size());
  if (isNew)
    program_.texts.push_back(source_.texts[text]);
  return entry->second;
}

SymbolId Importer::importSymbol(SymbolId id) {
  if (const auto known = symbols_.find(id); known != symbols_.end())
    return known->second;
  Symbol symbol = source_.symbols[id];
  if (!symbol.isDefined && symbol.kind != Symbol::Kind::Literal) {
    const auto same = llvm::find_if(program_.symbols, [&](const Symbol &other) {
      return other.name == symbol.name && other.kind == symbol.kind && other.linkage != Linkage::Internal;
    });
    if (same != program_.symbols.end())
      return symbols_[id] = same - program_.symbols.begin();
  }
  const SymbolId imported = program_.symbols.size();
  symbols_[id] = imported;
  program_.symbols.emplace_back();
  if (symbol.body != NoId)
    wantedBodies.emplace_back(std::exchange(symbol.body, NoId), imported);
  if (symbol.isDefined)
    symbol.linkage = Linkage::Internal;
  symbol.unit = unit_;
  symbol.location = {};
  symbol.record = NoId;
  symbol.inSystemHeader = true;
  for (Initialiser::Pointer &pointer : symbol.initialiser.pointers)
    pointer.symbol = importSymbol(pointer.symbol);
  program_.symbols[imported] = std::move(symbol);
  return imported;
}

FieldId Importer::findField(FieldId id) const {
  const Field &field = source_.fields[id];
  const Record &record = source_.records[field.record];
  for (const Record &other : program_.records)
    if (!record.name.empty() && other.name == record.name && other.size == record.size)
      for (const FieldId candidate : other.fields)
        if (program_.fields[candidate].name == field.name &&
            program_.fields[candidate].offset == field.offset)
          return candidate;
  return NoId;
}

void Importer::import(Function &function) {
  function.unit = unit_;
  function.location = function.end = {};
  function.isModel = true;
  function.names.clear();
  for (Parameter &parameter : function.parameters)
    parameter.pointee = NoId;
  Builder out(function);
  const Type distance = program_.units[unit_].target.differenceType();
  for (out.block = 0; out.block < function.blocks.size(); ++out.block) {
    for (const ValueId id : std::exchange(function.blocks[out.block].body, {})) {
      if (out[id].op == Op::Member && (out[id].index = findField(out[id].index)) == NoId) {
        const ValueId bytes = out.constant(distance, out[id].imm);
        out[id].op = Op::Offset;
        out[id].imm = 1;
        out[id].operands.push_back(bytes);
      }
      Instruction &value = out[id];
      if (value.op == Op::Address)
        value.index = importSymbol(value.index);
      else if (value.op == Op::Copy)
        value.index = NoId;
      else if (namesText(value.op))
        value.index = importText(value.index);
      value.location = {};
      value.site = NoId;
      value.set(Flag::InModel);
      function.blocks[out.block].body.push_back(id);
    }
  }
}

} // namespace psi::models
