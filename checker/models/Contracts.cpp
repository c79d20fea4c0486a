// Calls that have no model, but of which the settings or the callee's attributes say something.
#include "checker/models/Expander.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;
using rules::Fault;
using rules::Rule;

namespace {

void assume(Expander &out, ValueId condition) { out.emit(Op::Assume, Type::none(), {condition}); }

/// The tests that lead to an assertion's handler are that assertion's condition.
void flagAsAssertion(Function &function, BlockId block, unsigned depth) {
  for (const BlockId from : function.blocks[block].predecessors) {
    if (from == block || function.blocks[from].body.empty())
      continue;
    Instruction &last = function.values[function.blocks[from].body.back()];
    if (last.op == Op::Jump && depth > 0) {
      flagAsAssertion(function, from, depth - 1);
    } else if (last.op == Op::Branch) {
      last.set(Flag::InAssertion);
      function.values[last.operands[0]].set(Flag::InAssertion);
    }
  }
}

class Contract {
public:
  Contract(Expander &out, const UserCall &call)
      : out_(out), call_(call), role_(out.roleOf(call.callee)),
        attributes_(out.module.symbols[call.callee].attributes),
        isSeen_(out.module.symbols[call.callee].isDefined ||
                !out.module.symbols[call.callee].candidates.empty()) {}

  void apply() {
    if (role_.reportsAssertion) {
      flagAsAssertion(out_.function, out_.block, 2);
      out_.check(Fault::Handler, {call_.site}, out_.truth(false));
    }
    checkArguments();
    const bool locks = role_.acquires != NoId;
    const ValueId lock =
        locks || role_.releases != NoId ? lockOf(locks ? role_.acquires : role_.releases) : NoId;
    const uint32_t lockArgument = call_.arguments.empty() ? NoId : 0;
    const uint32_t freed = role_.frees != 0 ? freedArgument() : NoId;
    if (lock != NoId)
      out_.callHelper(call_, locks ? "__psi_before_lock" : "__psi_before_unlock", lockArgument, {lock});
    if (freed != NoId)
      prepareRelease(freed);
    keepCall();
    if (lock != NoId)
      out_.callHelper(call_, locks ? "__psi_after_lock" : "__psi_after_unlock", lockArgument, {lock});
    if (freed != NoId)
      out_.emit(Op::Release, Type::none(), {call_.arguments[freed]});
  }

private:
  bool isPointer(unsigned position) const {
    return position < call_.arguments.size() && out_.typeOf(call_.arguments[position]).isPointer();
  }

  void checkArguments() {
    for (const unsigned position : attributes_.nonNull)
      if (isPointer(position))
        checkNotNull(position);
    for (const auto &[position, bytes] : attributes_.leastBytes) {
      if (!isPointer(position))
        continue;
      checkNotNull(position);
      const ValueId array = call_.arguments[position];
      const ValueId size = out_.size(bytes);
      out_.check(Fault::Read, {call_.site, position}, out_.ask(Op::InBounds, {array, size}),
                 {array, size, out_.size(1)});
    }
  }

  void checkNotNull(unsigned position) {
    const ValueId pointer = call_.arguments[position];
    out_.check(Fault::Null, {call_.site, position}, out_.isNotNull(pointer), {pointer});
  }

  ValueId lockOf(SymbolId own) {
    // The function's body may take a mutex at the same address, which is another lock than this one.
    if (isPointer(0))
      return out_.advance(call_.arguments[0], isSeen_);
    const ValueId lock = out_.emit(Op::Address, out_.target.pointerType(), {}, 0, own);
    const bool isNumbered = !call_.arguments.empty() && out_.typeOf(call_.arguments[0]).isInteger();
    return isNumbered ? out_.emit(Op::Offset, out_.typeOf(lock), {lock, call_.arguments[0]}, 1) : lock;
  }

  /// The last pointer, as in `put(pool, item)`, but not a literal, as in `put(item, __FILE__)`.
  uint32_t freedArgument() const {
    for (unsigned position = call_.arguments.size(); position-- > 0;) {
      const Instruction &root = out_[rules::rootOf(out_.function, call_.arguments[position])];
      if (isPointer(position) &&
          (root.op != Op::Address || out_.module.symbols[root.index].kind != Symbol::Kind::Literal))
        return position;
    }
    return isPointer(0) ? 0 : NoId;
  }

  /// The program holds a block that stands in for the allocator's own, so the allocator is not given that.
  void prepareRelease(unsigned position) {
    out_.callHelper(call_, "__psi_before_release", position, {call_.arguments[position]}, {role_.frees});
    const ValueId own = out_.emit(Op::Unknown, out_.target.pointerType());
    out_[call_.id].operands[position + 1] = own;
  }

  ValueId allocatedBytes() {
    ValueId bytes = NoId;
    for (const unsigned position : attributes_.allocationSize) {
      if (position >= call_.arguments.size() || !out_.typeOf(call_.arguments[position]).isInteger())
        return NoId;
      const ValueId factor = out_.convert(call_.arguments[position], out_.target.sizeType());
      bytes = bytes == NoId ? factor : out_.emit(Op::Mul, out_.target.sizeType(), {bytes, factor});
    }
    return bytes;
  }

  void keepCall() {
    const bool describesResult =
        !isSeen_ && call_.isResultUsed &&
        (attributes_.returnsNonNull || attributes_.returnsFresh || !attributes_.allocationSize.empty());
    if (!out_.typeOf(call_.id).isPointer() || (role_.allocates == 0 && !describesResult)) {
      out_.keep(call_.id);
      return;
    }
    // The call moves to a new instruction, and its uses get what is made of its result.
    out_.function.values.push_back(Instruction(out_[call_.id]));
    ValueId result = out_.function.values.size() - 1;
    out_.keep(result);
    out_.flags |= static_cast<uint16_t>(Flag::InModel);
    if (!isSeen_ && attributes_.returnsNonNull)
      assume(out_, out_.isNotNull(result));
    const ValueId bytes = allocatedBytes();
    if (role_.allocates != 0 || (attributes_.returnsFresh && bytes != NoId)) {
      result = standIn(result, bytes);
    } else if (bytes != NoId) {
      const ValueId holds = out_.ask(Op::InBounds, {result, bytes});
      assume(out_, out_.ask(Op::Or, {out_.ask(Op::IsNull, {result}), holds}));
    }
    Instruction &old = out_[call_.id];
    old = {0, {result}, old.location, NoId, NoId, old.type, out_.flags, Op::Cast};
    out_.keep(call_.id);
  }

  ValueId standIn(ValueId result, ValueId bytes) {
    const bool isListed = role_.allocates != 0;
    if (isSeen_) // so that the allocator's own block is not taken for lost
      out_.emit(Op::Opaque, Type::none(), {result});
    const int64_t storage = isListed ? role_.allocates : static_cast<int64_t>(Storage::Heap);
    return out_.callHelper(call_, "__psi_fresh_result", NoId, {result, bytes == NoId ? out_.size(0) : bytes},
                           {bytes != NoId, isSeen_, storage, isListed});
  }

  Expander &out_;
  const UserCall &call_;
  const Role &role_;
  const Attributes attributes_;
  bool isSeen_;
};

} // namespace

void applyContracts(Expander &expander, const UserCall &call) { Contract(expander, call).apply(); }

void assumeContract(Expander &out) {
  const Attributes attributes = out.module.symbols[out.function.symbol].attributes;
  // A call through a pointer is not checked against the attributes.
  if ((attributes.nonNull.empty() && attributes.leastBytes.empty()) ||
      !out.roleOf(out.function.symbol).isOnlyCalled)
    return;
  out.rewrite([&](ValueId id, llvm::ArrayRef<ValueId>) {
    out.keep(id);
    if (out[id].op != Op::Parameter || !out.typeOf(id).isPointer())
      return;
    out.flags = static_cast<uint16_t>(Flag::InModel);
    const unsigned position = out[id].index;
    const auto *least =
        llvm::find_if(attributes.leastBytes, [&](const auto &each) { return each.first == position; });
    const bool isArray = least != attributes.leastBytes.end();
    if ((isArray || llvm::is_contained(attributes.nonNull, position)) && out.isOn(Rule::NullDereference))
      assume(out, out.isNotNull(id));
    if (isArray && out.isOn(Rule::OutOfBounds))
      assume(out, out.ask(Op::InBounds, {id, out.size(least->second)}));
  });
}

} // namespace psi::models
