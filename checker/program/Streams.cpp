#include "checker/program/Streams.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringRef.h>

namespace psi::program {
namespace {

using namespace ir;

/// A lexer also sets tokens and flags to constants. Further from the read, those are the parser's own state.
constexpr unsigned FarthestLexer = 1;
constexpr unsigned DeepestExpression = 4;

constexpr llvm::StringLiteral CharacterReaders[] = {"fgetc",   "fgetwc", "getc",
                                                    "getchar", "getwc",  "getwchar"};
constexpr llvm::StringLiteral BlockReaders[] = {"fread",   "read",   "recv", "recvfrom",
                                                "recvmsg", "fscanf", "scanf"};

FieldId memberAt(const Function &function, ValueId pointer) {
  return function.values[pointer].op == Op::Member ? function.values[pointer].index : NoId;
}

/// The member that the pointer was loaded from, before any arithmetic.
FieldId memberBehind(const Function &function, ValueId pointer) {
  while (function.values[pointer].op == Op::Offset)
    pointer = function.values[pointer].operands[0];
  const Instruction &load = function.values[pointer];
  return load.op == Op::Load ? memberAt(function, load.operands[0]) : NoId;
}

std::pair<FieldId, SymbolId> variableAt(const Function &function, ValueId pointer) {
  const Instruction &address = function.values[pointer];
  return {memberAt(function, pointer), address.op == Op::Address ? address.index : NoId};
}

class Finder {
public:
  Finder(Streams &out, const Module &module, const PointsTo &pointsTo, const CallGraph &graph)
      : out(out), module(module), pointsTo(pointsTo), graph(graph) {}

  void run() {
    out.uses.resize(module.functions.size());
    findCallbacks();
    findCursors();
    for (FunctionId id = 0; id < module.functions.size(); ++id)
      findReads(id);
    // A handler of fatal errors is called from everywhere, and what it reads takes no loop further.
    const std::vector<unsigned> distances =
        spread(&StreamUse::reads, [&](FunctionId id) { return graph.returns[id]; });
    spread(&StreamUse::rereads, [](FunctionId) { return true; });
    for (FunctionId id = 0; id < module.functions.size(); ++id)
      if (out.uses[id].reads)
        findHolders(id, distances[id] <= FarthestLexer);
  }

private:
  template <typename Visit> void forEachInstruction(FunctionId id, const Visit &visit) const {
    const Function &function = module.functions[id];
    for (const Block &block : function.blocks)
      for (const ValueId value : block.body)
        visit(function, function.values[value]);
  }

  FunctionId namedCalleeOf(const Function &function, const Instruction &call) const {
    const Instruction &callee = function.values[call.operands[0]];
    return callee.op == Op::Address ? module.symbols[callee.index].body : NoId;
  }

  void findCallbacks() {
    for (const PointsTo::Call &call : pointsTo.calls) {
      const Function &function = module.functions[call.at.function];
      const Instruction &value = function.values[call.at.value];
      if (value.op == Op::Call && !isByName(call.at) && call.targets.unseen && value.type.isPointer())
        callbacks.insert({call.at.function, call.at.value});
    }
  }

  /// A pointer to bytes that gets them from a callback alone, and through which they are only read.
  void findCursors() {
    for (const auto &[id, result] : callbacks)
      for (const Instruction &store : module.functions[id].values)
        if (store.op == Op::Store && store.operands[1] == result)
          if (const FieldId field = memberAt(module.functions[id], store.operands[0]);
              field != NoId && module.fields[field].elementBytes == 1)
            out.cursors.insert(field);
    if (out.cursors.empty())
      return;
    std::set<FieldId> read;
    std::set<FieldId> misused;
    for (FunctionId id = 0; id < module.functions.size(); ++id)
      forEachInstruction(id, [&](const Function &function, const Instruction &access) {
        if (access.op >= Op::Load && access.op <= Op::Overwrite)
          (access.op == Op::Load ? read : misused).insert(memberBehind(function, access.operands[0]));
        if (access.op == Op::Store && !keepsSource(id, access))
          misused.insert(memberAt(function, access.operands[0]));
      });
    for (const Symbol &symbol : module.symbols)
      if (llvm::any_of(symbol.initialiser.pointers, [&](const Initialiser::Pointer &pointer) {
            return module.symbols[pointer.symbol].kind != Symbol::Kind::Function;
          }))
        addMembers(symbol.record, misused);
    for (const FieldId field : llvm::to_vector(out.cursors))
      if (!read.contains(field) || misused.contains(field))
        out.cursors.erase(field);
  }

  void addMembers(RecordId record, std::set<FieldId> &fields) const {
    if (record == NoId)
      return;
    for (const FieldId field : module.records[record].fields) {
      fields.insert(field);
      addMembers(module.fields[field].nested, fields);
    }
  }

  /// It stores null, a callback's result, or a pointer into the buffer that the member has.
  bool keepsSource(FunctionId id, const Instruction &store) const {
    const Function &function = module.functions[id];
    return function.values[store.operands[1]].op == Op::Constant ||
           callbacks.contains({id, store.operands[1]}) ||
           memberBehind(function, store.operands[1]) == memberAt(function, store.operands[0]);
  }

  bool isCursor(FieldId field) const { return field != NoId && out.cursors.contains(field); }

  /// What is stored in the cursor does not lie before where it was.
  bool movesOn(FunctionId id, const Instruction &store) const {
    const Function &function = module.functions[id];
    const Instruction &value = function.values[store.operands[1]];
    if (value.op != Op::Offset)
      return value.op == Op::Constant || callbacks.contains({id, store.operands[1]});
    const Instruction &count = function.values[value.operands[1]];
    return value.imm > 0 && (count.op == Op::Constant ? count.imm >= 0 : !count.type.isSigned) &&
           function.values[value.operands[0]].op == Op::Load &&
           memberBehind(function, value.operands[0]) == memberAt(function, store.operands[0]);
  }

  bool holdsCursor(RecordId record) const {
    return record != NoId && llvm::any_of(module.records[record].fields, [&](FieldId field) {
             return isCursor(field) || holdsCursor(module.fields[field].nested);
           });
  }

  void findReads(FunctionId id) {
    StreamUse &use = out.uses[id];
    forEachInstruction(id, [&](const Function &function, const Instruction &value) {
      if (value.op == Op::Input) {
        use.reads |= !idleResultsOf(module, value).empty();
      } else if (value.op == Op::GhostSet) {
        use.rereads |= value.imm == static_cast<Wide>(Ghost::Rewound);
      } else if (value.op == Op::Copy) {
        use.rereads |= !out.cursors.empty() && holdsCursor(value.index);
      } else if (value.op == Op::Store && isCursor(memberAt(function, value.operands[0]))) {
        use.reads |= advancedMemberOf(function, value) != NoId;
        use.rereads |= !movesOn(id, value);
      }
    });
  }

  bool isByName(ValueRef call) const {
    const Function &caller = module.functions[call.function];
    return caller.values[caller.values[call.value].operands[0]].op == Op::Address;
  }

  /// Passes the flag on to callers. Gives for each function how many calls it is from one that had it.
  std::vector<unsigned> spread(bool StreamUse::*flag, llvm::function_ref<bool(FunctionId callee)> passesOn) {
    std::vector<unsigned> distances(out.uses.size());
    std::vector<FunctionId> flagged;
    for (FunctionId id = 0; id < out.uses.size(); ++id)
      if (out.uses[id].*flag)
        flagged.push_back(id);
    for (size_t next = 0; next < flagged.size(); ++next)
      for (const ValueRef call : graph.callers[flagged[next]])
        if (passesOn(flagged[next]) && isByName(call) &&
            !std::exchange(out.uses[call.function].*flag, true)) {
          distances[call.function] = distances[flagged[next]] + 1;
          flagged.push_back(call.function);
        }
    return distances;
  }

  bool wasRead(const Function &function, ValueId id, unsigned depth = 0) const {
    const Instruction &value = function.values[id];
    switch (value.op) {
    case Op::Input: return !idleResultsOf(module, value).empty();
    case Op::Load: return isCursor(memberBehind(function, value.operands[0]));
    case Op::Call:
      return namedCalleeOf(function, value) != NoId && out.uses[namedCalleeOf(function, value)].reads;
    case Op::Cast:
    case Op::Phi:
    case Op::Select:
      return depth < DeepestExpression &&
             llvm::any_of(
                 value.operands, [&](ValueId operand) { return wasRead(function, operand, depth + 1); });
    default: return false;
    }
  }

  void findHolders(FunctionId id, bool isLexer) {
    forEachInstruction(id, [&](const Function &function, const Instruction &store) {
      if (store.op != Op::Store || store.has(Flag::InModel))
        return;
      const Instruction &value = function.values[store.operands[1]];
      const std::pair variable = variableAt(function, store.operands[0]);
      const bool isChosen = value.op == Op::Constant || value.op == Op::Phi || value.op == Op::Select ||
                            value.op == Op::Load || value.op == Op::Cast;
      if (value.type.isInteger() && variable != std::pair(NoId, NoId) &&
          ((isLexer && isChosen) || wasRead(function, store.operands[1])))
        out.holders.insert(variable);
    });
  }

  Streams &out;
  const Module &module;
  const PointsTo &pointsTo;
  const CallGraph &graph;
  llvm::DenseSet<std::pair<FunctionId, ValueId>> callbacks;
};

} // namespace

llvm::SmallVector<Wide, 2> idleResultsOf(const Module &module, const Instruction &input) {
  if (input.index == NoId)
    return {};
  llvm::StringRef text = module.texts[input.index];
  if (text.ends_with(" meets the end of the input") || text.ends_with(" meets the end of the folder"))
    return {1};
  if (text.starts_with("the length of the line that "))
    return {0};
  if (!text.consume_front("the result of "))
    return {};
  text.consume_back("_unlocked");
  if (llvm::is_contained(CharacterReaders, text))
    return {input.type.wrap(-1)};
  if (llvm::is_contained(BlockReaders, text))
    return {0, input.type.wrap(-1)};
  return {};
}

FieldId advancedMemberOf(const Function &function, const Instruction &store) {
  const Instruction &value = function.values[store.operands[1]];
  const FieldId field = memberAt(function, store.operands[0]);
  if (value.op != Op::Offset || function.values[value.operands[0]].op != Op::Load)
    return NoId;
  const Instruction &count = function.values[value.operands[1]];
  const bool movesOn = count.op == Op::Constant && count.imm > 0 && value.imm > 0;
  return movesOn && memberBehind(function, value.operands[0]) == field ? field : NoId;
}

Streams::Streams(const Module &module, const PointsTo &pointsTo, const CallGraph &graph) {
  Finder(*this, module, pointsTo, graph).run();
}

StreamRole Streams::roleOf(FieldId field, SymbolId symbol) const {
  if (field != NoId && cursors.contains(field))
    return StreamRole::Cursor;
  return holders.contains({field, field == NoId ? symbol : NoId}) ? StreamRole::Holder : StreamRole::None;
}

} // namespace psi::program
