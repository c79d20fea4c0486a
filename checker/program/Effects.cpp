#include "checker/program/Effects.h"

namespace psi::program {

using namespace ir;

namespace {

constexpr WayMask Writes = WayMask(~(maskOf(Way::Release) | maskOf(Way::Ghost)));

/// Where a pointer comes from: a bit for each of the first parameters, and one for anything else. Memory that
/// the function has made itself has none.
using Origins = uint64_t;
constexpr unsigned TrackedParameters = 63;
constexpr Origins Elsewhere = Origins(1) << TrackedParameters;

uint64_t bitOf(Wide slot) { return uint64_t(1) << std::clamp<Wide>(slot, 0, 63); }

template <class Visit> void forEachBit(uint64_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1)
    visit(llvm::countr_zero(bits));
}

/// The effects of a function. Those on what its parameters point to are kept apart, for each call to apply.
struct Summary {
  std::array<IdSet, Ways> objects;
  std::vector<WayMask> parameters;
  Members members;
  uint64_t ghosts = 0;
  uint8_t unseen = 0; ///< Effects::Unseen
  // The parameters through which something is done on any path, whether it returns or not.
  Origins written = 0;
  Origins released = 0;
  Origins stored = 0;
  Origins returned = 0;

  /// Adds all that does not depend on the parameters.
  bool add(const Summary &other) {
    const auto flags = [&] { return std::tuple(ghosts, unseen); };
    const auto before = flags();
    bool grew = members.add(other.members);
    for (size_t way = 0; way < Ways; ++way)
      grew |= objects[way].add(other.objects[way]);
    ghosts |= other.ghosts;
    unseen |= other.unseen;
    return grew || flags() != before;
  }
};

} // namespace

class Effects::Builder {
public:
  Builder(Effects &result, const Module &module, const PointsTo &pointsTo, const CallGraph &graph,
          Regions &regions)
      : result_(result), module_(module), pointsTo_(pointsTo), graph_(graph), regions_(regions),
        summaries_(module.functions.size()), origins_(module.functions.size()) {}

  void run() {
    for (FunctionId id = 0; id < module_.functions.size(); ++id) {
      findOrigins(id);
      summaries_[id].parameters.resize(
          std::min<size_t>(module_.functions[id].parameters.size(), TrackedParameters));
    }
    graph_.solve([&](FunctionId id) { return update(id); });
    addOthers();
    for (const PointsTo::Call &call : pointsTo_.calls)
      addCall(call);
  }

private:
  template <class Visit> void forEachValue(FunctionId id, Visit visit) const {
    const Function &function = module_.functions[id];
    for (const BlockId block : pointsTo_.bodies[id].blocks)
      for (const ValueId value : function.blocks[block].body)
        visit(block, value, function.values[value]);
  }
  const PointsTo::Call &callAt(ValueRef call) const { return pointsTo_.calls[pointsTo_.indexOfCall(call)]; }

  Origins originsOf(ValueRef at, const Instruction &value) const {
    const std::vector<Origins> &known = origins_[at.function];
    switch (value.op) {
    case Op::Constant:
    case Op::Undefined:
    case Op::Local:
    case Op::Allocate: return 0;
    case Op::Parameter: return Origins(1) << std::min(value.index, TrackedParameters);
    case Op::Offset:
    case Op::Member:
    case Op::Narrow: return known[value.operands[0]];
    case Op::Call: return pointsTo_.returnsOnlyNew(callAt(at)) ? 0 : Elsewhere;
    case Op::Cast:
      return module_.functions[at.function].values[value.operands[0]].type.isPointer()
                 ? known[value.operands[0]]
                 : Elsewhere;
    case Op::Phi:
    case Op::Select: {
      Origins all = 0;
      for (const ValueId operand : value.operands)
        all |= known[operand];
      return all;
    }
    default: return Elsewhere;
    }
  }

  void findOrigins(FunctionId id) {
    origins_[id].resize(module_.functions[id].values.size());
    for (bool again = true; again;) {
      again = false;
      forEachValue(id, [&](BlockId, ValueId value, const Instruction &instruction) {
        if (instruction.type.isPointer()) {
          const Origins origins = originsOf({id, value}, instruction);
          again |= std::exchange(origins_[id][value], origins) != origins;
        }
      });
    }
  }

  /// The ways in which a pointer to these objects does what a callee does through a parameter.
  WayMask refine(WayMask ways, const IdSet &pointees) {
    if ((ways & maskOf(Way::Bytes)) != 0 && regions_.isOnlyInner(regions_.intern(pointees)))
      return (ways & ~maskOf(Way::Bytes)) | maskOf(Way::InnerBytes);
    return ways;
  }

  bool addObjects(Summary &summary, WayMask ways, const IdSet &pointees) {
    bool grew = false;
    const IdSet simple = regions_.simplified(pointees);
    forEachBit(refine(ways, pointees), [&](unsigned way) { grew |= summary.objects[way].add(simple); });
    return grew;
  }

  /// Something is done through `pointer`, whose objects are best described by `pointees`.
  bool addEffect(Summary &summary, WayMask ways, ValueRef pointer, const IdSet &pointees) {
    const Origins origins = origins_[pointer.function][pointer.value];
    if ((origins & Elsewhere) != 0)
      return addObjects(summary, ways, pointees);
    bool grew = false;
    forEachBit(origins, [&](unsigned parameter) {
      grew |= (ways & ~summary.parameters[parameter]) != 0;
      summary.parameters[parameter] |= ways;
    });
    return grew;
  }

  struct Change {
    Way way;
    ValueId pointer;
    const IdSet &pointees;
    SpanId span = NoId;
  };

  std::optional<Change> changeBy(ValueRef at, const Instruction &value) const {
    if (value.op == Op::Release || (value.op == Op::GhostSet && value.operands.size() > 1))
      return Change{value.op == Op::Release ? Way::Release : Way::Ghost, value.operands.back(),
                    pointsTo_.of({at.function, value.operands.back()})};
    if (!writesMemory(value.op))
      return std::nullopt;
    const Region &region = regions_.exactRegionOf(regions_.placeOfAccess(at));
    return Change{region.way, value.operands[0], regions_.pointeesOf(region.set),
                  region.way == Way::Member ? region.span : NoId};
  }

  static void addFlags(Summary &summary, const Instruction &value, const PointsTo::Call &call) {
    if (call.unseenWrites)
      summary.unseen |= value.has(Flag::Assembly) ? Assembly : Code;
    summary.unseen |=
        (value.has(Flag::Synchronises) ? Threads : 0) | (value.has(Flag::ReturnsTwice) ? Setjmp : 0);
  }

  ArgumentUse useBy(const PointsTo::Call &call, unsigned argument) const {
    const Instruction &value = module_.functions[call.at.function].values[call.at.value];
    const bool isConst = value.op == Op::Call && argument < 128 && (value.imm >> argument & 1) != 0;
    const bool isHandedOver = call.unseenWrites && !isConst;
    ArgumentUse use{isHandedOver, isHandedOver || (call.targets.unseen && value.type.isPointer()),
                    isHandedOver && !value.has(Flag::Assembly)};
    for (const FunctionId target : call.targets.functions) {
      const Summary &callee = summaries_[target];
      const bool isTracked = argument < callee.parameters.size() &&
                             module_.functions[target].parameters[argument].type.isPointer();
      const auto has = [&](Origins origins) { return !isTracked || (origins >> argument & 1) != 0; };
      use.written |= has(callee.written | callee.stored);
      use.released |= has(callee.released | callee.stored);
      use.kept |= has(callee.returned | callee.stored);
    }
    return use;
  }

  void addUses(Summary &summary, ValueRef at, const Instruction &value) const {
    const std::vector<Origins> &origins = origins_[at.function];
    if (writesMemory(value.op))
      summary.written |= origins[value.operands[0]];
    if (value.op == Op::Release)
      summary.released |= origins[value.operands[0]];
    if (value.op == Op::Store || (value.op == Op::Cast && !value.type.isPointer()))
      summary.stored |= origins[value.operands.back()];
    if (value.op == Op::Return && !value.operands.empty())
      summary.returned |= origins[value.operands[0]];
    if (value.op != Op::Call && value.op != Op::Opaque)
      return;
    const unsigned first = value.op == Op::Call ? 1 : 0;
    for (unsigned i = first; i < value.operands.size(); ++i)
      if (const Origins passed = origins[value.operands[i]] & ~Elsewhere) {
        const ArgumentUse use = useBy(callAt(at), i - first);
        summary.written |= use.written ? passed : 0;
        summary.released |= use.released ? passed : 0;
        summary.stored |= use.kept ? passed : 0;
      }
  }

  /// Visits each argument of the call with what its targets do through it; NoId stands for a missing one.
  template <class Visit> void forEachArgument(const PointsTo::Call &call, Visit visit) const {
    const Function &function = module_.functions[call.at.function];
    const Instruction &value = function.values[call.at.value];
    for (const FunctionId target : call.targets.functions)
      for (const auto [i, ways] : llvm::enumerate(summaries_[target].parameters)) {
        if (ways == 0)
          continue;
        const bool isPassed =
            i + 1 < value.operands.size() && function.values[value.operands[i + 1]].type.isPointer();
        if (isPassed)
          visit(ways, value.operands[i + 1], pointsTo_.of({call.at.function, value.operands[i + 1]}));
        else
          visit(ways, NoId, pointsTo_.heap.graph[pointsTo_.bodies[target].parameters[i]]);
      }
  }

  bool update(FunctionId id) {
    Summary &summary = summaries_[id];
    const auto flags = [&] {
      return std::tuple(summary.written, summary.released, summary.stored, summary.returned, summary.ghosts,
                        summary.unseen);
    };
    const auto before = flags();
    bool grew = false;
    llvm::DenseSet<FunctionId> added;
    forEachValue(id, [&](BlockId block, ValueId at, const Instruction &value) {
      addUses(summary, {id, at}, value);
      if (!graph_.leadsToReturn[id][block] && !value.has(Flag::ReturnsTwice))
        return;
      if (value.op == Op::GhostSet)
        summary.ghosts |= bitOf(value.imm);
      if (const std::optional<Change> change = changeBy({id, at}, value)) {
        grew |= addEffect(summary, maskOf(change->way), {id, change->pointer}, change->pointees);
        if (change->span != NoId && origins_[id][change->pointer] != 0)
          grew |= summary.members.add(regions_.membersOf(change->span));
      }
      if (value.op != Op::Call && value.op != Op::Opaque)
        return;
      const PointsTo::Call &call = callAt({id, at});
      addFlags(summary, value, call);
      for (const FunctionId target : call.targets.functions)
        if (target != id && added.insert(target).second)
          grew |= summary.add(summaries_[target]);
      forEachArgument(call, [&](WayMask ways, ValueId argument, const IdSet &pointees) {
        grew |= argument == NoId ? addObjects(summary, ways, pointees)
                                 : addEffect(summary, ways, {id, argument}, pointees);
      });
    });
    return grew || flags() != before;
  }

  uint32_t freeze(const Summary &summary) {
    Footprint &footprint = result_.footprints_.emplace_back();
    for (size_t way = 0; way < Ways; ++way) {
      footprint.objects[way] = regions_.intern(summary.objects[way]);
      footprint.ways |= summary.objects[way].empty() ? 0 : 1U << way;
    }
    footprint.members = summary.members;
    footprint.ghosts = summary.ghosts;
    footprint.unseen = summary.unseen;
    return result_.footprints_.size() - 1;
  }

  /// All that the functions do, on any path. Another thread may be writing memory that it has just made.
  const Footprint *gather(const std::vector<bool> &functions, bool withOwnMemory) {
    Summary summary;
    llvm::DenseSet<std::pair<const IdSet *, unsigned>> added;
    for (FunctionId id = 0; id < functions.size(); ++id)
      if (functions[id])
        forEachValue(id, [&](BlockId, ValueId at, const Instruction &value) {
          if (value.op == Op::GhostSet)
            summary.ghosts |= bitOf(value.imm);
          const std::optional<Change> change = changeBy({id, at}, value);
          if (!change || (!withOwnMemory && origins_[id][change->pointer] == 0))
            return;
          if (added.insert({&change->pointees, maskOf(change->way)}).second)
            addObjects(summary, maskOf(change->way), change->pointees);
          if (change->span != NoId)
            summary.members.add(regions_.membersOf(change->span));
        });
    return &result_.footprints_[freeze(summary)];
  }

  void addOthers() {
    std::vector<FunctionId> callbacks;
    for (FunctionId id = 0; id < module_.functions.size(); ++id)
      if (pointsTo_.bodies[id].isCallback)
        callbacks.push_back(id);
    isCalledBack_ = graph_.reachableFrom(std::move(callbacks));
    startsThreads_ = llvm::any_of(module_.symbols, [](const Symbol &symbol) {
      return symbol.name == "pthread_create" || symbol.name == "thrd_create";
    });
    callbacks_ = gather(isCalledBack_, startsThreads_);
    everything_ = gather(std::vector<bool>(module_.functions.size(), true), true);
  }

  void addCall(const PointsTo::Call &call) {
    const Instruction &value = module_.functions[call.at.function].values[call.at.value];
    CallEffect &effect = result_.calls_.emplace_back();
    std::vector<uint32_t> key(call.targets.functions.begin(), call.targets.functions.end());
    key.push_back(static_cast<uint32_t>(value.flags) << 1 | static_cast<uint32_t>(call.unseenWrites));
    const auto [entry, isNew] = footprintOf_.try_emplace(std::move(key), 0);
    if (isNew) {
      Summary summary;
      addFlags(summary, value, call);
      for (const FunctionId target : call.targets.functions)
        summary.add(summaries_[target]);
      entry->second = freeze(summary);
    }
    effect.footprint = entry->second;

    IdSet passed;
    for (const auto [i, argument] :
         llvm::enumerate(llvm::drop_begin(value.operands, value.op == Op::Call ? 1 : 0))) {
      passed.add(pointsTo_.of({call.at.function, argument}));
      effect.uses.push_back(useBy(call, i));
    }
    effect.passed = regions_.intern(passed);
    forEachArgument(call, [&](WayMask ways, ValueId, const IdSet &pointees) {
      const std::pair argument(refine(ways, pointees), regions_.intern(pointees));
      if (!llvm::is_contained(effect.arguments, argument))
        effect.arguments.push_back(argument);
    });

    const Footprint &footprint = result_.footprints_[effect.footprint];
    // A callback may be a thread, beside which `main` goes on.
    const bool seesMain =
        isCalledBack_[call.at.function] && footprint.runs(startsThreads_ ? Threads | Code : Threads);
    if (footprint.runs(Setjmp) || seesMain)
      effect.others = everything_;
    else if (footprint.unseen != 0)
      effect.others = callbacks_;
    effect.isSetjmp = value.has(Flag::ReturnsTwice);
  }

  Effects &result_;
  const Module &module_;
  const PointsTo &pointsTo_;
  const CallGraph &graph_;
  Regions &regions_;
  std::vector<Summary> summaries_;
  std::vector<std::vector<Origins>> origins_;
  std::map<std::vector<uint32_t>, uint32_t> footprintOf_; ///< by a call's targets and flags
  std::vector<bool> isCalledBack_;
  bool startsThreads_ = false;
  const Footprint *callbacks_ = nullptr;
  const Footprint *everything_ = nullptr;
};

Effects::Effects(const Module &module, const PointsTo &pointsTo, const CallGraph &graph, Regions &regions)
    : regions_(regions) {
  Builder(*this, module, pointsTo, graph, regions).run();
}

template <class Test> bool Effects::any(const CallEffect &call, WayMask ways, Test test) const {
  const Footprint &own = footprints_[call.footprint];
  const auto anyWay = [&](WayMask mask, auto testWay) {
    for (unsigned left = mask & ways; left != 0; left &= left - 1)
      if (testWay(static_cast<Way>(llvm::countr_zero(left))))
        return true;
    return false;
  };
  const auto anyOf = [&](const Footprint &footprint, SetId passed) {
    return anyWay(footprint.ways, [&](Way way) {
      return test(footprint, way, footprint.objects[static_cast<size_t>(way)],
                  Reach{&regions_.objectsOf(passed)});
    });
  };
  for (const auto &argument : call.arguments)
    if (anyWay(argument.first, [&](Way way) { return test(own, way, argument.second, Reach{}); }))
      return true;
  return call.isSetjmp || anyOf(own, call.passed) ||
         (call.others != nullptr && anyOf(*call.others, own.runs(Setjmp) ? call.passed : Regions::Nowhere));
}

bool Effects::mayRunUnseenCode(uint32_t call) const { return calls_[call].others != nullptr; }

bool Effects::mayWrite(uint32_t call, const Region &region) const {
  return (mayRunUnseenCode(call) && regions_.unseenMayWrite(region)) ||
         any(calls_[call], Writes, [&](const Footprint &footprint, Way way, SetId objects, Reach reach) {
           return regions_.mayTouch(objects, way, footprint.members, region, reach);
         });
}

bool Effects::mayRelease(uint32_t index, SetId objects) const {
  CallEffect call = calls_[index];
  if (!footprints_[call.footprint].runs(Code | Threads | Setjmp))
    call.others = nullptr;
  if (call.isSetjmp || (call.others != nullptr && regions_.unseenMayRelease(objects)))
    return true;
  return regions_.hasHeap(objects) &&
         any(call, maskOf(Way::Release), [&](const Footprint &, Way, SetId released, Reach reach) {
           return regions_.mayBeSameObject(released, objects, reach);
         });
}

bool Effects::maySetGhost(uint32_t index, Ghost slot, SetId objects) const {
  CallEffect call = calls_[index];
  const Footprint &own = footprints_[call.footprint];
  const bool isUnseen = own.runs(Code | Setjmp);
  // Unseen code may switch the effective user id, but leaves the other two alone.
  const bool isLeftAlone = slot == Ghost::RealUser || slot == Ghost::SavedUser;
  if (call.isSetjmp || (isUnseen && !isLeftAlone && regions_.unseenMayReach(objects)))
    return true;
  // Ghost state belongs to a thread, so what other threads do does not count.
  if (!isUnseen)
    call.others = nullptr;
  const uint64_t bit = bitOf(static_cast<Wide>(slot));
  if (objects == Regions::Anywhere)
    return ((own.ghosts | (call.others != nullptr ? call.others->ghosts : 0)) & bit) != 0;
  return any(call, maskOf(Way::Ghost), [&](const Footprint &footprint, Way, SetId set, Reach reach) {
    return (footprint.ghosts & bit) != 0 && regions_.mayBeSameObject(set, objects, reach);
  });
}

ArgumentUse Effects::useOf(uint32_t call, unsigned argument) const {
  return argument < calls_[call].uses.size() ? calls_[call].uses[argument] : ArgumentUse();
}

} // namespace psi::program
