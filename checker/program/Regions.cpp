#include "checker/program/Regions.h"

namespace psi::program {

using namespace ir;

namespace {

constexpr WayMask AllTypes = 0xFFFF;

bool touchesMemory(Op op) { return op == Op::Load || writesMemory(op); }

Way plainWayOf(Type type) {
  if (type.isVoid() || type.bytes() == 1)
    return Way::Bytes;
  if (type.isPointer())
    return Way::Pointer;
  if (type.isFloat())
    return Way::Other;
  return type.bits == 16   ? Way::Plain16
         : type.bits == 32 ? Way::Plain32
         : type.bits == 64 ? Way::Plain64
                           : Way::Other;
}

bool isBytes(Way way) { return way == Way::Bytes || way == Way::InnerBytes; }

IdSet wholePointees(const IdSet &pointees) {
  return pointees.map([](uint64_t, uint64_t bits) { return (bits | bits >> 1) & WholeBits; });
}

} // namespace

bool Members::add(const Members &other) {
  if (!spans.add(other.spans))
    return false;
  types |= other.types;
  takenTypes |= other.takenTypes;
  firstTypes |= other.firstTypes;
  publicTypes |= other.publicTypes;
  isPublic |= other.isPublic;
  inArray |= other.inArray;
  isPool |= other.isPool;
  return true;
}

Regions::Regions(const Module &module, const Layout &layout, const PointsTo &pointsTo)
    : module_(module), layout_(layout), pointsTo_(pointsTo), places_(1), placeIds_(module.functions.size()) {
  isStrict_ = llvm::all_of(module.units, [](const Unit &unit) { return unit.strictAliasing; });
  collectSpans();
  findConflicts();
  describeSpans();
  describeObjects();
  sets_.push_back({{}, {}, &spansOfViews({}), false, true, true, true, true, true});
  intern({});
  for (FunctionId id = 0; id < module.functions.size(); ++id)
    addPlaces(id);
}

SpanId Regions::addSpan(const Span &span) {
  const auto [entry, isNew] = spanIds_.try_emplace(span, spans_.size());
  if (isNew) {
    spans_.push_back(span);
    spanTypes_.push_back(0);
  }
  return entry->second;
}

void Regions::collectSpans() {
  const auto add = [&](const Path &path, Type type) {
    if (path.span.exists()) {
      const SpanId span = addSpan(path.span);
      spanTypes_[span] |= type.isVoid() || path.crossesUnion ? AllTypes : maskOf(plainWayOf(type));
    }
  };
  for (FieldId id = 0; id < module_.fields.size(); ++id) {
    add({NoId, layout_.spanOf(id)}, module_.fields[id].type);
    fieldSpans_.push_back(addSpan(layout_.spanOf(id)));
  }
  for (RecordId record = 0; record < module_.records.size(); ++record)
    if (layout_.isPrivate(record))
      addSpan(Layout::wholeOf(record));
  for (const Span &span : pointsTo_.taken)
    addSpan(span);
  for (FunctionId id = 0; id < module_.functions.size(); ++id) {
    const Function &function = module_.functions[id];
    for (const BlockId block : pointsTo_.bodies[id].blocks)
      for (const ValueId value : function.blocks[block].body) {
        if (touchesMemory(function.values[value].op)) {
          const Access access = layout_.accessOf(function, function.values[value], 0);
          add(access.path, access.type);
        }
        if (function.values[value].type.isPointer())
          if (const Path path = layout_.pathOfBounds(function, value); path.span.exists())
            add(path, module_.fields[path.field].type);
      }
  }
}

void Regions::findConflicts() {
  std::vector<std::vector<SpanId>> byRecord(module_.records.size());
  for (SpanId id = 0; id < spans_.size(); ++id)
    byRecord[spans_[id].record].push_back(id);
  std::vector<std::vector<std::pair<RecordId, int64_t>>> kin(module_.records.size());
  for (const Heap::Kinship &kinship : pointsTo_.heap.kinships()) {
    kin[kinship.a].emplace_back(kinship.b, kinship.bytes);
    kin[kinship.b].emplace_back(kinship.a, kinship.bytes);
  }
  conflicts_.resize(spans_.size());
  for (SpanId id = 0; id < spans_.size(); ++id) {
    const auto meet = [&](RecordId record, int64_t low, int64_t high) {
      for (const SpanId other : byRecord[record])
        if (spans_[other].overlaps(low, high)) {
          conflicts_[id].insert(other);
          conflicts_[other].insert(id);
        }
    };
    layout_.forEachNested(spans_[id], [&](const Span &part) {
      meet(part.record, part.low, part.high);
      for (const auto &[record, bytes] : kin[part.record])
        if (part.low < bytes)
          meet(record, part.low, std::min(part.high, bytes));
    });
  }
}

void Regions::describeSpans() {
  IdSet taken;
  for (const Span &span : pointsTo_.taken)
    taken.insert(spanIds_.at(span));
  IdSet arrays;
  IdSet pools;
  for (FieldId id = 0; id < module_.fields.size(); ++id) {
    const Field &field = module_.fields[id];
    if (field.isArray)
      arrays.insert(fieldSpans_[id]);
    if (field.isArray && field.type.bits == 8)
      pools.insert(fieldSpans_[id]);
  }
  IdSet filled;
  for (const Object &object : pointsTo_.heap.objects)
    for (const bool inner : {false, true})
      if (((object.uses[0] | object.uses[inner]) & Filled) != 0)
        object.privateViews[inner].forEach([&](RecordId record) {
          if (module_.records[record].inSourceFile)
            filled.add(spansOfViews(IdSet(record)));
        });
  for (SpanId id = 0; id < spans_.size(); ++id) {
    const Span &span = spans_[id];
    const bool isTaken = conflicts_[id].intersects(taken);
    bool isFirst = false;
    bool isPublic = isTaken || filled.contains(id);
    bool isInPrivate = false;
    // Inside a private struct a member is private, unless a public struct that holds it comes first there.
    for (Span part = span; part.exists();) {
      const Record &record = module_.records[part.record];
      isFirst |= (part.low == 0 && part.record == span.record) || record.isUnion;
      isInPrivate = layout_.isPrivate(part.record) || (isInPrivate && span.low != part.low);
      Span inner;
      if (!record.isUnion)
        for (const FieldId field : record.fields)
          if (const Span own = layout_.spanOf(field);
              module_.fields[field].nested != NoId && own.low <= part.low && part.high <= own.high)
            inner = {module_.fields[field].nested, part.low - own.low, part.high - own.low};
      part = inner;
    }
    isPublic |= !isInPrivate;
    const WayMask types = spanTypes_[id];
    members_.push_back({IdSet(id), types, isTaken ? types : WayMask(0), isFirst ? types : WayMask(0),
                        isPublic ? types : WayMask(0), isPublic, conflicts_[id].intersects(arrays),
                        conflicts_[id].intersects(pools)});
  }
}

void Regions::describeObjects() {
  const std::deque<Object> &objects = pointsTo_.heap.objects;
  const IdSet stored = wholePointees(pointsTo_.heap.stored());
  std::map<std::tuple<uint64_t, uint64_t, bool>, ObjectId> twins;
  open_.resize(wholeOf(objects.size()) / 64 + 1);
  for (ObjectId id = 0; id < objects.size(); ++id) {
    const Object &object = objects[id];
    const Pointee whole = wholeOf(id);
    const bool isForeign = object.kind == Object::Kind::Foreign;
    const bool isHeap = isForeign || object.kind == Object::Kind::Allocated;
    const bool isFixed = object.kind == Object::Kind::Constant || object.kind == Object::Kind::Function;
    if (stored.contains(whole) || object.is(Escapes) || !(isHeap || object.kind == Object::Kind::Stack))
      open_[whole / 64] |= uint64_t(1) << (whole % 64);
    if (object.isFlat(false))
      flat_.insert(whole);
    if (object.isFlat(true))
      flat_.insert(innerOf(id));
    if (isForeign)
      foreign_.insert(whole);
    if (object.is(Escapes) && !isFixed)
      escaped_.insert(whole);
    if (isHeap)
      heap_.insert(whole);
    if (isHeap && object.is(Escapes))
      escapedHeap_.insert(whole);
    if (!object.privateViews[0].empty() || !object.privateViews[1].empty()) {
      viewed_.insert(whole);
      viewed_.insert(innerOf(id));
    }
    const auto look =
        std::tuple(object.privateViews[0].hash(), object.privateViews[1].hash(), object.isFlat(false));
    const ObjectId twin = isForeign ? twins.try_emplace(look, id).first->second : id;
    twins_.push_back(objects[twin].privateViews == object.privateViews ? twin : id);
  }
}

IdSet Regions::simplified(const IdSet &pointees) const {
  if (!pointees.intersects(foreign_))
    return pointees;
  IdSet left;
  pointees.forEach([&](Pointee pointee) {
    if (!isInner(pointee) && foreign_.contains(pointee))
      left.insert(wholeOf(twins_[objectOf(pointee)]));
    else if (!escaped_.contains(wholeOf(objectOf(pointee))) || viewed_.contains(pointee) ||
             flat_.contains(pointee))
      left.insert(pointee);
  });
  return left;
}

const IdSet &Regions::spansOfViews(const IdSet &views) {
  const auto [entry, isNew] = viewSpans_.try_emplace(views);
  IdSet &spans = entry->second;
  if (isNew)
    views.forEach([&](RecordId record) {
      layout_.forEachNested(Layout::wholeOf(record), [&](const Span &part) {
        if (layout_.isPrivate(part.record))
          spans.add(conflicts_[spanIds_.at(Layout::wholeOf(part.record))]);
      });
    });
  return spans;
}

SetId Regions::intern(const IdSet &pointees) {
  const auto [entry, isNew] = setIds_.try_emplace(pointees, sets_.size());
  if (!isNew)
    return entry->second;
  ObjectSet &set = sets_.emplace_back();
  set.pointees = &entry->first;
  set.objects = wholePointees(pointees);
  set.inner = pointees.map([](uint64_t, uint64_t bits) { return bits >> 1 & WholeBits; });
  set.isOnlyInner =
      llvm::all_of(pointees.words(), [](IdSet::Word word) { return (word.bits & WholeBits) == 0; });
  set.isFlat = pointees.intersects(flat_);
  set.hasForeign = set.objects.intersects(foreign_);
  set.hasEscaped = set.objects.intersects(escaped_);
  set.hasHeap = set.objects.intersects(heap_);
  set.hasEscapedHeap = set.objects.intersects(escapedHeap_);
  IdSet views;
  pointees.map([&](uint64_t index, uint64_t bits) { return bits & viewed_.bitsAt(index); })
      .forEach([&](Pointee pointee) {
        const Object &object = pointsTo_.heap.objects[objectOf(pointee)];
        views.add(object.privateViews[1]);
        if (!isInner(pointee))
          views.add(object.privateViews[0]);
      });
  set.viewSpans = &spansOfViews(views);
  return entry->second;
}

uint32_t Regions::addPlace(ValueRef root, const Access &access, bool isTyped) {
  const Path &path = access.path;
  Region region{intern(pointsTo_.of(root)), Way::Bytes, path.span.exists() ? spanIds_.at(path.span) : NoId};
  if (isTyped && path.span.exists())
    region.way = Way::Member;
  else if (isTyped)
    region.way = plainWayOf(access.type);
  if (region.way == Way::Bytes && sets_[region.set].isOnlyInner)
    region.way = Way::InnerBytes;
  const Function &function = module_.functions[root.function];
  const Instruction *source = &function.values[root.value];
  while (source->op == Op::Offset)
    source = &function.values[source->operands[0]];
  region.isArgument = source->op == Op::Parameter && pointsTo_.bodies[root.function].isEntry &&
                      !function.parameters[source->index].isAggregate;
  const auto [entry, isNew] = regionIds_.try_emplace(region, regions_.size());
  if (isNew)
    regions_.push_back(region);
  const bool hasType = !isBytes(region.way) && !path.crossesUnion;
  const Place place{entry->second, path.field, hasType ? access.type : Type::none()};
  if (places_.back() != place)
    places_.push_back(place);
  return places_.size() - 1;
}

void Regions::addPlaces(FunctionId id) {
  const Function &function = module_.functions[id];
  const bool isStrict = module_.units[function.unit].strictAliasing;
  placeIds_[id].resize(function.values.size());
  for (const BlockId block : pointsTo_.bodies[id].blocks)
    for (const ValueId value : function.blocks[block].body) {
      const Instruction &instruction = function.values[value];
      if (touchesMemory(instruction.op)) {
        const Access access = layout_.accessOf(function, instruction, 0);
        const bool isTyped = isStrict && (!instruction.has(Flag::Punned) || access.path.crossesUnion);
        placeIds_[id][value][0] = addPlace({id, access.path.root}, access, isTyped);
      }
      if (instruction.type.isPointer()) {
        const Path path = layout_.pathOfBounds(function, value);
        // Without effective types, the array's own pointer says more than its struct's.
        placeIds_[id][value][1] = addPlace({id, isStrict ? path.root : value}, {path}, isStrict);
      }
    }
}

const Place &Regions::placeIn(ValueRef value, bool ofBytes) const {
  const auto &ids = placeIds_[value.function];
  return places_[value.value < ids.size() ? ids[value.value][ofBytes] : 0];
}

Region Regions::regionOf(const Place &place) const {
  if (place.region != NoId) {
    Region region = regions_[place.region];
    if (region.set == Nowhere)
      region = {Anywhere, region.way == Way::InnerBytes ? Way::Bytes : region.way, region.span};
    return region;
  }
  if (place.field != NoId)
    return {Anywhere, isStrict_ ? Way::Member : Way::Bytes, fieldSpans_[place.field]};
  return {};
}

bool Regions::shareNamedObject(SetId a, SetId b, Reach reach) const {
  if (a == Anywhere || b == Anywhere)
    return a != Nowhere && b != Nowhere;
  if (reach.passed == nullptr)
    return sets_[a].objects.intersects(sets_[b].objects);
  return sets_[a].objects.intersects(
      sets_[b].objects, [&](uint64_t index) { return open_[index] | reach.passed->bitsAt(index); });
}

bool Regions::meetThroughForeign(SetId a, SetId b) const {
  return (sets_[a].hasForeign && sets_[b].hasEscaped) || (sets_[b].hasForeign && sets_[a].hasEscaped);
}

bool Regions::mayBeSameObject(SetId a, SetId b, Reach reach) const {
  return meetThroughForeign(a, b) || shareNamedObject(a, b, reach);
}

/// Whether an access that names no member, to the objects `loose`, may touch these members of `owners`.
bool Regions::reachesMembers(SetId loose, Way way, SetId owners, const Members &members, Reach reach) const {
  if (way == Way::InnerBytes && !members.inArray)
    return owners == Anywhere ? sets_[loose].viewSpans->intersects(members.spans) || members.isPublic
                              : sets_[owners].inner.intersects(sets_[loose].objects);
  if (members.isPool && sets_[loose].inner.intersects(sets_[owners].objects))
    return true;
  const WayMask type = isBytes(way) ? AllTypes : maskOf(way);
  // A pointer that was moved by bytes may land on any member, but only use one of its own type.
  const WayMask inside = sets_[loose].isFlat ? members.types : members.takenTypes | members.firstTypes;
  const bool reachesFromInside = isBytes(way) || (inside & type) != 0;
  if (meetThroughForeign(loose, owners) &&
      ((isBytes(way) ? members.isPublic : (members.publicTypes & type) != 0) ||
       (reachesFromInside && sets_[loose].viewSpans->intersects(members.spans))))
    return true;
  if (!reachesFromInside || !shareNamedObject(loose, owners, reach))
    return false;
  return owners != Anywhere || loose == Anywhere || members.isPublic ||
         sets_[loose].viewSpans->intersects(members.spans);
}

bool Regions::mayTouch(SetId set, Way way, const Members &members, const Region &region, Reach reach) const {
  if (way != Way::Member && region.way != Way::Member)
    return (way == region.way || isBytes(way) || isBytes(region.way)) &&
           mayBeSameObject(set, region.set, reach);
  if (way != Way::Member)
    return reachesMembers(set, way, region.set, members_[region.span], reach);
  if (region.way != Way::Member)
    return reachesMembers(region.set, region.way, set, members, reach);
  if (conflicts_[region.span].intersects(members.spans))
    return mayBeSameObject(set, region.set, reach);
  return (members.isPool && sets_[region.set].inner.intersects(sets_[set].objects)) ||
         (members_[region.span].isPool && sets_[set].inner.intersects(sets_[region.set].objects));
}

bool Regions::mayOverlap(const Region &a, const Region &b) const {
  static const Members none;
  return mayTouch(a.set, a.way, a.way == Way::Member ? members_[a.span] : none, b);
}

bool Regions::mayBePassedTwice(const Region &a, const Region &b) const {
  if (!a.isArgument || !b.isArgument || (a.way == Way::Member) == (b.way == Way::Member))
    return false;
  const auto &[member, plain] = a.way == Way::Member ? std::tie(a, b) : std::tie(b, a);
  return isBytes(plain.way) || (members_[member.span].types & maskOf(plain.way)) != 0;
}

bool Regions::unseenMayWrite(const Region &region) const {
  return sets_[region.set].hasEscaped && (region.span == NoId || members_[region.span].isPublic);
}

} // namespace psi::program
