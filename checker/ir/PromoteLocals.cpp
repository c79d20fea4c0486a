#include "checker/ir/Builder.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Reassigned.h"
#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"
#include "checker/ir/Variables.h"

namespace psi::ir {
namespace {

using SplitCallback = llvm::function_ref<void(ValueId, ValueId)>;

constexpr size_t MaxParts = 64;
constexpr Wide MaxOffset = Wide(1) << 40;
/// A round can free a Local whose address or contents were only kept in one that the round promoted.
constexpr unsigned MaxRounds = 6;

/// A scalar inside a Local.
struct Part {
  int64_t offset = 0;
  int64_t bytes = 0;
  Type type; ///< void if only Initialised names it
  bool isRead = false;
  bool isAsked = false;
  VariableId value = NoId;
  VariableId initialised = NoId;
};

struct Candidate {
  ValueId local = NoId;
  bool isPromotable = true;
  bool isLivenessAsked = false;
  VariableId live = NoId;
  std::vector<Part> parts;
  std::vector<ValueId> bulkWrites; ///< Copy and Fill
};

/// A pointer at a constant offset into a Local.
struct Pointer {
  uint32_t candidate = NoId;
  int64_t offset = 0;
  int64_t low = 0;
  int64_t high = 0;

  bool holds(Wide bytes) const { return bytes >= 0 && offset >= low && bytes <= high - offset; }
};

/// Decides which Locals can be promoted, and divides them into parts.
class Layout {
public:
  Layout(const Function &function, const ControlFlow &flow) : function_(function) {
    pointers_.resize(function.values.size());
    for (const BlockId block : flow.order())
      for (const ValueId id : function.blocks[block].body)
        derive(id);
    for (const Block &block : function.blocks)
      for (const ValueId id : block.body)
        for (unsigned i = 0; i < function.values[id].operands.size(); ++i) {
          const Pointer &pointer = pointers_[function.values[id].operands[i]];
          if (pointer.candidate != NoId && !allowsUse(id, i, pointer))
            candidates[pointer.candidate].isPromotable = false;
        }
    for (Candidate &candidate : candidates)
      candidate.isPromotable &=
          llvm::all_of(candidate.bulkWrites, [&](ValueId write) { return canSplit(candidate, write); });
  }

  std::vector<Candidate> candidates;

  /// Null unless the value points into a Local that is promoted.
  const Pointer *promoted(ValueId id) const {
    const uint32_t candidate = id < pointers_.size() ? pointers_[id].candidate : NoId;
    return candidate != NoId && candidates[candidate].isPromotable ? &pointers_[id] : nullptr;
  }

  std::optional<Wide> constant(ValueId id) const {
    const Instruction &value = function_.values[id];
    if (value.op == Op::Cast && value.type.isInteger()) {
      const Instruction &source = function_.values[value.operands[0]];
      if (source.op == Op::Constant && source.type.isInteger())
        return value.type.wrap(source.imm);
    }
    return value.op == Op::Constant ? std::optional(value.imm) : std::nullopt;
  }

  /// How many bytes a Copy or Fill writes; negative if that is not known.
  Wide extentOf(const Instruction &write) const {
    const Wide count = constant(write.operands[2]).value_or(-1);
    if (count < 0 || count > MaxOffset)
      return -1;
    return write.op == Op::Fill ? count * function_.values[write.operands[1]].type.bytes() : count;
  }

private:
  void derive(ValueId id) {
    const Instruction &value = function_.values[id];
    if (value.op == Op::Local && value.imm <= MaxOffset) {
      pointers_[id] = {static_cast<uint32_t>(candidates.size()), 0, 0, static_cast<int64_t>(value.imm)};
      candidates.push_back({id});
    }
    if (value.op != Op::Member && value.op != Op::Offset && value.op != Op::Narrow)
      return;
    Pointer pointer = pointers_[value.operands[0]];
    const std::optional<Wide> count = value.op == Op::Offset ? constant(value.operands[1]) : 1;
    const auto isSmall = [](Wide number) { return number >= -MaxOffset && number <= MaxOffset; };
    if (pointer.candidate == NoId || !count || !isSmall(*count) || !isSmall(value.imm) ||
        !isSmall(pointer.offset + *count * value.imm))
      return;
    const auto distance = static_cast<int64_t>(*count * value.imm);
    if (value.op == Op::Narrow) {
      pointer.low = std::max(pointer.low, pointer.offset);
      pointer.high = std::min(pointer.high, pointer.offset + distance);
    } else {
      pointer.offset += distance;
    }
    if (pointer.low <= pointer.high)
      pointers_[id] = pointer;
  }

  Part *addPart(const Pointer &pointer, Wide bytes, Type type) {
    std::vector<Part> &parts = candidates[pointer.candidate].parts;
    if (bytes <= 0 || !pointer.holds(bytes))
      return nullptr;
    for (Part &part : parts) {
      if (part.offset >= pointer.offset + bytes || pointer.offset >= part.offset + part.bytes)
        continue;
      if (part.type.isVoid())
        part.type = type;
      const bool agrees = type.isVoid() || type == part.type ||
                          (type.isInteger() && part.type.isInteger() && type.bits == part.type.bits);
      return agrees && part.offset == pointer.offset && part.bytes == bytes ? &part : nullptr;
    }
    if (parts.size() == MaxParts)
      return nullptr;
    parts.push_back({pointer.offset, static_cast<int64_t>(bytes), type});
    return &parts.back();
  }

  bool allowsUse(ValueId id, unsigned operand, const Pointer &pointer) {
    const Instruction &use = function_.values[id];
    if (use.has(Flag::Volatile) || use.has(Flag::BitField))
      return false;
    Candidate &candidate = candidates[pointer.candidate];
    switch (use.op) {
    case Op::Member:
    case Op::Offset:
    case Op::Narrow: return pointers_[id].candidate != NoId;
    case Op::Load: {
      Part *part = addPart(pointer, use.type.bytes(), use.type);
      return part != nullptr && (part->isRead = true);
    }
    case Op::Initialised: {
      Part *part = addPart(pointer, constant(use.operands[1]).value_or(0), Type::none());
      return part != nullptr && (part->isAsked = true);
    }
    case Op::Store: {
      const Type type = function_.values[use.operands[1]].type;
      return operand == 0 && addPart(pointer, type.bytes(), type) != nullptr;
    }
    case Op::Copy:
    case Op::Fill: candidate.bulkWrites.push_back(id); return operand == 0 && pointer.holds(extentOf(use));
    case Op::IsLive: return candidate.isLivenessAsked = true;
    case Op::InBounds: return constant(use.operands[1]).has_value();
    case Op::Eq:
    case Op::Ne: return constant(use.operands[1 - operand]) == 0 && pointer.holds(0);
    case Op::Begin:
    case Op::Release:
    case Op::IsNull:
    case Op::Room:
    case Op::ObjectOffset:
    case Op::SameObject:
    case Op::StorageOf:
    case Op::IsWritable: return true;
    default: return false;
    }
  }

  bool canSplit(const Candidate &candidate, ValueId id) const {
    if (!candidate.isPromotable)
      return false;
    const Instruction &write = function_.values[id];
    const int64_t from = pointers_[write.operands[0]].offset;
    const Wide to = from + extentOf(write);
    return llvm::all_of(candidate.parts, [&](const Part &part) {
      if (part.offset >= to || from >= part.offset + part.bytes)
        return true;
      if (part.offset < from || part.offset + part.bytes > to)
        return false;
      if (write.op == Op::Copy || !part.isRead || constant(write.operands[1]) == 0)
        return true;
      return part.type.isInteger() && part.type.bits == function_.values[write.operands[1]].type.bits &&
             (part.offset - from) % part.bytes == 0;
    });
  }

  const Function &function_;
  std::vector<Pointer> pointers_;
};

/// See Reassigned.h. A variable is visible from the block that dominates all its writes.
void noteReassignments(Function &function, const ControlFlow &flow, const Layout &layout, bool ofPointers) {
  std::vector<BlockId> homes(layout.candidates.size(), NoId);
  std::vector<std::pair<BlockId, uint32_t>> writes;
  for (const BlockId block : flow.order())
    for (const ValueId id : function.blocks[block].body) {
      const Instruction &write = function.values[id];
      const bool isWrite = write.op == Op::Store
                               ? function.values[write.operands[1]].type.isPointer() == ofPointers
                               : write.op == Op::Copy || write.op == Op::Fill || write.op == Op::Release;
      const Pointer *to = isWrite ? layout.promoted(write.operands[0]) : nullptr;
      if (to == nullptr)
        continue;
      BlockId &home = homes[to->candidate];
      for (home = home == NoId ? block : home; !flow.dominates(home, block);)
        home = flow.immediateDominator(home);
      writes.emplace_back(block, to->candidate);
    }
  // By block: the position of the highest home of what it, or a block that it dominates, writes.
  std::vector<uint32_t> highest(function.blocks.size(), NoId);
  for (const auto &[block, candidate] : writes)
    highest[block] = std::min(highest[block], flow.position(homes[candidate]));
  for (const BlockId block : llvm::reverse(flow.order().drop_front())) {
    const BlockId above = flow.immediateDominator(block);
    highest[above] = std::min(highest[above], highest[block]);
  }
  for (const auto [id, block] : llvm::enumerate(function.blocks))
    for (const auto [way, successor] : llvm::enumerate(block.successors))
      if (block.successors.size() > 1 && highest[successor] <= flow.position(id))
        function.values[block.body.back()].imm |= reassignedBit(way, ofPointers);
}

/// Rewrites the uses of promoted Locals as reads and writes of variables.
class Promotion {
public:
  Promotion(Function &function, const ControlFlow &flow, Layout &layout, SplitCallback split)
      : function_(function), layout_(layout), split_(split), builder_(function), variables_(function, flow) {}

  void run() {
    for (Candidate &candidate : layout_.candidates)
      if (candidate.isPromotable)
        addVariables(candidate);
    findWritesAfterSetjmp();
    for (BlockId block = 0; block < function_.blocks.size(); ++block) {
      builder_.block = block;
      for (const ValueId id : std::exchange(function_.blocks[block].body, {}))
        if (!rewrite(id))
          keep(id);
    }
    variables_.build(replacements_);
    replacements_.apply(function_);
    llvm::erase_if(function_.names, [&](const ValueName &name) { return layout_.promoted(name.value); });
  }

private:
  void addVariables(Candidate &candidate) {
    const Instruction &local = function_.values[candidate.local];
    for (Part &part : candidate.parts) {
      if (part.isRead)
        part.value = variables_.add(part.type, part.bytes == local.imm ? local.index : NoId);
      if (part.isAsked)
        part.initialised = variables_.add(Type::boolean(), NoId);
    }
    if (candidate.isLivenessAsked)
      candidate.live = variables_.add(Type::boolean(), NoId);
  }

  void findWritesAfterSetjmp() {
    std::vector<bool> isReached(function_.blocks.size());
    std::vector<BlockId> stack;
    const auto scan = [&](BlockId block, bool isAfter) {
      for (const ValueId id : function_.blocks[block].body) {
        const Instruction &value = function_.values[id];
        isAfter |= value.has(Flag::ReturnsTwice);
        if (isAfter && (value.op == Op::Store || value.op == Op::Copy || value.op == Op::Fill))
          if (const Pointer *pointer = layout_.promoted(value.operands[0]))
            if (!llvm::is_contained(clobbered_, pointer->candidate))
              clobbered_.push_back(pointer->candidate);
      }
      for (const BlockId next : function_.blocks[block].successors)
        if (isAfter && !isReached[next]) {
          isReached[next] = true;
          stack.push_back(next);
        }
    };
    for (BlockId block = 0; block < function_.blocks.size(); ++block)
      scan(block, false);
    for (size_t i = 0; i < stack.size(); ++i)
      scan(stack[i], true);
  }

  void keep(ValueId id) {
    function_.blocks[builder_.block].body.push_back(id);
    if (!function_.values[id].has(Flag::ReturnsTwice))
      return;
    for (const uint32_t candidate : clobbered_)
      for (const Part &part : layout_.candidates[candidate].parts)
        if (part.isRead)
          set(part.value, builder_.emit(Op::Unknown, part.type, {}, 0, function_.values[id].index));
  }

  void set(VariableId variable, ValueId value) { variables_.set(builder_.block, variable, value); }
  void setFlag(VariableId variable, bool value) {
    if (variable != NoId)
      set(variable, builder_.constant(Type::boolean(), value));
  }
  ValueId convert(ValueId value, Type type) {
    return builder_.typeOf(value) == type ? value : builder_.emit(Op::Cast, type, {value});
  }
  void answer(ValueId id, Wide value) {
    replacements_.add(id, builder_.constant(builder_.typeOf(id), value));
  }

  const Part &partAt(const Pointer &pointer) const {
    return *llvm::find_if(layout_.candidates[pointer.candidate].parts,
                          [&](const Part &part) { return part.offset == pointer.offset; });
  }

  void load(ValueId id, const Part &part) {
    ValueId reader = id;
    if (builder_.typeOf(id) != part.type) {
      // The reader is a placeholder that the variable's value replaces.
      reader = builder_.emit(Op::Undefined, part.type);
      replacements_.add(id, convert(reader, builder_.typeOf(id)));
    }
    variables_.read(builder_.block, part.value, reader);
  }

  void restart(const Candidate &candidate, bool isLive) {
    for (const Part &part : candidate.parts) {
      if (part.isRead)
        set(part.value, builder_.emit(Op::Undefined, part.type));
      if (isLive)
        setFlag(part.initialised, false);
    }
    setFlag(candidate.live, isLive);
  }

  void copyPart(const Part &part, ValueId source, int64_t offset) {
    const Type size = Type::integer(builder_.typeOf(source).bits, false);
    ValueId from = source;
    if (offset != 0)
      from = builder_.emit(Op::Offset, builder_.typeOf(source), {source, builder_.constant(size, offset)}, 1);
    const auto read = [&](VariableId variable, ValueId value) {
      set(variable, value);
      if (split_)
        split_(value, source);
    };
    if (part.isRead) {
      const ValueId value = builder_.emit(Op::Load, part.type, {from});
      builder_[value].set(Flag::Punned);
      read(part.value, value);
    }
    if (part.isAsked)
      read(part.initialised,
           builder_.emit(Op::Initialised, Type::boolean(), {from, builder_.constant(size, part.bytes)}));
  }

  void writeInBulk(const Instruction &write, const Pointer &to) {
    const Wide end = to.offset + layout_.extentOf(write);
    for (const Part &part : layout_.candidates[to.candidate].parts) {
      if (part.offset < to.offset || part.offset >= end || (!part.isRead && !part.isAsked))
        continue;
      if (write.op == Op::Copy) {
        copyPart(part, write.operands[1], part.offset - to.offset);
        continue;
      }
      if (part.isRead)
        set(part.value, layout_.constant(write.operands[1]) == 0 ? builder_.constant(part.type, 0)
                                                                 : convert(write.operands[1], part.type));
      setFlag(part.initialised, true);
    }
  }

  /// False if the value has nothing to do with a promoted Local.
  bool rewrite(ValueId id) {
    const Pointer *pointer = layout_.promoted(id);
    for (const ValueId operand : function_.values[id].operands)
      pointer = pointer != nullptr ? pointer : layout_.promoted(operand);
    builder_.location = function_.values[id].location;
    if (pointer == nullptr)
      return false;
    const Instruction use = function_.values[id];
    builder_.flags =
        use.flags & (static_cast<uint16_t>(Flag::InModel) | static_cast<uint16_t>(Flag::InAssertion));
    const Candidate &candidate = layout_.candidates[pointer->candidate];
    switch (use.op) {
    case Op::Local:
    case Op::Begin: restart(candidate, true); break;
    case Op::Release: restart(candidate, false); break;
    case Op::Load: load(id, partAt(*pointer)); break;
    case Op::Store: {
      const Part &part = partAt(*pointer);
      if (part.isRead)
        set(part.value, convert(use.operands[1], part.type));
      setFlag(part.initialised, true);
      break;
    }
    case Op::Copy:
    case Op::Fill: writeInBulk(use, *pointer); break;
    case Op::Initialised: variables_.read(builder_.block, partAt(*pointer).initialised, id); break;
    case Op::IsLive: variables_.read(builder_.block, candidate.live, id); break;
    case Op::InBounds: answer(id, pointer->holds(*layout_.constant(use.operands[1]))); break;
    case Op::Room: answer(id, pointer->high - pointer->offset); break;
    case Op::ObjectOffset: answer(id, pointer->offset); break;
    case Op::StorageOf: answer(id, static_cast<Wide>(Storage::Stack)); break;
    case Op::IsNull:
    case Op::Eq: answer(id, 0); break;
    case Op::IsWritable: answer(id, !builder_[candidate.local].has(Flag::Const)); break;
    case Op::Ne: answer(id, 1); break;
    case Op::SameObject: {
      // No pointer but those derived here can lead to the Local.
      const Pointer *a = layout_.promoted(use.operands[0]);
      const Pointer *b = layout_.promoted(use.operands[1]);
      answer(id, a != nullptr && b != nullptr && a->candidate == b->candidate);
      break;
    }
    default: break; // a derived pointer, which nothing uses any more
    }
    return true;
  }

  Function &function_;
  Layout &layout_;
  SplitCallback split_;
  Builder builder_;
  Variables variables_;
  Replacements replacements_;
  std::vector<uint32_t> clobbered_; ///< the candidates that may be written between a setjmp and its longjmp
};

} // namespace

void promoteLocals(Function &function, SplitCallback split) {
  const auto hasLocals = [&] {
    return !function.blocks.empty() && llvm::any_of(function.blocks[0].body, [&](ValueId id) {
      return function.values[id].op == Op::Local;
    });
  };
  removeUnreachableBlocks(function);
  if (!hasLocals())
    return;
  const ControlFlow flow(function);
  for (unsigned round = 0; round < MaxRounds && hasLocals(); ++round) {
    Layout layout(function, flow);
    if (llvm::none_of(layout.candidates, [](const Candidate &candidate) { return candidate.isPromotable; }))
      break;
    for (const bool ofPointers : {false, true})
      noteReassignments(function, flow, layout, ofPointers);
    Promotion(function, flow, layout, split).run();
  }
}

} // namespace psi::ir
