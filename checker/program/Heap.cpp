#include "checker/program/Heap.h"

#include <llvm/ADT/StringMap.h>

namespace psi::program {

using namespace ir;

namespace {

/// A set of more pointees than this is crowded.
constexpr size_t FewPointees = 16;
/// An object that is used as more structs than this is a mix of unrelated ones.
constexpr size_t FewViews = 24;

/// Past this size, all the objects of a set are taken to have escaped. A larger program can afford less.
size_t mostPointeesIn(const Module &module) {
  constexpr size_t Budget = 2000000;
  return std::clamp<size_t>(Budget / (module.functions.size() + 1), 64, 1024);
}

} // namespace

Heap::Heap(const Module &module, const Layout &layout)
    : module_(module), layout_(layout), recordExposure_(module.records.size()),
      nested_(module.records.size()), mostPointees_(mostPointeesIn(module)) {
  isStrict_ = llvm::all_of(module.units, [](const Unit &unit) { return unit.strictAliasing; });
  for (size_t field = 0; field < module.fields.size(); ++field)
    graph.addNode();
  for (RecordId record = 0; record < module.records.size(); ++record)
    layout.forEachNested(Layout::wholeOf(record), [&](const Span &part) {
      nested_[record].insert(part.record);
      if (layout.isPrivate(part.record))
        holdsPrivate_.insert(record);
    });
  relateByDeclaration();
}

ObjectId Heap::addObject(Object::Kind kind, SymbolId symbol) {
  objects.push_back({kind, symbol});
  isTouched_.push_back(false);
  if (kind == Object::Kind::Foreign)
    objects.back().uses[0] = Escapes;
  return objects.size() - 1;
}

NodeId Heap::pointerTo(ObjectId object) {
  const NodeId node = graph.addNode();
  graph.insert(node, wholeOf(object));
  return node;
}

NodeId Heap::cellOf(ObjectId object) {
  if (objects[object].cell == NoId) {
    objects[object].cell = graph.addNode();
    touch(object);
  }
  return objects[object].cell;
}

void Heap::watch(NodeId node, Action action, uint32_t argument) {
  if (!knownWatchers_.insert({node, static_cast<uint64_t>(action) << 32 | argument}).second)
    return;
  graph.watch(node, watchers_.size());
  watchers_.emplace_back(action, argument);
}

void Heap::use(NodeId pointer, uint16_t uses) { watch(pointer, Action::Use, uses); }
void Heap::view(NodeId pointer, RecordId record) { watch(pointer, Action::View, record); }
void Heap::load(NodeId pointer, NodeId result) { watch(pointer, Action::Load, result); }
void Heap::store(NodeId pointer, NodeId value) { watch(pointer, Action::Store, value); }
void Heap::watchCallee(NodeId callee, uint32_t call) { watch(callee, Action::Call, call); }

void Heap::shareWithCell(NodeId pointer, const Span &span) {
  for (const FieldId field : layout_.pointersIn(span)) {
    watch(pointer, Action::Share, memberNode(field));
    noteMemberStore(field);
  }
}

void Heap::leak(const Span &span) {
  for (const FieldId field : layout_.pointersIn(span))
    exposeNode(memberNode(field), Leaked);
}

void Heap::taint(const Span &span) {
  for (const FieldId field : layout_.pointersIn(span))
    exposeNode(memberNode(field), Tainted);
}

void Heap::copy(const CopyEnd &to, const CopyEnd &from) {
  const NodeId carried = graph.addNode();
  load(from.pointer, carried);
  store(to.pointer, carried);
  if (!to.span.exists() || to.span != from.span)
    copies_.emplace_back(to, from);
}

void Heap::touch(ObjectId object) {
  if (!isTouched_[object])
    touched_.push_back(object);
  isTouched_[object] = true;
}

void Heap::addUses(Pointee pointee, uint16_t uses) {
  if (uint16_t &known = objects[objectOf(pointee)].uses[isInner(pointee)]; (uses & ~known) != 0) {
    known |= uses;
    touch(objectOf(pointee));
  }
}

IdSet Heap::privateAmong(const IdSet &records) const {
  return records.map([&](uint64_t index, uint64_t bits) { return bits & holdsPrivate_.bitsAt(index); });
}

std::optional<IdSet> Heap::thin(const IdSet &pointees, ObjectId &proxy) {
  const size_t size = pointees.size();
  if (size <= FewPointees)
    return std::nullopt;
  // Beside a foreign object, the escaped ones add nothing to what a pointer may alias.
  const bool isFull = size > mostPointees_;
  bool hasForeign = false;
  IdSet given;
  pointees.forEach([&](Pointee pointee) {
    const Object &object = objects[objectOf(pointee)];
    hasForeign |= object.kind == Object::Kind::Foreign;
    if (objectOf(pointee) != proxy && (isFull || object.is(Escapes)))
      given.insert(pointee);
  });
  if (!isFull && (!hasForeign || given.size() < FewPointees / 2))
    return std::nullopt;
  if (proxy == NoId)
    proxies_.push_back(proxy = addObject(Object::Kind::Foreign));
  IdSet left = pointees.without(given);
  given.forEach([&](Pointee pointee) {
    left.insert(isInner(pointee) ? innerOf(proxy) : wholeOf(proxy));
    addUses(pointee, Escapes);
  });
  if (objects[proxy].absorbed.add(given))
    touch(proxy);
  return left;
}

void Heap::passDown(ObjectId proxyId, const std::array<IdSet, 2> &views) {
  const Object &proxy = objects[proxyId];
  if (proxy.absorbed.empty())
    return;
  const Passed before = std::exchange(passed_[proxyId], {proxy.uses, views, proxy.cell, proxy.absorbed});
  const auto pass = [&](const IdSet &pointees, const std::array<IdSet, 2> &news, bool withCell) {
    pointees.forEach([&](Pointee pointee) {
      const ObjectId id = objectOf(pointee);
      if (objects[id].kind == Object::Kind::Function)
        return;
      for (const bool inner : {false, true}) {
        const Pointee reached = inner ? innerOf(id) : pointee;
        addUses(reached, proxy.uses[inner]);
        if (objects[id].views[isInner(reached)].add(news[inner]))
          touch(id);
      }
      if (withCell && objects[id].kind != Object::Kind::Constant)
        graph.unite(proxy.cell, cellOf(id));
    });
  };
  if (before.uses != proxy.uses || before.views != views || before.cell != proxy.cell)
    pass(before.to, {views[0].without(before.views[0]), views[1].without(before.views[1])},
         before.cell != proxy.cell);
  pass(proxy.absorbed.without(before.to), views, proxy.cell != NoId);
}

void Heap::gatherPrivateViews() {
  IdSet news; // the pointees that have something to tell their proxies
  for (const auto [id, object] : llvm::enumerate(objects))
    for (const bool inner : {false, true})
      if (object.isFlat(inner) || !object.privateViews[1].empty() ||
          (!inner && !object.privateViews[0].empty()))
        news.insert(inner ? innerOf(id) : wholeOf(id));
  while (!news.empty()) {
    const IdSet told = std::exchange(news, {});
    // Proxies absorb much the same objects, so what each word of a set tells is summed once.
    struct Tidings {
      bool isFlat = false;
      std::array<IdSet, 2> privateViews;
    };
    llvm::DenseMap<std::pair<uint64_t, uint64_t>, Tidings> byWord;
    const auto tidingsOf = [&](uint64_t index, uint64_t bits) -> const Tidings & {
      const auto [entry, isNew] = byWord.try_emplace({index, bits});
      Tidings &sum = entry->second;
      if (!isNew)
        return sum;
      IdSet::Word{index, bits}.forEach([&](Pointee pointee) {
        const Object &object = objects[objectOf(pointee)];
        sum.isFlat |= object.isFlat(isInner(pointee));
        sum.privateViews[1].add(object.privateViews[1]);
        if (!isInner(pointee))
          sum.privateViews[0].add(object.privateViews[0]);
      });
      return sum;
    };
    for (const ObjectId id : proxies_) {
      Object &proxy = objects[id];
      bool grew = false;
      for (const IdSet::Word &word : proxy.absorbed.words())
        if (const uint64_t bits = word.bits & told.bitsAt(word.index)) {
          const Tidings &tidings = tidingsOf(word.index, bits);
          grew |= tidings.isFlat && !std::exchange(proxy.absorbedFlat, true);
          for (const bool inner : {false, true})
            grew |= proxy.privateViews[inner].add(tidings.privateViews[inner]);
        }
      if (grew) {
        news.insert(wholeOf(id));
        news.insert(innerOf(id));
      }
    }
  }
}

void Heap::act(Action action, uint32_t argument, Pointee pointee, const Listener &listener) {
  const ObjectId id = objectOf(pointee);
  Object &object = objects[id];
  if (object.kind == Object::Kind::Function && action != Action::Use && action != Action::Call)
    return;
  switch (action) {
  case Action::Use: addUses(pointee, argument); break;
  case Action::View:
    if (object.views[isInner(pointee)].insert(argument))
      touch(id);
    break;
  case Action::Load: graph.connect(cellOf(id), argument); break;
  case Action::Store: graph.connect(argument, cellOf(id)); break;
  case Action::Share: graph.unite(cellOf(id), argument); break;
  case Action::Call: listener.called(argument, id); break;
  }
}

void Heap::exposeNode(NodeId node, unsigned how, ObjectId source) {
  unsigned &done = nodeExposure_[node];
  const unsigned missing = how & ~done;
  done |= how;
  if ((missing & Leaked) != 0)
    use(node, Escapes);
  if ((missing & Tainted) == 0)
    return;
  // What a cell's foreign object holds is that object again, or there would be no end to them.
  const ObjectId foreign =
      source != NoId && deepObjects_.contains(source) ? source : addObject(Object::Kind::Foreign);
  if (source != NoId)
    deepObjects_.insert(foreign);
  graph.insert(node, wholeOf(foreign));
}

void Heap::exposeRecord(RecordId record, unsigned how) {
  if (!layout_.holdsPointers(record) || (recordExposure_[record] >> how & 1) != 0)
    return;
  recordExposure_[record] |= 1U << how;
  const bool isHidden = layout_.isPrivate(record) && (how & WithPrivate) == 0;
  for (const FieldId id : module_.records[record].fields) {
    const Field &field = module_.fields[id];
    // A private struct that starts with a public one can be handed out as that.
    if (field.nested != NoId && (!isHidden || field.offset == 0))
      exposeRecord(field.nested, how);
    else if (field.type.isPointer() && !isHidden)
      exposeNode(memberNode(id), how);
  }
}

void Heap::refresh(ObjectId id, const Listener &listener) {
  Object &object = objects[id];
  if (object.kind == Object::Kind::Function) {
    if (object.is(Escapes | Lent))
      listener.escaped(object.symbol);
    return;
  }
  const std::array views = {privateAmong(object.views[0]), privateAmong(object.views[1])};
  for (const bool inner : {false, true})
    object.privateViews[inner].add(views[inner]);
  passDown(id, views);
  const unsigned allowed = object.kind == Object::Kind::Constant ? Leaked : Leaked | Tainted;
  const auto exposure = [&](uint16_t uses, uint16_t reads, uint16_t writes) {
    return (((uses & reads) != 0 ? Leaked : 0) | ((uses & writes) != 0 ? Tainted : 0)) & allowed;
  };
  const uint16_t all = object.uses[0] | object.uses[1];
  for (const bool inner : {false, true}) {
    const uint16_t uses = inner ? all : object.uses[0];
    const bool isFlat = object.isFlat(false) || object.isFlat(inner);
    const unsigned byUnseen = exposure(all, Escapes | Lent, Escapes);
    const unsigned byBytes = exposure(uses, BytesRead, BytesWritten);
    object.views[inner].forEach([&](RecordId record) {
      if (byUnseen != 0)
        exposeRecord(record, byUnseen);
      if (object.is(Handed))
        exposeRecord(record, Leaked | WithPrivate);
      if ((uses & Filled) != 0 && module_.records[record].inSourceFile)
        exposeRecord(record, allowed | WithPrivate);
      if (byBytes != 0)
        exposeRecord(record, byBytes | WithPrivate);
      if ((uses & PlainPointer) == 0 || !(isFlat ? flattened_ : sharedFirst_).insert({id, record}).second)
        return;
      for (const FieldId field : layout_.pointersIn({record, 0, isFlat ? Endless : 1})) {
        graph.unite(cellOf(id), memberNode(field));
        noteMemberStore(field);
      }
    });
  }
  if (object.cell != NoId)
    exposeNode(object.cell,
               exposure(all, Escapes | Lent | BytesRead | CellRead, Escapes | BytesWritten | CellWritten),
               id);
}

bool Heap::nests(RecordId outer, RecordId inner) const { return nested_[outer].contains(inner); }

void Heap::relate(RecordId a, RecordId b, bool byName) {
  if (a == b || (!byName && !related_.insert(std::minmax(a, b)).second))
    return;
  const int64_t bytes = layout_.commonStart(a, b, byName);
  if (bytes != 0)
    kinships_.push_back({a, b, bytes});
  if (!layout_.holdsPointers(a) || !layout_.holdsPointers(b))
    return;
  for (const FieldId first : module_.records[a].fields) {
    const Span span = layout_.spanOf(first);
    if (span.low >= bytes)
      break;
    if (module_.fields[first].type.isPointer())
      for (const FieldId second : layout_.pointersIn({b, span.low, span.high})) {
        graph.unite(memberNode(first), memberNode(second));
        noteMemberStore(first);
        noteMemberStore(second);
      }
  }
}

/// Code takes structs that start alike for one another, though C allows that only within a union. So their
/// number may be limited.
void Heap::relateByDeclaration() {
  constexpr size_t MostAlike = 128;
  llvm::StringMap<llvm::SmallVector<RecordId, 2>> byFirstMember;
  llvm::StringMap<llvm::SmallVector<RecordId, 2>> byName;
  for (RecordId id = 0; id < module_.records.size(); ++id) {
    const Record &record = module_.records[id];
    if (record.fields.empty())
      continue;
    if (!record.isUnion) {
      // One shared first member is chance, unless that is all there is or the two have one name.
      auto &alike = byFirstMember[module_.fields[record.fields[0]].name];
      size_t related = 0;
      for (const RecordId other : alike)
        if (const Record &peer = module_.records[other];
            related < FewViews &&
            (std::min(peer.fields.size(), record.fields.size()) == 1 ||
             module_.fields[peer.fields[1]].name == module_.fields[record.fields[1]].name)) {
          relate(other, id, true);
          ++related;
        }
      if (related < FewViews && alike.size() < MostAlike)
        alike.push_back(id);
      if (!record.name.empty()) {
        auto &namesakes = byName[record.name];
        for (const RecordId other : namesakes)
          relate(other, id, true);
        if (namesakes.size() < MostAlike)
          namesakes.push_back(id);
      }
      continue;
    }
    for (const FieldId first : record.fields)
      for (const FieldId second : record.fields)
        if (first < second && module_.fields[first].nested != NoId && module_.fields[second].nested != NoId)
          relate(module_.fields[first].nested, module_.fields[second].nested, false);
  }
}

void Heap::relateByViews() {
  const auto relateAll = [&](const IdSet &views) {
    const bool isMix = views.size() > FewViews;
    views.forEach([&](RecordId a) {
      if (isMix) {
        if (!isStrict_)
          exposeRecord(a, Leaked | Tainted | WithPrivate);
        return;
      }
      views.forEach([&](RecordId b) {
        if (a == b || nests(a, b) || nests(b, a))
          return;
        if (isStrict_)
          relate(a, b, false);
        else
          exposeRecord(a, Leaked | Tainted | WithPrivate);
      });
    });
  };
  for (size_t id = 0; id < objects.size(); ++id)
    for (const IdSet &views : objects[id].views)
      if (views.size() > 1 && relatedViews_.insert(views.hash() >> 1).second)
        relateAll(views);
}

IdSet Heap::recordsAt(const CopyEnd &end, bool &isOblique) const {
  if (end.span.exists())
    return layout_.holdsPointers(end.span.record) ? IdSet(end.span.record) : IdSet();
  IdSet records;
  if (end.isInCell)
    return records;
  graph[end.pointer].forEach([&](Pointee pointee) {
    const Object &object = objects[objectOf(pointee)];
    for (const bool inner : {false, true}) {
      if (!inner && isInner(pointee))
        continue;
      const auto add = [&](RecordId record) {
        if (layout_.holdsPointers(record)) {
          records.insert(record);
          isOblique |= object.is(MemberTaken) || object.isFlat(inner) || !object.absorbed.empty();
        }
      };
      object.views[inner].forEach(add);
      object.privateViews[inner].forEach(add);
    }
  });
  return records;
}

/// A copy between two structs of one type leaves every pointer in the member that it was in.
void Heap::checkCopies() {
  for (const auto &[to, from] : copies_) {
    bool isOblique = false;
    const IdSet written = recordsAt(to, isOblique);
    const IdSet read = recordsAt(from, isOblique);
    if (written == read && written.size() <= 1 && !isOblique)
      continue;
    read.forEach([&](RecordId record) { exposeRecord(record, Leaked | WithPrivate); });
    written.forEach([&](RecordId record) { exposeRecord(record, Tainted | WithPrivate); });
    if (!written.empty())
      use(from.pointer, CellRead);
    if (!read.empty())
      use(to.pointer, CellWritten);
  }
}

void Heap::applyGuesses() {
  std::vector<std::pair<ObjectId, RecordId>> found;
  for (const auto &[pointer, record, kind] : guesses_)
    graph[pointer].forEach([&](Pointee pointee) {
      const Object &object = objects[objectOf(pointee)];
      if (object.kind == kind && object.is(Escapes) && !isInner(pointee) && object.views[0].empty())
        found.emplace_back(objectOf(pointee), record);
    });
  for (const auto &[id, record] : found) {
    objects[id].privateViews[0].insert(record);
    if (objects[id].kind == Object::Kind::Foreign || objects[id].is(BytesWritten))
      exposeRecord(record, Leaked | Tainted | WithPrivate);
  }
}

void Heap::solve(const Listener &listener) {
  const auto isSettled = [&] { return graph.isSolved() && touched_.empty(); };
  do {
    while (!isSettled()) {
      graph.solve(
          [&](uint32_t watcher, const IdSet &pointees) {
            const auto [action, argument] = watchers_[watcher];
            pointees.forEach([&](Pointee pointee) { act(action, argument, pointee, listener); });
          },
          [&](const IdSet &pointees, ObjectId &proxy) { return thin(pointees, proxy); });
      for (const ObjectId id : std::exchange(touched_, {})) {
        isTouched_[id] = false;
        refresh(id, listener);
      }
    }
    relateByViews();
    applyGuesses();
    gatherPrivateViews();
    checkCopies();
    // A member that is read but never set must have been set by code that psi cannot see.
    loadedMembers_.without(storedMembers_).forEach([&](FieldId field) {
      exposeNode(memberNode(field), Tainted);
    });
  } while (!isSettled());
}

IdSet Heap::stored() const {
  IdSet all;
  for (FieldId field = 0; field < module_.fields.size(); ++field)
    all.add(graph[memberNode(field)]);
  for (const Object &object : objects)
    if (object.cell != NoId)
      all.add(graph[object.cell]);
  return all;
}

} // namespace psi::program
