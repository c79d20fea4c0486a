// Every method notes its question, or the cache would not see an answer change; see Questions.h.
#include "checker/program/Program.h"

#include "checker/program/Effects.h"
#include "checker/program/Questions.h"
#include "checker/program/Routes.h"
#include "checker/program/Streams.h"
#include "checker/program/Writers.h"

namespace psi::program {

using namespace ir;

struct Program::Facts {
  Facts(const Module &module, const Options &options)
      : module(module), options(options), layout(module, options), pointsTo(module, options, layout),
        graph(module, pointsTo), regions(module, layout, pointsTo), effects(module, pointsTo, graph, regions),
        writers(module, pointsTo, regions), streams(module, pointsTo, graph),
        runsCodeUnasked(llvm::any_of(module.symbols, [](const Symbol &symbol) {
          return symbol.attributes.runsUnasked &&
                 (symbol.body != NoId || !symbol.initialiser.pointers.empty());
        })) {}

  const Module &module;
  const Options options;
  Layout layout;
  PointsTo pointsTo;
  CallGraph graph;
  Regions regions;
  Effects effects;
  Writers writers;
  Streams streams;
  bool runsCodeUnasked;
};

Program::Program(const Module &module, const Options &options)
    : facts_(std::make_unique<Facts>(module, options)) {}

Program::~Program() = default;

const Module &Program::module() const { return facts_->module; }

bool Program::isEntry(FunctionId function) const {
  Recording::note({Question::Kind::IsEntry, {function}});
  return facts_->pointsTo.bodies[function].isEntry;
}

// No task asks this: it decides which tasks there are.
std::vector<FunctionId> Program::entriesForWitnesses() const {
  std::vector<FunctionId> entries;
  for (const auto [id, body] : llvm::enumerate(facts_->pointsTo.bodies))
    if (body.isEntry && !module().functions[id].isModel)
      entries.push_back(id);
  removeConfined(module(), facts_->options, entries);
  return entries;
}

bool Program::startsProgram(FunctionId function) const {
  Recording::note({Question::Kind::StartsProgram, {function}});
  // Of the entry points, only `main` can be no callback.
  return isEntry(function) && !facts_->pointsTo.bodies[function].isCallback && callers(function).empty() &&
         !facts_->runsCodeUnasked;
}

const CallTargets &Program::targets(ValueRef call) const {
  Recording::note({Question::Kind::Targets, call});
  return facts_->pointsTo.calls[facts_->pointsTo.indexOfCall(call)].targets;
}

llvm::ArrayRef<ValueRef> Program::callers(FunctionId function) const {
  Recording::note({Question::Kind::Callers, {function}});
  return facts_->graph.callers[function];
}

llvm::ArrayRef<std::vector<FunctionId>> Program::components() const {
  Recording::note({Question::Kind::Components});
  return facts_->graph.components;
}

bool Program::isRecursive(FunctionId function) const {
  Recording::note({Question::Kind::IsRecursive, {function}});
  return facts_->graph.isRecursive[function];
}

bool Program::mayReturn(ValueRef call) const {
  Recording::note({Question::Kind::MayReturn, call});
  return facts_->graph.mayReturn(facts_->pointsTo.calls[facts_->pointsTo.indexOfCall(call)]);
}

bool Program::mayRunUnseenCode(ValueRef call) const {
  Recording::note({Question::Kind::MayRunUnseenCode, call});
  return facts_->effects.mayRunUnseenCode(facts_->pointsTo.indexOfCall(call));
}

Place Program::placeOfAccess(ValueRef access) const {
  Recording::note({Question::Kind::PlaceOfAccess, access});
  return facts_->regions.placeOfAccess(access);
}

Place Program::placeOfBytes(ValueRef pointer) const {
  Recording::note({Question::Kind::PlaceOfBytes, pointer});
  return facts_->regions.placeOfBytes(pointer);
}

bool Program::mayOverlap(const Place &a, const Place &b) const {
  Recording::note({Question::Kind::MayOverlap, {}, a, b});
  const Regions &regions = facts_->regions;
  const Region first = regions.regionOf(a);
  const Region second = regions.regionOf(b);
  return regions.mayOverlap(first, second) || regions.mayBePassedTwice(first, second);
}

bool Program::mayBeSameObject(const Place &a, const Place &b) const {
  Recording::note({Question::Kind::MayBeSameObject, {}, a, b});
  const Regions &regions = facts_->regions;
  return regions.mayBeSameObject(regions.regionOf(a).set, regions.regionOf(b).set);
}

bool Program::mayWrite(ValueRef call, const Place &place) const {
  Recording::note({Question::Kind::MayWrite, call, place});
  return facts_->effects.mayWrite(facts_->pointsTo.indexOfCall(call), facts_->regions.regionOf(place));
}

bool Program::mayRelease(ValueRef call, const Place &place) const {
  Recording::note({Question::Kind::MayRelease, call, place});
  return facts_->effects.mayRelease(facts_->pointsTo.indexOfCall(call), facts_->regions.regionOf(place).set);
}

bool Program::maySetGhost(ValueRef call, Ghost slot, const Place &place) const {
  Recording::note({Question::Kind::MaySetGhost, call, place, {}, static_cast<uint32_t>(slot)});
  return facts_->effects.maySetGhost(facts_->pointsTo.indexOfCall(call), slot,
                                     facts_->regions.regionOf(place).set);
}

ArgumentUse Program::useOf(ValueRef call, unsigned argument) const {
  Recording::note({Question::Kind::UseOf, call, {}, {}, argument});
  return facts_->effects.useOf(facts_->pointsTo.indexOfCall(call), argument);
}

bool Program::keepsInitialValue(SymbolId symbol) const {
  Recording::note({.kind = Question::Kind::KeepsInitialValue, .symbol = symbol});
  return facts_->writers.keepsInitialValue(symbol);
}

bool Program::isAddressTaken(SymbolId symbol) const {
  Recording::note({.kind = Question::Kind::IsAddressTaken, .symbol = symbol});
  const PointsTo &pointsTo = facts_->pointsTo;
  bool escapes = false;
  pointsTo.ofSymbol(symbol).forEach(
      [&](Pointee pointee) { escapes |= pointsTo.heap.objects[objectOf(pointee)].is(Escapes); });
  return escapes || pointsTo.takenSymbols.contains(symbol);
}

std::optional<std::vector<ValueRef>> Program::writersOf(const Place &place) const {
  Recording::note({Question::Kind::WritersOf, {}, place});
  return facts_->writers.of(facts_->regions.regionOf(place));
}

std::optional<Range> Program::rangeOfLoad(ValueRef load) const {
  Recording::note({Question::Kind::RangeOfLoad, load});
  return facts_->writers.rangeOfLoad(load);
}

StreamUse Program::streamUseOf(FunctionId function) const {
  Recording::note({Question::Kind::StreamUseOf, {function}});
  return facts_->streams.uses[function];
}

StreamRole Program::streamRoleOf(FieldId field, SymbolId symbol) const {
  Recording::note({.kind = Question::Kind::StreamRoleOf, .place = {.field = field}, .symbol = symbol});
  return facts_->streams.roleOf(field, symbol);
}

} // namespace psi::program
