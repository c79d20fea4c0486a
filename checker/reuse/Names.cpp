#include "checker/reuse/Names.h"

#include "checker/program/Components.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/xxhash.h>

#include <numeric>

namespace psi::reuse {

using ir::NoId;

Name Hash::finish() const { return llvm::xxh3_64bits(bytes_); }

class Names::Builder {
public:
  Builder(Names &names, const program::Program &program)
      : names_(names), program_(program), module_(program.module()) {}

  void run() {
    for (const auto [id, file] : llvm::enumerate(module_.files))
      give(Sort::File, id, Hash().addData(file).finish());
    for (const auto [id, text] : llvm::enumerate(module_.texts))
      give(Sort::Text, id, llvm::xxh3_64bits(text));
    for (const auto [id, unit] : llvm::enumerate(module_.units)) {
      ir::Unit rest = unit;
      Hash hash = namesOf({{Sort::File, &rest.file}});
      give(Sort::Unit, id, hash.addData(rest).finish());
    }
    for (ir::RecordId id = 0; id < module_.records.size(); ++id)
      nameRecord(id);
    nameSymbols();
    table(Sort::Site).names.resize(module_.sites.size());
    table(Sort::Check).names.resize(module_.checks.size());
    for (ir::FunctionId id = 0; id < module_.functions.size(); ++id)
      nameFunction(id);
    for (ir::FunctionId id = 0; id < module_.functions.size(); ++id) {
      nameCode(id);
      nameRegionsOf(id);
    }
    llvm::sort(names_.parts_, [](const Parts &a, const Parts &b) { return a.first < b.first; });
  }

private:
  Table &table(Sort sort) { return names_.tables_[static_cast<size_t>(sort)]; }
  bool isNamed(Sort sort, uint32_t id) { return id < table(sort).names.size() && table(sort).names[id] != 0; }

  /// Things that are alike are told apart by their order.
  void give(Sort sort, uint32_t id, Name name) {
    Table &known = table(sort);
    if (!known.ids.try_emplace(name, id).second) {
      name = Hash().add(name).add(++repeats_[name]).finish();
      known.ids[name] = id;
    }
    if (known.names.size() <= id)
      known.names.resize(id + 1);
    known.names[id] = name;
  }

  /// Takes the ids out of the value that holds them.
  Hash namesOf(std::initializer_list<std::pair<Sort, uint32_t *>> ids) const {
    Hash hash;
    for (const auto &[sort, id] : ids)
      hash.add(names_.of(sort, std::exchange(*id, 0)));
    return hash;
  }

  void nameRecord(ir::RecordId id) {
    if (id == NoId || isNamed(Sort::Record, id))
      return;
    ir::Record record = module_.records[id];
    const std::vector<ir::FieldId> fields = std::exchange(record.fields, {});
    Hash hash;
    for (const ir::FieldId member : fields) {
      ir::Field field = module_.fields[member];
      nameRecord(field.nested);
      hash.add(names_.of(Sort::Record, std::exchange(field.nested, 0)));
      field.record = 0;
      if (field.countedBy != NoId)
        field.countedBy -= member;
      hash.addData(field);
    }
    give(Sort::Record, id, hash.addData(record).finish());
    for (const auto [position, field] : llvm::enumerate(fields))
      give(Sort::Field, field, Hash().add(names_.of(Sort::Record, id)).add(position).finish());
  }

  void addSuccessors(ir::SymbolId id, std::vector<ir::SymbolId> &successors) const {
    for (const ir::Initialiser::Pointer &pointer : module_.symbols[id].initialiser.pointers)
      if (pointer.symbol != NoId)
        successors.push_back(pointer.symbol);
    llvm::append_range(successors, module_.symbols[id].candidates);
  }

  /// Without the symbols that it leads to.
  Name digestOf(ir::Symbol symbol) const {
    // Else a line added to a file would change all callers of the functions below it.
    if (symbol.kind == ir::Symbol::Kind::Function)
      symbol.location = {};
    symbol.body = symbol.body != NoId;
    for (ir::Initialiser::Pointer &pointer : symbol.initialiser.pointers)
      pointer.symbol = pointer.symbol != NoId;
    symbol.candidates.assign(symbol.candidates.size(), 0);
    return namesOf({{Sort::Unit, &symbol.unit},
                    {Sort::File, &symbol.location.file},
                    {Sort::Record, &symbol.record}})
        .addData(symbol)
        .finish();
  }

  /// A symbol's name covers all that its initialiser leads to.
  void nameSymbols() {
    std::vector<ir::SymbolId> all(module_.symbols.size());
    std::iota(all.begin(), all.end(), 0);
    table(Sort::Symbol).names.resize(all.size());
    std::vector<ir::SymbolId> successors;
    program::forEachComponent(
        all.size(), all, [&](ir::SymbolId id, std::vector<ir::SymbolId> &next) { addSuccessors(id, next); },
        [&](llvm::ArrayRef<ir::SymbolId> component) {
          llvm::SmallVector<ir::SymbolId, 1> members(component);
          llvm::sort(members);
          Hash hash;
          for (const ir::SymbolId id : members) {
            hash.add(digestOf(module_.symbols[id]));
            successors.clear();
            addSuccessors(id, successors);
            for (const ir::SymbolId next : successors)
              hash.add(isNamed(Sort::Symbol, next) ? names_.of(Sort::Symbol, next)
                                                   : llvm::lower_bound(members, next) - members.begin());
          }
          const Name together = hash.finish();
          for (const auto [position, id] : llvm::enumerate(members))
            give(Sort::Symbol, id, Hash().add(together).add(position).finish());
        });
  }

  void nameFunction(ir::FunctionId id) {
    const ir::Function &function = module_.functions[id];
    Hash hash;
    hash.add(names_.of(Sort::Symbol, function.symbol)).add(names_.of(Sort::Unit, function.unit));
    for (ir::Parameter parameter : function.parameters)
      hash.add(names_.of(Sort::Record, std::exchange(parameter.pointee, 0))).addData(parameter);
    hash.addData(function.result, function.isVariadic, function.isModel, function.inSystemHeader,
                 function.unsupported.empty());
    give(Sort::Function, id, hash.finish());
  }

  void nameCode(ir::FunctionId id) {
    Hash hash;
    hash.add(names_.of(Sort::Function, id));
    Parts &parts = names_.parts_.emplace_back();
    // Until the code has its name, a part's is its number.
    const auto visit = [&](Sort sort, uint32_t &part) {
      if ((sort == Sort::Site || sort == Sort::Check) && !isNamed(sort, part)) {
        std::vector<uint32_t> &own = sort == Sort::Site ? parts.sites : parts.checks;
        own.push_back(part);
        table(sort).names[part] = own.size();
      }
      hash.add(names_.of(sort, std::exchange(part, 0)));
    };
    const auto add = [&](auto value) {
      relabel(value, Relabeller(visit));
      hash.addData(value);
    };
    add(module_.functions[id]);
    for (const ir::CheckId check : parts.checks)
      add(module_.checks[check]);
    for (const ir::SiteId site : parts.sites)
      add(module_.sites[site]);

    give(Sort::Code, id, hash.finish());
    parts.first = names_.of(Sort::Code, id) + 1;
    for (const ir::SiteId site : parts.sites)
      table(Sort::Site).names[site] += parts.first - 1;
    for (const ir::CheckId check : parts.checks)
      table(Sort::Check).names[check] += parts.first - 1;
  }

  /// Nothing can be read from a region but by asking the Program, so any name will do that tends to stay: it
  /// is that of its first use.
  void nameRegionsOf(ir::FunctionId id) {
    for (ir::ValueId value = 0; value < module_.functions[id].values.size(); ++value)
      for (const program::Place &place :
           {program_.placeOfAccess({id, value}), program_.placeOfBytes({id, value})})
        if (place.region != NoId && !isNamed(Sort::Region, place.region))
          give(Sort::Region, place.region,
               Hash()
                   .add(names_.of(Sort::Function, id))
                   .add(names_.of(Sort::Field, place.field))
                   .addData(place.type)
                   .finish());
  }

  Names &names_;
  const program::Program &program_;
  const ir::Module &module_;
  llvm::DenseMap<Name, uint32_t> repeats_;
};

Names::Names(const program::Program &program) { Builder(*this, program).run(); }

/// What has no name gets one that `find` does not know, so that nothing is reused that depends on it.
Name Names::of(Sort sort, uint32_t id) const {
  const std::vector<Name> &names = tables_[static_cast<size_t>(sort)].names;
  return id == NoId ? 0 : id < names.size() && names[id] != 0 ? names[id] : id + 1;
}

uint32_t Names::find(Sort sort, Name name) const {
  if (sort != Sort::Site && sort != Sort::Check) {
    const llvm::DenseMap<Name, uint32_t> &ids = tables_[static_cast<size_t>(sort)].ids;
    const auto entry = ids.find(name);
    return entry == ids.end() ? NoId : entry->second;
  }
  const auto after = llvm::partition_point(parts_, [&](const Parts &parts) { return parts.first <= name; });
  if (after == parts_.begin())
    return NoId;
  const std::vector<uint32_t> &ids = sort == Sort::Site ? after[-1].sites : after[-1].checks;
  return name - after[-1].first < ids.size() ? ids[name - after[-1].first] : NoId;
}

} // namespace psi::reuse
