#include "checker/witness/Objects.h"

#include "checker/witness/Contents.h"

namespace psi::witness {
namespace {

using smt::Terms;

constexpr Number Alignment = 16;

ObjectId addForeign(Path &path, Term isNull) {
  return path.state.objects.append({.size = path.constant(ForeignReach),
                                    .isNull = isNull,
                                    .storage = ir::Storage::Heap,
                                    .isForeign = true,
                                    .isExposed = true});
}

} // namespace

void addBuiltInObjects(Path &path) {
  const Term zero = path.context.zero;
  path.state.objects.append({.size = zero, .isNull = Terms::True, .address = zero});
  path.state.objects.edit(addForeign(path, Terms::False)).address = zero;
}

Value allocate(Path &path, Term size, ir::Storage storage) {
  State &state = path.state;
  const ObjectId object = state.objects.append({.size = size,
                                                .born = state.now,
                                                .begun = state.now.steps + 1,
                                                .epoch = state.doubts.size(),
                                                .storage = storage});
  if (storage == ir::Storage::Stack)
    state.editFrame().objects.push_back(object);
  path.context.work += 2;
  return {path.context.zero, object};
}

Value addLibraryObject(Path &path, Term size) {
  return {path.context.zero, path.state.objects.append({.size = size, .storage = ir::Storage::Library})};
}

Value arbitrary(Path &path, ir::Type type, Origin origin) {
  if (type.isVoid())
    return {};
  if (!type.isPointer())
    return {path.variable(type, origin)};
  const Term flag = path.variable({0, 1}, origin);
  path.state.facts.variables.edit(path.reasoner.slotOf(flag)).isNullFlag = true;
  const Term isNull = path.asFormula(flag);
  path.context.work += 4;
  return {.term = path.context.zero,
          .object = addForeign(path, isNull),
          .taint = {origin == Origin::Unknown ? Taint::Guessed : 0}};
}

Value addressOf(Path &path, ir::SymbolId symbol) {
  State &state = path.state;
  const Context &context = path.context;
  if (state.globals)
    if (const auto known = state.globals->find(symbol); known != state.globals->end())
      return {context.zero, known->second};

  const ir::Symbol &global = context.module.symbols[symbol];
  const bool isVariable = global.kind == ir::Symbol::Kind::Variable;
  const bool isUnsized = isVariable && !global.size;
  const Term size = path.constant(isUnsized ? ForeignReach : global.size.value_or(0));
  const ObjectId object = state.objects.append({.size = size,
                                                .symbol = symbol,
                                                .storage = ir::Storage::Static,
                                                .isWritable = isVariable && !global.isConst,
                                                .isForeign = isUnsized});
  path.context.work += 4 + (state.globals && !state.globals.isSoleOwner() ? state.globals->size() / 16 : 0);
  state.globals.edit()[symbol] = object;
  if (global.kind == ir::Symbol::Kind::Function || isUnsized)
    return {context.zero, object};

  const bool isFixed = !isVariable || (global.isDefined && context.program.keepsInitialValue(symbol));
  Contents contents(path);
  if (global.isDefined && !global.initialiser.isUnknown && (isFixed || context.startsProgram)) {
    contents.write(object, {.begin = context.zero,
                            .end = size,
                            .origin = context.zero,
                            .index = symbol,
                            .kind = Piece::Kind::Initial});
    if (!isFixed && state.lastUnseenCall.function != NoId)
      contents.clobber(object, state.lastUnseenCall, state.lastUnseenMoment, Origin::Foreign);
  } else {
    // Where psi cannot tell what a global starts with, no test may go either way on it.
    const bool isHidden = global.initialiser.isUnknown || !global.candidates.empty();
    const Source source{
        .origin = isHidden ? Origin::Unknown : Origin::Foreign, .object = object, .offset = context.zero};
    Piece piece = contents.fromSource(context.zero, size, source);
    piece.epoch = 0;
    contents.write(object, std::move(piece));
  }
  return {context.zero, object};
}

Term startAddress(Path &path, ObjectId object) {
  if (const Term known = path.state.objects[object].address; known != NoTerm)
    return known;
  // Foreign objects lie far above those that the interpreter places.
  const unsigned bits = path.context.target.pointerBits;
  const Number middle = Number{1} << (bits > 32 ? 44 : bits - 2);
  const Number spacing = middle >> (bits > 32 ? 20 : 10);
  const Term address =
      path.state.objects[object].isForeign && path.state.objects[object].symbol == NoId
          ? path.variable({middle, 2 * middle}, Origin::Foreign, middle + object * spacing)
          : path.terms.scale(path.variable({1, middle / Alignment}, Origin::Unknown, object * 4096),
                             Alignment);
  return path.state.objects.edit(object).address = address;
}

Term toInteger(Path &path, const Value &pointer) {
  Term start = startAddress(path, pointer.object);
  if (pointer.object != NullObject && !path.assumeNotNull(pointer.object)) {
    start = path.context.zero;
    path.guessed = true;
  }
  // It may come back from the integer in ways that the search cannot follow.
  if (pointer.object != NullObject && !path.state.objects[pointer.object].isExposed)
    path.state.objects.edit(pointer.object).isExposed = true;
  return path.wrap(path.terms.add(start, pointer.term), path.context.target.sizeType());
}

Value toPointer(Path &path, const Value &integer) {
  Terms &terms = path.terms;
  const Term address = path.wrap(path.asInteger(integer.term), path.context.target.sizeType());
  if (const auto value = terms.constantOf(address))
    return {.term = address, .object = *value == 0 ? NullObject : NoObject, .taint = integer.taint};
  path.context.work += path.state.objects.size() / 8;
  for (ObjectId id = NoObject + 1; id < path.state.objects.size(); ++id) {
    const Term start = path.state.objects[id].address;
    if (start == NoTerm || path.reasoner.slotsOf(start).empty())
      continue;
    const Slot slot = path.reasoner.slotsOf(start).front();
    if (!llvm::is_contained(path.reasoner.slotsOf(address), slot))
      continue;
    if (const Term offset = terms.subtract(address, start);
        !llvm::is_contained(path.reasoner.slotsOf(offset), slot))
      return {.term = offset, .object = id, .taint = integer.taint};
  }
  const ObjectId object = addForeign(path, terms.equal(address, path.context.zero));
  path.state.objects.edit(object).address = address;
  const Taint guess{path.originOf(address) == Origin::Unknown ? Taint::Guessed : 0};
  return {.term = path.context.zero, .object = object, .taint = integer.taint | guess};
}

llvm::BitVector reachableFrom(Path &path, llvm::ArrayRef<ObjectId> roots,
                              llvm::function_ref<void(const Value &)> visit) {
  llvm::BitVector seen(path.state.objects.size());
  llvm::SmallVector<ObjectId, 32> pending;
  const auto reach = [&](ObjectId object) {
    if (!seen[object])
      pending.push_back(object);
    seen.set(object);
  };
  llvm::for_each(roots, reach);
  uint64_t visited = 0;
  for (; !pending.empty(); ++visited)
    Contents::forEachValue(path.state.objects[pending.pop_back_val()].contents.get(),
                           [&](const Value &value) {
                             ++visited;
                             reach(value.object);
                             if (visit)
                               visit(value);
                           });
  path.context.work += visited / 4;
  return seen;
}

void exposeAndClobber(Path &path, const ir::Instruction &call, llvm::ArrayRef<Value> arguments,
                      Origin origin) {
  State &state = path.state;
  llvm::SmallVector<ObjectId, 32> roots;
  for (ObjectId id = NoObject; id < state.objects.size(); ++id)
    if (const Object &object = state.objects[id];
        object.contents && (object.isExposed || object.symbol != NoId))
      roots.push_back(id);
  for (const auto [index, argument] : llvm::enumerate(arguments)) {
    if (call.op == ir::Op::Call && index < 128 && (call.imm >> index & 1) != 0)
      Contents::forEachValue(state.objects[argument.object].contents.get(),
                             [&](const Value &value) { roots.push_back(value.object); });
    else
      roots.push_back(argument.object);
  }
  path.context.work += state.objects.size() / 4;
  Contents contents(path);
  const llvm::BitVector reached = reachableFrom(path, roots);
  for (const ObjectId id : reached.set_bits()) {
    const Object &object = state.objects[id];
    if (id == NullObject || !object.isLive || !object.isWritable || (object.isForeign && !object.contents) ||
        (object.symbol != NoId && path.context.program.keepsInitialValue(object.symbol)))
      continue;
    state.changes += state.isWatched(id) ? 1 : 0;
    const bool isOutput = !object.isForeign && llvm::any_of(arguments, [&](const Value &argument) {
      return argument.object == id;
    });
    contents.clobber(id, path.here(), state.now, origin, isOutput);
    if (!state.objects[id].isExposed)
      state.objects.edit(id).isExposed = true;
  }
  state.lastUnseenCall = path.here();
  state.lastUnseenMoment = state.now;
}

} // namespace psi::witness
