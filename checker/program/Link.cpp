#include "checker/program/Link.h"

#include "checker/ir/Verifier.h"
#include "checker/program/Resolve.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringMap.h>
#include <llvm/Support/raw_ostream.h>

#include <set>

namespace psi::program {
namespace {

using namespace ir;
using Renaming = std::vector<uint32_t>;

void rename(uint32_t &id, const Renaming &renaming) {
  if (id != NoId)
    id = renaming[id];
}

void shift(uint32_t &id, size_t distance) {
  if (id != NoId)
    id += distance;
}

Renaming mergeStrings(std::vector<std::string> &from, std::vector<std::string> &to,
                      llvm::StringMap<uint32_t> &known) {
  Renaming renaming;
  for (std::string &text : from) {
    const auto [entry, isNew] = known.try_emplace(text, to.size());
    if (isNew)
      to.push_back(std::move(text));
    renaming.push_back(entry->second);
  }
  return renaming;
}

/// Appends modules to one, with their symbols side by side.
class Joiner {
public:
  Module whole;

  void add(Module part) {
    files_ = mergeStrings(part.files, whole.files, knownFiles_);
    texts_ = mergeStrings(part.texts, whole.texts, knownTexts_);
    records_.assign(part.records.size(), NoId);
    fields_.assign(part.fields.size(), NoId);
    for (RecordId record = 0; record < part.records.size(); ++record)
      mergeRecord(part, record, 0);

    for (Unit &unit : part.units)
      rename(unit.file, files_);
    for (Symbol &symbol : part.symbols)
      adopt(symbol);
    for (Function &function : part.functions)
      adopt(function);
    for (Site &site : part.sites)
      adopt(site);
    for (CheckInfo &check : part.checks) {
      shift(check.function, whole.functions.size());
      shift(check.site, whole.sites.size());
      rename(check.wording, texts_);
    }
    for (Enumerator &enumerator : part.enumerators)
      if (knownEnumerators_.emplace(enumerator.name, enumerator.value).second)
        whole.enumerators.push_back(std::move(enumerator));

    const auto append = [](auto &to, auto &from) {
      std::move(from.begin(), from.end(), std::back_inserter(to));
    };
    append(whole.units, part.units);
    append(whole.symbols, part.symbols);
    append(whole.functions, part.functions);
    append(whole.sites, part.sites);
    append(whole.checks, part.checks);
  }

private:
  /// Leaves out what depends on the file that looks: whether a pointer's target is complete there.
  std::string describe(const Module &part, const Record &record) const {
    std::string key;
    llvm::raw_string_ostream out(key);
    out << record.name << ' ' << record.size << ' ' << record.isUnion;
    for (const FieldId id : record.fields) {
      const Field &field = part.fields[id];
      out << ';' << field.name << ' ' << field.offset << ' ' << field.size << ' '
          << static_cast<int>(field.type.kind) << field.type.isSigned << field.isArray << field.isBitField
          << ' ' << field.type.bits << ' ' << static_cast<int>(field.bitOffset) << ' '
          << (field.nested == NoId ? NoId : records_[field.nested]) << ' '
          << (field.countedBy == NoId ? "" : part.fields[field.countedBy].name);
    }
    return key;
  }

  void mergeRecord(const Module &part, RecordId id, size_t depth) {
    if (records_[id] != NoId || depth > part.records.size())
      return;
    const Record &record = part.records[id];
    for (const FieldId field : record.fields)
      if (part.fields[field].nested != NoId)
        mergeRecord(part, part.fields[field].nested, depth + 1);
    const auto [entry, isNew] = knownRecords_.try_emplace(describe(part, record), whole.records.size());
    records_[id] = entry->second;
    if (isNew) {
      whole.records.push_back(record);
      for (FieldId &field : whole.records.back().fields) {
        whole.fields.push_back(part.fields[field]);
        field = whole.fields.size() - 1;
      }
    }
    Record &merged = whole.records[entry->second];
    merged.inSourceFile &= record.inSourceFile;
    for (size_t i = 0; i < record.fields.size(); ++i)
      fields_[record.fields[i]] = merged.fields[i];
    for (const FieldId own : record.fields) {
      Field &field = whole.fields[fields_[own]];
      field.elementBytes = std::max(field.elementBytes, part.fields[own].elementBytes);
      if (isNew) {
        field.record = entry->second;
        rename(field.nested, records_);
        rename(field.countedBy, fields_);
      }
    }
  }

  void adopt(Symbol &symbol) const {
    shift(symbol.unit, whole.units.size());
    rename(symbol.location.file, files_);
    rename(symbol.record, records_);
    shift(symbol.body, whole.functions.size());
    for (Initialiser::Pointer &pointer : symbol.initialiser.pointers)
      shift(pointer.symbol, whole.symbols.size());
    for (SymbolId &candidate : symbol.candidates)
      shift(candidate, whole.symbols.size());
  }

  void adopt(Instruction &value) const {
    rename(value.location.file, files_);
    shift(value.site, whole.sites.size());
    if (namesText(value.op))
      rename(value.index, texts_);
    else if (value.op == Op::Address)
      shift(value.index, whole.symbols.size());
    else if (value.op == Op::Member)
      rename(value.index, fields_);
    else if (value.op == Op::Copy)
      rename(value.index, records_);
    else if (value.op == Op::Check || value.op == Op::Owe)
      shift(value.index, whole.checks.size());
  }

  void adopt(Function &function) const {
    shift(function.symbol, whole.symbols.size());
    shift(function.unit, whole.units.size());
    rename(function.location.file, files_);
    rename(function.end.file, files_);
    for (Parameter &parameter : function.parameters)
      rename(parameter.pointee, records_);
    for (Instruction &value : function.values)
      adopt(value);
    for (ValueName &name : function.names)
      rename(name.name, texts_);
  }

  void adopt(Site &site) const {
    for (Location *location : {&site.location, &site.begin, &site.end})
      rename(location->file, files_);
    rename(site.text, texts_);
    rename(site.detail, texts_);
    for (TextId &argument : site.arguments)
      rename(argument, texts_);
  }

  llvm::StringMap<uint32_t> knownFiles_;
  llvm::StringMap<uint32_t> knownTexts_;
  llvm::StringMap<uint32_t> knownRecords_;
  std::set<std::pair<std::string, Wide>> knownEnumerators_;
  // Of the module being added.
  Renaming files_;
  Renaming texts_;
  Renaming records_;
  Renaming fields_;
};

} // namespace

Module link(std::vector<Module> modules) {
  Joiner joiner;
  for (Module &module : modules)
    joiner.add(std::move(module));
  resolveSymbols(joiner.whole);
  return std::move(joiner.whole);
}

} // namespace psi::program
