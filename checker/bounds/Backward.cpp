#include "checker/bounds/Backward.h"

#include "checker/program/Streams.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

#include <set>

namespace psi::bounds {
namespace {

using ir::BlockId;
using ir::Op;
using ir::ValueId;
using Kind = Variable::Kind;
using Sums = llvm::SmallVector<Sum, 2>;

constexpr size_t MostSums = 8;
/// A cycle that raises the sum would do so for ever.
constexpr unsigned MostRaises = 16;
constexpr size_t DeepestCall = 12;
constexpr size_t MostHints = 2;
constexpr Variable Result{Kind::Result};
constexpr Variable Input{Kind::Input};

class Walker {
public:
  Walker(Oracle &oracle, Spots &spots, Flows &flows, const Payment &payment)
      : oracle(oracle), program(oracle.encoding.context.program), spots(spots), flows(flows),
        payment(payment) {}

  Settlement run() {
    Frame &top = spots.top();
    Walk walk{top};
    use(payment.stock);
    if (payment.endOf != NoId)
      arrive(walk, payment.endOf, through(top, payment.endOf, payment.stock));
    else
      arrive(walk, payment.counted, {Sum(payment.stock).add(1)});
    const Sums limits = finish(walk);
    if (!hasFailed && llvm::all_of(used, [&](CellId cell) { return spots.isSteady(cell, writes); }))
      out.limits.assign(limits.begin(), limits.end());
    out.premises |= (used.empty() ? 0 : DistinctPointers) | (payment.stock[Input] != 0 ? FiniteInput : 0);
    return std::move(out);
  }

private:
  /// The sums at the start of a block, after its phis. The greatest of them is the limit there.
  struct Arrivals {
    Sums sums;
    size_t done = 0; ///< those before it have gone on
    unsigned raises = 0;
  };
  struct Walk {
    Frame &frame;
    std::map<BlockId, Arrivals> arrivals;
    std::set<std::pair<uint32_t, BlockId>, std::greater<>> pending;
  };

  bool isNatural(const Frame &frame, Variable variable) const {
    if (variable.kind != Kind::Value && variable.kind != Kind::Cell)
      return variable == Input;
    const ir::Type type =
        variable.kind == Kind::Cell ? spots[variable.index].type : frame[variable.index].type;
    return type.isInteger() && !type.isSigned;
  }

  bool isAtMost(const Frame &frame, const Sum &small, Sum large) const {
    large.add(small, -1);
    return !large.isLost() && large.constant() >= 0 &&
           llvm::all_of(large.parts(), [&](const Sum::Part &part) {
             return part.second > 0 && isNatural(frame, part.first);
           });
  }

  bool isCovered(Walk &walk, BlockId block, const Sum &sum) const {
    return llvm::any_of(walk.arrivals[block].sums,
                        [&](const Sum &old) { return isAtMost(walk.frame, sum, old); });
  }

  uint32_t positionOf(const Frame &frame, BlockId block) {
    return frame.body ? oracle.encoding.segmentOf[block]
                      : flows.try_emplace(frame.id, frame.code).first->second.position(block);
  }

  void arrive(Walk &walk, BlockId block, const Sums &sums) {
    for (const Sum &sum : sums) {
      if (hasFailed || isCovered(walk, block, sum))
        continue;
      Arrivals &here = walk.arrivals[block];
      const auto isPassed = [&](const Sum &old) { return isAtMost(walk.frame, old, sum); };
      here.done -= std::count_if(here.sums.begin(), here.sums.begin() + here.done, isPassed);
      llvm::erase_if(here.sums, isPassed);
      here.sums.push_back(sum);
      hasFailed |= sum.isLost() || here.sums.size() > MostSums || ++here.raises > MostRaises;
      walk.pending.insert({positionOf(walk.frame, block), block});
    }
  }

  /// What arrives at the frame's entry.
  Sums finish(Walk &walk) {
    while (!walk.pending.empty() && !(hasFailed |= oracle.isExhausted())) {
      const BlockId id = walk.pending.extract(walk.pending.begin()).value().second;
      Arrivals &here = walk.arrivals[id];
      const Sums sums(llvm::drop_begin(here.sums, std::exchange(here.done, here.sums.size())));
      for (const auto [way, from] : llvm::enumerate(walk.frame.code.blocks[id].predecessors))
        if (positionOf(walk.frame, from) != NoId)
          for (const Sum &sum : sums)
            cross(walk, from, id, beforePhis(walk.frame, id, way, sum));
    }
    return walk.arrivals[0].sums;
  }

  static Sum beforePhis(const Frame &frame, BlockId block, size_t way, const Sum &after) {
    Sum before = after;
    for (const ValueId id : frame.code.blocks[block].body) {
      if (frame[id].op != Op::Phi)
        break;
      const Variable phi{Kind::Value, id};
      if (const int64_t coefficient = after[phi]; coefficient != 0)
        before.add(Sum(phi), -coefficient).add(Sum::of(frame, frame[id].operands[way]), coefficient);
    }
    return before;
  }

  void cross(Walk &walk, BlockId from, BlockId to, Sum sum) {
    Frame &frame = walk.frame;
    const bool isOwnTest = frame.body && from == payment.tested && to == payment.successor;
    const bool subtracts = llvm::any_of(sum.parts(), [](const Sum::Part &part) { return part.second < 0; });
    const std::optional<Sum> margin = isOwnTest || subtracts ? marginOf(frame, from, to) : std::nullopt;
    if (margin && isOwnTest) {
      const Sums filled = through(frame, from, Sum(sum).add(*margin));
      if (walk.arrivals[from].sums.empty() ||
          llvm::all_of(filled, [&](const Sum &one) { return isCovered(walk, from, one); }))
        return arrive(walk, from, filled);
    } else if (margin && margin->parts().size() == 1 && margin->parts().front().second == 1 &&
               margin->constant() < 0 && !margin->isLost()) {
      // What is subtracted has been tested to be at least some number.
      for (const Variable tested :
           namesOf(frame, margin->parts().front().first.index, &frame.code.blocks[from]))
        if (sum[tested] < 0)
          sum.replace(tested, Sum().add(-margin->constant()));
    }
    arrive(walk, from, through(frame, from, std::move(sum)));
  }

  /// The variables that hold the value at the end of the block; without one, those that may.
  llvm::SmallVector<Variable, 3> namesOf(Frame &frame, ValueId value, const ir::Block *block = nullptr) {
    const ValueId plain = block ? withoutWidening(frame, value) : withoutCasts(frame, value);
    llvm::SmallVector<Variable, 3> names{{Kind::Value, value}, {Kind::Value, plain}};
    if (frame[plain].op == Op::Load && (!block || isUnchangedSince(frame, *block, plain)))
      if (const CellId cell = spots.cellOf(frame, plain); cell != NoId)
        names.push_back({Kind::Cell, cell});
    return names;
  }

  Sums through(Frame &frame, BlockId id, Sum atEnd) {
    const std::vector<ValueId> &body = frame.code.blocks[id].body;
    oracle.charge(5 + body.size());
    Sums sums{std::move(atEnd)};
    for (const ValueId value : llvm::reverse(body)) {
      const Op op = frame[value].op;
      if (op == Op::Phi || hasFailed)
        break;
      if (op == Op::Parameter || (op >= Op::IsNull && op <= Op::Owe && frame[value].type.isVoid()))
        continue;
      Sums more;
      if (op == Op::Call || op == Op::Opaque) {
        for (const Sum &sum : std::exchange(sums, {}))
          beforeCall(frame, value, sum, more);
      } else {
        for (Sum &sum : sums)
          if (op >= Op::Store && op <= Op::Overwrite)
            beforeWrite(frame, value, sum, more);
          else
            beforeValue(frame, value, sum, more);
      }
      sums.append(more);
      hasFailed |= sums.size() > MostSums;
    }
    for (Sum &sum : sums)
      sum.add(frame.body && id == payment.counted);
    return sums;
  }

  /// Nothing is known of the variable but its type.
  void drop(const Frame &frame, Variable variable, Sum &sum) {
    hasFailed |= sum[variable] > 0 || (sum[variable] < 0 && !isNatural(frame, variable));
    sum.replace(variable, {});
  }

  void use(const Sum &sum) {
    for (const Variable variable : llvm::make_first_range(sum.parts()))
      if (variable.kind == Kind::Cell && used.insert(variable.index))
        transfers.clear(); // they may have passed over a callee that changes the way to this cell
  }

  void hint(Variable variable, int64_t coefficient) {
    const Sum sum = Sum().add(Sum(variable), coefficient);
    if (out.hints.size() < MostHints && !llvm::is_contained(out.hints, sum))
      out.hints.push_back(sum);
  }

  /// The value is a difference, and what it subtracts is something that the sum adds.
  void hintAtDonor(Frame &frame, Variable donor, ValueId value, const Sum &sum) {
    const ir::Instruction &difference = frame[withoutCasts(frame, value)];
    if (difference.op != Op::Sub || sum[donor] != 0 || !isNatural(frame, donor))
      return;
    ValueId amount = withoutCasts(frame, difference.operands[1]);
    if (frame[amount].op == Op::Sub && frame[frame[amount].operands[1]].op == Op::Constant)
      amount = frame[amount].operands[0];
    for (const Variable name : namesOf(frame, amount))
      if (sum[name] > 0)
        hint(donor, sum[name]);
  }

  /// The value counts bytes that have just been taken from the input.
  void beforeRead(Variable count, Sum &sum) {
    if (sum[count] > sum[Input])
      hint(Input, sum[count] - sum[Input]);
    hasFailed |= sum[count] < 0 || sum[count] > sum[Input];
    sum.replace(count, {});
  }

  void beforeValue(Frame &frame, ValueId id, Sum &sum, Sums &more) {
    const ir::Instruction &value = frame[id];
    const Variable own{Kind::Value, id};
    if (sum[own] == 0) {
      if (value.op == Op::Sub && frame.body &&
          llvm::any_of(frame.code.names, [&](const ir::ValueName &name) { return name.value == id; }))
        hintAtDonor(frame, own, id, sum);
      return;
    }
    const CellId cell = value.op == Op::Load ? spots.cellOf(frame, id) : NoId;
    if (cell != NoId) {
      use(sum.replace(own, Sum({Kind::Cell, cell})));
    } else if (value.op == Op::Select) {
      more.push_back(Sum(sum).replace(own, Sum::of(frame, value.operands[1])));
      sum.replace(own, Sum::of(frame, value.operands[2]));
    } else if (const std::optional<Sum> exact = definitionOf(frame, id)) {
      sum.replace(own, *exact);
    } else if (value.op == Op::Input && program::idleResultsOf(program.module(), value).size() > 1) {
      beforeRead(own, sum);
    } else {
      drop(frame, own, sum);
    }
  }

  void beforeWrite(Frame &frame, ValueId id, Sum &sum, Sums &more) {
    const ir::Instruction &value = frame[id];
    const Write write = spots.writeOf(frame, id);
    if (noted.insert({frame.index, id}).second)
      writes.push_back(write);
    const bool isStore = value.op == Op::Store && !value.has(ir::Flag::BitField);
    if (isStore && frame[withoutCasts(frame, value.operands[1])].op == Op::Sub)
      if (const CellId cell = spots.cellOf(frame, id); cell != NoId)
        hintAtDonor(frame, {Kind::Cell, cell}, value.operands[1], sum);
    unsigned hits = 0;
    for (const Variable variable : llvm::to_vector<4>(llvm::make_first_range(sum.parts()))) {
      const Spots::Overlap overlap =
          variable.kind == Kind::Cell ? spots.overlapOf(write, variable.index) : Spots::Overlap::None;
      if (overlap == Spots::Overlap::None)
        continue;
      hasFailed |= ++hits > 1; // two names of one member
      if (overlap == Spots::Overlap::Part || !isStore ||
          frame[value.operands[1]].type != spots[variable.index].type)
        drop(frame, variable, sum);
      else
        (overlap == Spots::Overlap::Whole ? sum : more.emplace_back(sum))
            .replace(variable, Sum::of(frame, value.operands[1]));
    }
  }

  /// It gets a pointer for which `isHanded` holds, or can name the cell; and it may write there.
  bool mayChange(Frame &frame, ValueId call, CellId cell, llvm::function_ref<bool(ObjectId)> isHanded) {
    const program::ValueRef origin = frame.originOf(call);
    return origin.function == NoId || ((spots.startsAtGlobal(cell) ||
                                        llvm::any_of(frame[call].operands,
                                                     [&](ValueId argument) {
                                                       return frame[argument].type.isPointer() &&
                                                              isHanded(spots.spotOf(frame, argument).object);
                                                     })) &&
                                       spots.mayWrite(origin, cell));
  }

  /// Unseen code that is called through a pointer, gives a count, and is told where to put its buffer.
  static bool isReader(const Frame &frame, const ir::Instruction &call) {
    const auto isLoadedAsPointer = [&](ValueId local) {
      return frame[local].op == Op::Local &&
             llvm::any_of(frame.code.values, [&](const ir::Instruction &load) {
               return load.op == Op::Load && load.operands[0] == local && load.type.isPointer();
             });
    };
    return call.op == Op::Call && frame[call.operands[0]].op != Op::Address &&
           llvm::any_of(call.operands, isLoadedAsPointer);
  }

  void beforeUnseen(Frame &frame, ValueId id, Sum sum, Sums &before) {
    hasFailed |= frame[id].has(ir::Flag::ReturnsTwice);
    for (const CellId cell : used)
      if (mayChange(frame, id, cell, [&](ObjectId object) { return spots.leadsTo(object, cell); })) {
        hasFailed |= spots.pathTo(cell).size() > 1;
        drop(frame, {Kind::Cell, cell}, sum);
      }
    const Variable result{Kind::Value, id};
    if (sum[result] > 0 && frame[id].type.isInteger() && isReader(frame, frame[id]))
      beforeRead(result, sum);
    drop(frame, result, sum);
    before.push_back(std::move(sum));
  }

  void beforeCall(Frame &frame, ValueId id, Sum sum, Sums &before) {
    const program::ValueRef origin = frame.originOf(id);
    if (origin.function == NoId || frame[id].op == Op::Opaque)
      return beforeUnseen(frame, id, std::move(sum), before);
    if (!program.mayReturn(origin))
      return;
    const program::CallTargets &targets = program.targets(origin);
    if (targets.unseen)
      beforeUnseen(frame, id, sum, before);
    const Variable result{Kind::Value, id};
    if (sum[result] == 0 && llvm::none_of(used, [&](CellId cell) {
          return mayChange(frame, id, cell, [&](ObjectId object) { return spots.sharesRoot(object, cell); });
        })) {
      before.push_back(std::move(sum));
      return;
    }
    Sum inner;
    for (const auto &[variable, coefficient] : sum.replace(result, Sum(Result)).parts())
      if (variable.kind != Kind::Value)
        inner.add(Sum(variable), coefficient);
    sum.add(inner, -1);
    for (const ir::FunctionId target : targets.functions) {
      Frame *callee = hasFailed ? nullptr : spots.frameFor(frame, id, target);
      hasFailed |= !callee;
      for (const Sum &atEntry : callee ? transfer(*callee, inner) : Sums{}) {
        Sum &outer = before.emplace_back(sum).add(atEntry.constant());
        for (const auto &[variable, coefficient] : atEntry.parts())
          outer.add(variable.kind != Kind::Value
                        ? Sum(variable)
                        : Sum::of(frame, frame[id].operands[(*callee)[variable.index].index + 1]),
                    coefficient);
      }
    }
  }

  /// From the callee's returns to its entry, where its only values are its parameters.
  Sums transfer(Frame &frame, const Sum &atReturn) {
    const std::pair key(frame.index, atReturn);
    if (const auto known = transfers.find(key); known != transfers.end())
      return known->second;
    hasFailed |= stack.size() == DeepestCall || llvm::is_contained(stack, frame.id);
    if (hasFailed)
      return {};
    stack.push_back(frame.id);
    Walk walk{frame};
    for (const auto [id, block] : llvm::enumerate(frame.code.blocks))
      if (const ir::Instruction &last = frame[block.body.back()]; last.op == Op::Return) {
        Sum sum = atReturn;
        if (!last.operands.empty())
          sum.replace(Result, Sum::of(frame, last.operands[0]));
        drop(frame, Result, sum);
        arrive(walk, id, through(frame, id, std::move(sum)));
      }
    const Sums atEntry = finish(walk);
    stack.pop_back();
    return transfers[key] = atEntry;
  }

  Oracle &oracle;
  const program::Program &program;
  Spots &spots;
  Flows &flows;
  const Payment &payment;
  std::map<std::pair<uint32_t, Sum>, Sums> transfers; ///< by frame
  llvm::SmallVector<ir::FunctionId, 4> stack;
  llvm::SmallSetVector<CellId, 4> used;
  llvm::DenseSet<std::pair<uint32_t, ValueId>> noted;
  std::vector<Write> writes;
  bool hasFailed = false;
  Settlement out;
};

} // namespace

Settlement settle(Oracle &oracle, Spots &spots, Flows &flows, const Payment &payment) {
  return Walker(oracle, spots, flows, payment).run();
}

} // namespace psi::bounds
