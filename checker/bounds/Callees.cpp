#include "checker/bounds/Callees.h"

#include "checker/program/Questions.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

#include <set>

namespace psi::bounds {
namespace {

using ir::NoId;
using ir::Op;
using program::ValueRef;

constexpr size_t MostFollowed = 1500;
constexpr size_t MostFunctions = 100;
constexpr Number FarthestOffset = 1 << 20;

/// A value that points into the object that holds one of the route's cells.
struct Lead {
  ValueRef value;
  unsigned cell = 0;
  std::optional<Number> offset;

  friend auto operator<=>(const Lead &, const Lead &) = default;
};

class Tracker {
public:
  Tracker(const program::Program &program, const Route &route)
      : program(program), module(program.module()), route(route) {}

  Stores run(ValueRef call, unsigned position, std::optional<Number> offset) {
    handOver(call, position, {{}, 0, offset});
    for (size_t next = 0; next < leads.size() && !out.isUnknown; ++next) {
      const Lead lead = leads[next];
      for (const ir::ValueId user : usersIn(lead.value.function)[lead.value.value])
        follow(lead, {lead.value.function, user});
      out.isUnknown |= leads.size() > MostFollowed || users.size() > MostFunctions;
    }
    out.isUnknown |= isKept && mayNameCell(call);
    return std::move(out);
  }

private:
  using Users = std::vector<llvm::SmallVector<ir::ValueId, 2>>;

  const ir::Function &codeOf(ir::FunctionId id) const {
    program::Recording::note({program::Question::Kind::Code, {id}});
    return module.functions[id];
  }

  const Users &usersIn(ir::FunctionId id) {
    const auto [entry, isNew] = users.try_emplace(id);
    if (isNew) {
      const ir::Function &function = codeOf(id);
      entry->second.resize(function.values.size());
      for (const ir::Block &block : function.blocks)
        for (const ir::ValueId user : block.body)
          for (const ir::ValueId operand : function.values[user].operands)
            entry->second[operand].push_back(user);
    }
    return entry->second;
  }

  void add(ValueRef value, Lead lead) {
    lead.value = value;
    // A pointer that a loop moves would have offsets without end.
    const auto [first, isNew] = offsets.try_emplace({value, lead.cell}, lead.offset);
    if (first->second != lead.offset || lead.offset > FarthestOffset)
      lead.offset.reset();
    if (seen.insert(lead).second)
      leads.push_back(lead);
  }

  /// The cell after the last stands for all later nodes of a list.
  const Route::Cell &cellOf(const Lead &lead) const {
    return route.cells[std::min<size_t>(lead.cell, route.cells.size() - 1)];
  }

  bool mayCover(const Lead &lead, std::optional<Number> bytes) const {
    const Route::Cell &cell = cellOf(lead);
    return !lead.offset ||
           (*lead.offset < cell.offset + cell.bytes && (!bytes || cell.offset < *lead.offset + *bytes));
  }

  void handOver(ValueRef call, unsigned position, const Lead &lead) {
    const program::CallTargets &targets = program.targets(call);
    out.isUnknown |= targets.unseen && program.useOf(call, position).written;
    for (const ir::FunctionId target : targets.functions) {
      const ir::Function &callee = codeOf(target);
      out.isUnknown |= position >= callee.parameters.size() && program.useOf(call, position).written;
      for (ir::ValueId id = 0; id < callee.values.size(); ++id)
        if (callee.values[id].op == Op::Parameter && callee.values[id].index == position)
          add({target, id}, lead);
      if (calls[target].insert(call).second)
        for (const Lead &result : results[target])
          add(call, result);
    }
  }

  void write(const Lead &lead, ValueRef at) {
    const ir::Function &function = module.functions[at.function];
    const ir::Instruction &instruction = function.values[at.value];
    const ir::Instruction &last = function.values[instruction.operands.back()];
    const bool isStore = instruction.op == Op::Store;
    std::optional<Number> bytes;
    if (isStore)
      bytes = last.type.bytes();
    else if (instruction.op == Op::Copy && last.op == Op::Constant)
      bytes = last.imm;
    const Route::Cell &cell = cellOf(lead);
    if (!mayCover(lead, bytes) || !program.mayOverlap(program.placeOfAccess(at), cell.place))
      return;
    const bool isWhole = isStore && !instruction.has(ir::Flag::BitField) && lead.offset == cell.offset &&
                         bytes == cell.bytes && last.op == Op::Constant && last.type.isInteger();
    out.known.push_back({lead.cell, isWhole ? std::optional<Number>(last.imm) : std::nullopt});
  }

  void follow(Lead lead, ValueRef at) {
    const ir::Function &function = module.functions[at.function];
    const ir::Instruction &user = function.values[at.value];
    const auto move = [&](std::optional<Number> bytes) {
      lead.offset = lead.offset && bytes ? std::optional(*lead.offset + *bytes) : std::nullopt;
    };
    switch (user.op) {
    case Op::Phi:
    case Op::Select:
    case Op::Narrow: add(at, lead); break;
    case Op::Cast:
      isKept |= !user.type.isPointer();
      if (user.type.isPointer())
        add(at, lead);
      break;
    case Op::Member:
      move(user.imm);
      if (const uint64_t size = module.fields[user.index].size;
          mayCover(lead, size == 0 ? std::nullopt : std::optional<Number>(size)))
        add(at, lead);
      break;
    case Op::Offset: {
      const ir::Instruction &count = function.values[user.operands[1]];
      const bool isKnown =
          count.op == Op::Constant && -FarthestOffset < count.imm && count.imm < FarthestOffset;
      move(isKnown ? std::optional<Number>(count.imm * user.imm) : std::nullopt);
      add(at, lead);
      break;
    }
    case Op::Load:
      if (user.type.isPointer() && mayCover(lead, user.type.bytes()) &&
          (route.isList || lead.cell + 1 < route.cells.size()))
        add(at, {{}, std::min<unsigned>(lead.cell + 1, route.cells.size()), 0});
      break;
    case Op::Store:
    case Op::Copy:
    case Op::Fill:
    case Op::Overwrite:
      if (user.operands[0] == lead.value.value)
        write(lead, at);
      isKept |= user.op == Op::Store && user.operands[1] == lead.value.value;
      break;
    case Op::Call:
    case Op::Opaque:
      for (const auto [position, operand] :
           llvm::enumerate(llvm::drop_begin(user.operands, user.op == Op::Call)))
        if (operand == lead.value.value)
          handOver(at, position, lead);
      break;
    case Op::Return:
      results[at.function].push_back(lead);
      for (const ValueRef call : calls[at.function])
        if (users.contains(call.function))
          add(call, lead);
      break;
    default: break;
    }
  }

  /// Once the pointer is in memory, any store that names one of the members may be through it.
  bool mayNameCell(ValueRef call) const {
    if (program.mayRunUnseenCode(call))
      return true;
    llvm::SmallSetVector<ir::FunctionId, 16> reached;
    reached.insert(program.targets(call).functions.begin(), program.targets(call).functions.end());
    for (size_t next = 0; next < reached.size(); ++next) {
      const ir::Function &function = codeOf(reached[next]);
      for (const ir::Block &block : function.blocks)
        for (const ir::ValueId id : block.body) {
          const ValueRef at{reached[next], id};
          const auto isNamed = [&](const Route::Cell &cell) {
            const program::Place place = program.placeOfAccess(at);
            return (cell.place.field == NoId || place.field == cell.place.field) &&
                   program.mayOverlap(place, cell.place);
          };
          if (function.values[id].op == Op::Call)
            reached.insert(program.targets(at).functions.begin(), program.targets(at).functions.end());
          if (reached.size() > MostFunctions ||
              (function.values[id].op == Op::Store && llvm::any_of(route.cells, isNamed)))
            return true;
        }
    }
    return false;
  }

  const program::Program &program;
  const ir::Module &module;
  const Route &route;
  std::vector<Lead> leads;
  std::set<Lead> seen;
  std::map<std::pair<ValueRef, unsigned>, std::optional<Number>> offsets;
  std::map<ir::FunctionId, Users> users;
  std::map<ir::FunctionId, std::set<ValueRef>> calls;
  std::map<ir::FunctionId, std::vector<Lead>> results;
  bool isKept = false;
  Stores out;
};

} // namespace

/// From its root; nothing unless it is a constant.
std::optional<Number> Callees::offsetOfArgument(const symbolic::Effect &call, unsigned position) const {
  const ir::Function &function = body_.function;
  for (const ir::ValueId id : function.blocks[encoding_.paths[call.segment].block].body)
    if (function.values[id].op == Op::Call && body_.originOf(id) == call.origin)
      if (const symbolic::Value &argument = encoding_.valueOf[function.values[id].operands[position + 1]];
          argument.isPointer())
        return encoding_.terms.constantOf(argument.pointer.offset);
  return std::nullopt;
}

Stores Callees::storesBy(const symbolic::Effect &call, unsigned position, const Route &route) {
  const std::optional<Number> offset = offsetOfArgument(call, position);
  std::vector<std::pair<Route, Stores>> &routes = tracked_[{call.origin, position, offset}];
  for (const auto &[tracked, stores] : routes)
    if (tracked == route)
      return stores;
  routes.emplace_back(route, Tracker(encoding_.context.program, route).run(call.origin, position, offset));
  return routes.back().second;
}

} // namespace psi::bounds
