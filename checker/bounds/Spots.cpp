#include "checker/bounds/Spots.h"

#include "checker/program/Questions.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>
#include <llvm/Support/SaveAndRestore.h>

namespace psi::bounds {
namespace {

using ir::Op;

constexpr unsigned LongestPath = 4;
constexpr unsigned DeepestExpression = 200;
constexpr Number FarthestOffset = 1 << 30;

std::optional<int64_t> smallConstant(const ir::Instruction &value) {
  return value.op == Op::Constant && -FarthestOffset < value.imm && value.imm < FarthestOffset
             ? std::optional<int64_t>(value.imm)
             : std::nullopt;
}

Spot moved(Spot spot, std::optional<Number> bytes) {
  const Number offset = spot.offset && bytes ? *spot.offset + *bytes : FarthestOffset;
  spot.offset =
      -FarthestOffset < offset && offset < FarthestOffset ? std::optional<int64_t>(offset) : std::nullopt;
  return spot;
}

} // namespace

bool isUnchangedSince(const Frame &frame, const ir::Block &block, ir::ValueId load) {
  const auto last = llvm::find_if(llvm::reverse(block.body), [&](ir::ValueId id) {
    const Op op = frame[id].op;
    return id == load || (op >= Op::Store && op <= Op::Overwrite) || op == Op::Call || op == Op::Opaque;
  });
  return last != block.body.rend() && *last == load;
}

Spots::Spots(Oracle &oracle, SegmentId head)
    : program_(oracle.encoding.context.program), module_(program_.module()), startsAtLoop_(head != NoId),
      isFixed_(oracle.body.function.values.size()) {
  const ir::Function &code = oracle.body.function;
  frames_.push_back({code, oracle.body.id, &oracle.body});
  for (const auto [block, segment] : llvm::enumerate(oracle.encoding.segmentOf))
    if (segment != NoId &&
        (startsAtLoop_ ? !oracle.paths.contains(head, segment) : oracle.paths[segment].loop == NoId))
      for (const ir::ValueId id : code.blocks[block].body)
        isFixed_.set(id);
}

Frame *Spots::frameFor(Frame &caller, ir::ValueId call, ir::FunctionId callee) {
  program::Recording::note({program::Question::Kind::Code, {callee}});
  const ir::Function &code = module_.functions[callee];
  const llvm::ArrayRef<ir::ValueId> arguments = llvm::ArrayRef(caller[call].operands).drop_front();
  if (arguments.size() != code.parameters.size() || caller[call].type != code.result)
    return nullptr;
  llvm::SmallVector<Spot, 4> spots;
  std::vector<int64_t> key{callee};
  for (const auto &[argument, parameter] : llvm::zip_equal(arguments, code.parameters)) {
    if (caller[argument].type != parameter.type)
      return nullptr;
    const Spot &spot = spots.emplace_back(parameter.type.isPointer() ? spotOf(caller, argument) : Spot{});
    key.insert(key.end(), {spot.object, spot.offset.value_or(INT64_MAX), spot.field, spot.low, spot.high});
  }
  const auto [entry, isNew] = frameIds_.try_emplace(std::move(key), frames_.size());
  if (isNew)
    frames_.push_back({code, callee, nullptr, std::move(spots), entry->second});
  return &frames_[entry->second];
}

uint32_t Spots::add(const Spelling &spelling) {
  if (spelling.whole == NoId && spelling.name.empty())
    return NoId;
  spellings_.push_back(spelling);
  return spellings_.size() - 1;
}

uint32_t Spots::spellMember(uint32_t whole, ir::FieldId member) {
  return whole == NoId || module_.hidesMember(spellings_[whole].record, member)
             ? NoId
             : add({whole, member, {}, module_.fields[member].nested});
}

Spot Spots::startOf(std::pair<Op, uint32_t> key, const Object &object, uint32_t spelling) {
  const auto [entry, isNew] = objectIds_.try_emplace(key, objects_.size());
  if (isNew)
    objects_.push_back(object);
  return {entry->second, 0, NoId, spelling};
}

Spot Spots::spotOf(Frame &frame, ir::ValueId pointer) {
  // A pointer that a loop loads from itself meets itself here, as unknown.
  if (const auto [entry, isNew] = frame.spots.try_emplace(pointer); !isNew || depth_ == DeepestExpression)
    return entry->second;
  const llvm::SaveAndRestore nested(depth_, depth_ + 1);
  Spot spot = find(frame, pointer);
  if (spot.object == NoId && frame.body && isFixed_[pointer] && frame[pointer].op != Op::Constant)
    spot = startOf({Op::Local, pointer}, {.isVariable = frame[pointer].op == Op::Local}, NoId);
  return frame.spots[pointer] = spot;
}

Spot Spots::find(Frame &frame, ir::ValueId pointer) {
  const ir::Instruction &value = frame[pointer];
  switch (value.op) {
  case Op::Parameter:
    return frame.body ? startOf({Op::Parameter, value.index}, {},
                                add({.whole = add({.name = frame.code.parameters[value.index].name}),
                                     .record = frame.code.parameters[value.index].pointee}))
                      : frame.arguments[value.index];
  case Op::Address: {
    const ir::Symbol &global = module_.symbols[value.index];
    const bool isHidden = top().code.hasParameter(global.name);
    return startOf({Op::Address, value.index}, {.symbol = value.index, .isVariable = true},
                   isHidden ? NoId : add({.name = global.name, .record = global.record}));
  }
  case Op::Member: {
    Spot member = moved(spotOf(frame, value.operands[0]), value.imm);
    member.field = value.index;
    member.spelling = spellMember(member.spelling, value.index);
    return member;
  }
  case Op::Offset: {
    const std::optional<int64_t> count = smallConstant(frame[value.operands[1]]);
    Spot element =
        moved(spotOf(frame, value.operands[0]), count ? std::optional(*count * value.imm) : std::nullopt);
    element.spelling = NoId;
    return element;
  }
  case Op::Narrow: {
    Spot array = spotOf(frame, value.operands[0]);
    if (array.offset && value.imm < FarthestOffset)
      std::tie(array.low, array.high) =
          std::pair(*array.offset, *array.offset + static_cast<int64_t>(value.imm));
    return array;
  }
  case Op::Cast: return frame[value.operands[0]].type.isPointer() ? spotOf(frame, value.operands[0]) : Spot{};
  case Op::Load: {
    const CellId holder = startsAtLoop_ && frame.body && isFixed_[pointer] ? NoId : cellOf(frame, pointer);
    const unsigned depth = holder == NoId ? LongestPath : objects_[cells_[holder].at.object].depth;
    return depth == LongestPath
               ? Spot{}
               : startOf({Op::Load, holder}, {holder, NoId, depth + 1}, add({cells_[holder].at.spelling}));
  }
  case Op::Phi:
  case Op::Select: return findAmongChoices(frame, pointer);
  default: return {};
  }
}

Spot Spots::findAmongChoices(Frame &frame, ir::ValueId choice) {
  llvm::SmallSetVector<ir::ValueId, 8> sources;
  sources.insert(choice);
  llvm::SmallVector<Spot, 0> starts;
  bool moves = false;
  for (size_t next = 0; next < sources.size(); ++next) {
    const ir::Instruction &source = frame[sources[next]];
    moves |= source.op == Op::Offset;
    if (source.op == Op::Phi || source.op == Op::Select || source.op == Op::Offset) {
      for (const ir::ValueId operand : source.operands)
        if (frame[operand].type.isPointer())
          sources.insert(operand);
    } else if (source.op != Op::Constant && source.op != Op::Undefined) {
      starts.push_back(spotOf(frame, sources[next]));
    }
  }
  if (starts.empty())
    return {};
  for (Spot &start : starts)
    if (moves)
      start = {start.object, std::nullopt, start.field, NoId, start.low, start.high};
  if (llvm::all_of(starts, [&](const Spot &other) {
        const Spot &first = starts.front();
        return std::tie(first.object, first.offset, first.field, first.low, first.high) ==
               std::tie(other.object, other.offset, other.field, other.low, other.high);
      }))
    return starts.front();
  objects_.push_back({.choices = std::move(starts)});
  return {static_cast<ObjectId>(objects_.size() - 1), 0};
}

Write Spots::writeOf(Frame &frame, ir::ValueId write) {
  const ir::Instruction &value = frame[write];
  const Spot to = spotOf(frame, value.operands[0]);
  const ir::Instruction &last = frame[value.operands.back()];
  if (value.op == Op::Store)
    return {to, last.type.bytes() + value.has(ir::Flag::BitField)};
  const std::optional<int64_t> count = smallConstant(last);
  const int64_t each = value.op == Op::Copy   ? 1
                       : value.op == Op::Fill ? frame[value.operands[1]].type.bytes()
                                              : static_cast<int64_t>(value.imm);
  return {to, count ? std::optional(*count * each) : std::nullopt};
}

CellId Spots::cellOf(Frame &frame, ir::ValueId access) {
  const ir::Instruction &value = frame[access];
  if (value.has(ir::Flag::Volatile) || value.has(ir::Flag::BitField))
    return NoId;
  const ir::Type type = value.op == Op::Load ? value.type : frame[value.operands[1]].type;
  return cellAt({spotOf(frame, value.operands[0]), type, frame.originOf(access)});
}

CellId Spots::cellAt(const Cell &cell) {
  if (!cell.at.isExact() || !objects_[cell.at.object].choices.empty() || cell.type.isFloat())
    return NoId;
  const auto [entry, isNew] = cellIds_.try_emplace({cell.at.object, *cell.at.offset}, cells_.size());
  if (isNew)
    cells_.push_back(cell);
  return cells_[entry->second].type == cell.type ? entry->second : NoId;
}

Spots::Overlap Spots::overlapOf(const Write &write, CellId id) const {
  const auto &[at, type, access] = cells_[id];
  const Spot &to = write.to;
  if (to.object != NoId && !objects_[to.object].choices.empty()) {
    Overlap most = Overlap::None;
    for (const Spot &choice : objects_[to.object].choices) {
      Spot there = moved(choice, to.offset);
      there.field = to.field == NoId ? choice.field : to.field;
      const Overlap overlap = overlapOf({there, write.bytes}, id);
      if (overlap == Overlap::Part)
        return overlap;
      if (overlap != Overlap::None)
        most = Overlap::Namesake;
    }
    return most;
  }
  if (to.object != at.object) {
    const bool areVariables =
        to.object != NoId && objects_[to.object].isVariable && objects_[at.object].isVariable;
    return to.field == at.field && at.field != NoId && !areVariables ? Overlap::Namesake : Overlap::None;
  }
  if (to.offset == at.offset && write.bytes == type.bytes())
    return Overlap::Whole;
  const int64_t first = to.offset.value_or(to.low);
  const int64_t end = to.offset && write.bytes ? first + *write.bytes : to.high;
  return *at.offset + type.bytes() <= first || end <= *at.offset ? Overlap::None : Overlap::Part;
}

ir::SymbolId Spots::globalAt(const Spot &spot) const {
  return spot.object == NoId ? NoId : objects_[spot.object].symbol;
}

ObjectId Spots::rootOf(ObjectId object) const {
  while (object != NoId && objects_[object].holder != NoId)
    object = cells_[objects_[object].holder].at.object;
  return object;
}

llvm::SmallVector<CellId, 4> Spots::pathTo(CellId cell) const {
  llvm::SmallVector<CellId, 4> path;
  for (; cell != NoId; cell = objects_[cells_[cell].at.object].holder)
    path.push_back(cell);
  return path;
}

bool Spots::leadsTo(ObjectId object, CellId cell) const {
  return object != NoId &&
         (llvm::any_of(pathTo(cell), [&](CellId step) { return cells_[step].at.object == object; }) ||
          llvm::any_of(objects_[object].choices,
                       [&](const Spot &choice) { return leadsTo(choice.object, cell); }));
}

bool Spots::sharesRoot(ObjectId object, CellId cell) const {
  return object != NoId && (rootOf(object) == rootOf(cells_[cell].at.object) ||
                            llvm::any_of(objects_[object].choices, [&](const Spot &choice) {
                              return sharesRoot(choice.object, cell);
                            }));
}

bool Spots::startsAtGlobal(CellId cell) const {
  return objects_[rootOf(cells_[cell].at.object)].symbol != NoId;
}

bool Spots::mayWrite(program::ValueRef call, CellId cell) const {
  return llvm::any_of(pathTo(cell), [&](CellId step) {
    const program::ValueRef access = cells_[step].access;
    return access.function == NoId || program_.mayWrite(call, program_.placeOfAccess(access));
  });
}

bool Spots::isSteady(CellId cell, llvm::ArrayRef<Write> writes) const {
  const llvm::SmallVector<CellId, 4> path = pathTo(cell);
  return llvm::none_of(llvm::drop_begin(path), [&](CellId step) {
    return llvm::any_of(writes, [&](const Write &write) { return overlapOf(write, step) != Overlap::None; });
  });
}

std::string Spots::textOf(uint32_t id) const {
  if (id == NoId)
    return "";
  const auto &[whole, member, name, record] = spellings_[id];
  if (whole == NoId)
    return name.str();
  const std::string text = textOf(whole);
  if (text.empty() || member == NoId)
    return text.empty() ? "" : "*" + text;
  const std::string &field = module_.fields[member].name;
  if (field.empty() || text.starts_with("**"))
    return field.empty() ? text : "";
  return text.starts_with('*') ? text.substr(1) + "->" + field : text + "." + field;
}

} // namespace psi::bounds
