#include "checker/bounds/Stocks.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::bounds {
namespace {

using ir::Op;
using Kind = Variable::Kind;

constexpr size_t MostPayments = 6;
constexpr size_t MostExchanges = 2;
constexpr unsigned MostRepairs = 2;
constexpr Number LargestStep = 64;

bool isNatural(ir::Type type) { return type.isInteger() && !type.isSigned; }

/// What the operation adds to its first operand; 0 unless that is a small constant.
int64_t stepOf(const Frame &frame, ir::ValueId value) {
  const ir::Instruction &next = frame[value];
  if ((next.op != Op::Add && next.op != Op::Sub) || frame[next.operands[1]].op != Op::Constant)
    return 0;
  const Number step = frame[next.operands[1]].imm;
  return step < 0 || step > LargestStep ? 0 : static_cast<int64_t>(next.op == Op::Add ? step : -step);
}

} // namespace

/// The margins of the tests that end the loop, and what it counts down.
std::vector<Payment> Stocks::ownPayments(const Loop &loop, SegmentId body) {
  const symbolic::Paths &paths = oracle_.paths;
  const ir::BlockId counted = paths[body].block;
  const std::vector<symbolic::Edge> exits = loop.exits();
  std::vector<Payment> payments;
  for (const symbolic::Edge &exit : exits) {
    const ir::BlockId tested = paths[exit.from].block;
    if (tested == NoId || paths[exit.from].loop != loop.head ||
        top_.code.blocks[tested].successors.size() != 2)
      continue;
    const auto &ways = top_.code.blocks[tested].successors;
    const bool staysFirst = paths.contains(loop.head, oracle_.encoding.segmentOf[ways[0]]);
    const std::optional<Sum> margin = marginOf(top_, tested, ways[!staysFirst]);
    if (!margin || margin->isLost())
      continue;
    const std::optional<Sum> atExit = marginOf(top_, tested, ways[staysFirst]);
    if (exits.size() == 1 && loop.isOnEachTurn(exit.from) && atExit == Sum(*margin).add(1)) {
      payments.push_back({counted, *atExit, tested, tested, ways[staysFirst]});
    } else if (loop.isOnEachTurn(exit.from)) {
      payments.push_back({counted, {}, NoId, tested, ways[!staysFirst]});
    }
  }
  const auto add = [&](Variable counter) {
    if (llvm::none_of(payments, [&](const Payment &other) { return other.stock == Sum(counter); }))
      payments.push_back({counted, Sum(counter)});
  };
  loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
    const ir::Instruction &value = top_[id];
    if (value.op == Op::Phi && segment == loop.head && isNatural(value.type) &&
        stepOf(top_, value.operands.back()) < 0)
      add({Kind::Value, id});
    else if (value.op == Op::Store && paths[segment].loop == loop.head &&
             isNatural(top_[value.operands[1]].type) && stepOf(top_, value.operands[1]) < 0 &&
             spots_.cellOf(top_, id) != NoId)
      add({Kind::Cell, spots_.cellOf(top_, id)});
  });
  payments.resize(std::min(payments.size(), MostPayments));
  return payments;
}

/// An inner loop that lowers one variable and raises another, as in `have--; bits += 8`, keeps their sum.
const std::vector<Stocks::Exchange> &Stocks::exchangesIn(SegmentId outermost) {
  const auto [entry, isNew] = exchanges_.try_emplace(outermost);
  std::vector<Exchange> &found = entry->second;
  const symbolic::Paths &paths = oracle_.paths;
  for (SegmentId head = outermost + 1; isNew && head < paths[outermost].loopEnd; ++head) {
    if (!paths[head].isHead() || paths[head].block == NoId)
      continue;
    llvm::SmallVector<std::pair<ir::TextId, int64_t>, 4> steps;
    for (const ir::ValueName &name : top_.code.names)
      if (const ir::Instruction &phi = top_[name.value];
          phi.op == Op::Phi && isNatural(phi.type) && placeOf(name.value).first == head)
        steps.push_back({name.name, stepOf(top_, phi.operands.back())});
    for (const auto &[falling, fall] : steps)
      for (const auto &[rising, rise] : steps)
        if (const Exchange exchange{{{falling, rise}, {rising, -fall}}};
            fall < 0 && rise > 0 && found.size() < MostExchanges && !llvm::is_contained(found, exchange))
          found.push_back(exchange);
  }
  return found;
}

std::pair<SegmentId, unsigned> Stocks::placeOf(ir::ValueId value) {
  if (places_.empty()) {
    places_.assign(top_.code.values.size(), {NoId, 0});
    for (const auto [block, segment] : llvm::enumerate(oracle_.encoding.segmentOf))
      for (const auto [position, id] : llvm::enumerate(top_.code.blocks[block].body))
        places_[id] = {segment, position};
  }
  return places_[value];
}

/// When the segment starts.
bool Stocks::isDefinedAt(ir::ValueId value, SegmentId segment) {
  const SegmentId home = placeOf(value).first;
  return home != NoId && oracle_.paths.dominates(home, segment) &&
         (home != segment || top_[value].op == Op::Phi);
}

std::optional<Sum> Stocks::stockAt(const Exchange &exchange, SegmentId segment) {
  Sum stock;
  for (const auto &[variable, factor] : exchange) {
    ir::ValueId latest = NoId;
    for (const ir::ValueName &name : top_.code.names)
      if (name.name == variable && isDefinedAt(name.value, segment) && isNatural(top_[name.value].type) &&
          (latest == NoId || placeOf(latest) < placeOf(name.value)))
        latest = name.value;
    if (latest == NoId)
      return std::nullopt;
    stock.add(Sum::of(top_, latest), factor);
  }
  return stock;
}

Limit Stocks::limitOf(const Sum &atEntry) const {
  Limit total = constant(atEntry.constant());
  for (const auto &[variable, coefficient] : atEntry.parts()) {
    Limit named = symbol("input", true);
    if (variable.kind == Kind::Value) {
      const uint32_t position = top_[variable.index].index;
      const ir::Parameter &parameter = top_.code.parameters[position];
      named = symbol(parameter.name, !parameter.type.isSigned,
                     parameter.type.isInteger() ? position : Expression::NoParameter);
    } else if (variable.kind == Kind::Cell) {
      const std::string path = spots_.spell(variable.index);
      named = path.empty() ? std::nullopt : symbol(path, !spots_[variable.index].type.isSigned);
    }
    total = total + scaled(named, coefficient);
  }
  return total;
}

/// Where the stock falls short, what fell instead is added to it.
Limit Stocks::paidBy(Payment payment) {
  const SegmentId start = oracle_.encoding.segmentOf[payment.counted];
  for (unsigned repairs = 0; repairs <= MostRepairs; ++repairs) {
    const Settlement settlement = settle(oracle_, spots_, flows_, payment);
    if (!settlement.limits.empty()) {
      Limit most = constant(0);
      for (const Sum &limit : settlement.limits)
        most = greater(limitOf(limit), most);
      // A last turn may not come to the place where the stock starts.
      return restingOn(most + constant(payment.endOf != NoId), settlement.premises);
    }
    const auto hint = llvm::find_if(settlement.hints, [&](const Sum &sum) {
      const Variable donor = sum.parts().front().first;
      return donor.kind != Kind::Value || isDefinedAt(donor.index, start);
    });
    if (hint == settlement.hints.end())
      break;
    payment.stock.add(*hint);
  }
  return std::nullopt;
}

Limit Stocks::runsOf(const Loop &loop, SegmentId body, const Limit &perEntry) {
  const symbolic::Paths &paths = oracle_.paths;
  const auto &exchanges = exchangesIn(oracle_.outermostLoopOf(body));
  const auto byExchange = [&](SegmentId counted) -> Limit {
    for (const Exchange &exchange : exchanges)
      if (const std::optional<Sum> stock = stockAt(exchange, counted))
        if (const Limit runs = paidBy({paths[counted].block, *stock}))
          return runs;
    return std::nullopt;
  };
  if (perEntry && oracle_.parentOf(loop.head) != NoId) {
    SegmentId entrance = paths[loop.head].dominator;
    if (paths[entrance].block == NoId && paths[entrance].incoming.size() == 1)
      entrance = paths[entrance].dominator;
    if (const Limit entries = paths[entrance].block == NoId ? std::nullopt : byExchange(entrance))
      return entries * perEntry;
  }
  for (const Payment &payment : ownPayments(loop, body))
    if (const Limit runs = paidBy(payment))
      return runs;
  return byExchange(body);
}

} // namespace psi::bounds
