#include "checker/bounds/Function.h"

#include "checker/bounds/Counts.h"
#include "checker/bounds/Norms.h"
#include "checker/bounds/Overflow.h"
#include "checker/bounds/Recursion.h"
#include "checker/bounds/Stocks.h"
#include "checker/bounds/Walks.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using ir::Op;

constexpr uint64_t StepsPerCount = 200'000;
constexpr uint64_t StepsPerShare = 100'000;
constexpr uint64_t StepsPerStock = 500'000;
constexpr uint64_t StepsPerArgument = 2'000;
/// Deeper loops are ranked, but not counted.
constexpr unsigned DeepestNest = 24;

class Analysis {
public:
  Analysis(const symbolic::Body &body, symbolic::Encoding &encoding)
      : body(body), function(body.function), encoding(encoding), module(encoding.context.module),
        paths(encoding.paths), oracle(body, encoding), rankings(oracle), names(oracle),
        constants(oracle, rankings, names, Vocabulary::Constants),
        ranges(oracle, rankings, names, Vocabulary::Ranges),
        inputs(oracle, rankings, names, Vocabulary::Inputs),
        locals(oracle, rankings, names, Vocabulary::Locals, &inputs) {}

  FunctionFacts run() {
    scan();
    // Inner loops first, as their potentials tell the outer ones what they do.
    for (const Marks &loop : llvm::reverse(marks))
      if (const SegmentId head = cycleOf(loop); head != NoId)
        rank(head);
    for (const Marks &loop : marks)
      addLoop(loop);
    for (const auto &[segment, size] : libraryWork)
      addWork(segment, size);
    for (const symbolic::CallPoint &call : encoding.calls)
      addCall(call);
    if (encoding.context.program.isRecursive(body.id)) {
      oracle.allow(StepsPerCount);
      out.descent = findDescent(oracle, locals.sizes);
      if (out.descent && out.descent->norm != NoTerm)
        for (const ir::CheckId check : overflowChecksOver(oracle, out.descent->norm))
          out.overflowChecks.push_back({ChecksOfDescent, check});
    }
    out.isKnown = true;
    return std::move(out);
  }

private:
  struct Marks {
    ir::SiteId site = NoId;
    SegmentId start = NoId;
    SegmentId body = NoId;
  };

  bool returnsTwice() const { return !out.landings.empty(); }

  void scan() {
    llvm::DenseMap<ir::SiteId, SegmentId> bodies;
    for (SegmentId segment = 0; segment < paths.size(); ++segment) {
      if (paths[segment].block == NoId)
        continue;
      for (const ir::ValueId id : function.blocks[paths[segment].block].body) {
        const ir::Instruction &instruction = function.values[id];
        if (instruction.has(ir::Flag::ReturnsTwice))
          out.landings.push_back(segment);
        if (!body.isOwn(id))
          continue;
        if (instruction.op == Op::Mark && instruction.imm == static_cast<ir::Wide>(ir::SiteKind::Loop))
          marks.push_back({instruction.site, segment});
        else if (instruction.op == Op::Mark &&
                 instruction.imm == static_cast<ir::Wide>(ir::SiteKind::LoopBody))
          bodies[instruction.site] = segment;
        else if (instruction.op == Op::StringLength)
          libraryWork.insert({segment, encoding.valueOf[id].term});
        else if (instruction.op == Op::Copy || instruction.op == Op::Fill ||
                 instruction.op == Op::Overwrite ||
                 (instruction.op == Op::InBounds && instruction.has(ir::Flag::InModel)))
          libraryWork.insert({segment, encoding.valueOf[instruction.operands.back()].term});
      }
    }
    for (Marks &loop : marks)
      loop.body = bodies.contains(loop.site) ? bodies[loop.site] : NoId;
  }

  void rank(SegmentId head) {
    const Ranking &ranking = rankings.of(head);
    const Loop loop = rankings.loopAt(head);
    std::vector<Term> deciding = ranking.deciding;
    if (paths[head].isReducible &&
        (!ranking.ends() || (ranking.premises & Assumptions & ~TerminatedString) != 0)) {
      oracle.allow(StepsPerCount);
      if (const Term offset = findMovingAccess(loop); offset != NoTerm) {
        endAtBounds.insert(head);
        deciding.push_back(offset);
      }
    }
    oracle.allow(StepsPerCount);
    if (!deciding.empty())
      for (const ir::CheckId check : overflowChecksBehind(loop, deciding))
        out.overflowChecks.push_back({checksOfLoop(head), check});
  }

  unsigned depthOf(SegmentId segment) const {
    unsigned depth = 0;
    for (SegmentId head = paths[segment].loop; head != NoId; head = oracle.parentOf(head))
      ++depth;
    return depth;
  }

  /// A limit in the inputs is the most telling, then a constant.
  Limit best(llvm::function_ref<Limit(Counts &)> count) {
    oracle.allow(StepsPerCount);
    const Limit limit = count(inputs);
    if (limit && limit->isConstant())
      return limit;
    oracle.allow(StepsPerCount);
    const Limit fixed = count(constants);
    if (limit)
      return fixed && fixed->constant <= limit->range().low ? fixed : limit;
    if (fixed && fixed->constant <= 1 << 16)
      return fixed;
    oracle.allow(StepsPerCount);
    const Limit named = count(locals);
    return named ? named : fixed;
  }

  Limit runsOf(SegmentId segment) {
    if (returnsTwice() || depthOf(segment) > DeepestNest)
      return std::nullopt;
    const auto [entry, isNew] = runs.try_emplace(segment);
    if (isNew)
      entry->second = best([&](Counts &counts) { return counts.runsOf(segment); });
    return entry->second;
  }

  Limit sharedRunsOf(SegmentId segment) {
    const SegmentId head = paths[segment].loop;
    if (returnsTwice() || depthOf(segment) > DeepestNest || !paths[head].isReducible)
      return std::nullopt;
    oracle.allow(StepsPerShare);
    std::vector<std::pair<SegmentId, Share>> shares;
    for (SegmentId outer = oracle.parentOf(head); outer != NoId && paths[outer].isReducible;
         outer = oracle.parentOf(outer))
      for (const Share &share : findShares(oracle, rankings, outer, segment))
        shares.push_back({outer, share});
    Limit limit;
    for (Counts *counts : {&inputs, &locals}) {
      oracle.allow(StepsPerCount);
      limit = better(limit, counts->sharedRunsOf(segment, shares, ranges));
    }
    if (!limit) {
      oracle.allow(StepsPerCount);
      const Limit perEntry = constants.runsPerEntry(head, segment);
      oracle.allow(StepsPerStock);
      if (!stocks)
        stocks.emplace(oracle);
      limit = stocks->runsOf(rankings.loopAt(head), segment, perEntry);
      if (limit && (limit->premises & FiniteInput) != 0 &&
          encoding.context.program.streamUseOf(body.id).rereads)
        limit = std::nullopt;
    }
    if (limit)
      for (Counts *counts : {&inputs, &locals})
        counts->learn(segment, limit);
    return runs[segment] = limit;
  }

  /// The cycle that repeats a loop statement's body; NoId if the statement never comes round. A jump into the
  /// body can put the cycle's head elsewhere than at the statement's start.
  SegmentId cycleOf(const Marks &loop) const {
    const SegmentId head = paths[loop.start].loop;
    if (head == loop.start || head == NoId)
      return head;
    const auto around = llvm::find_if(marks, [&](const Marks &other) { return other.start == head; });
    const ir::Location &own = module.sites[loop.site].location;
    return around != marks.end() && module.sites[around->site].location.file == own.file &&
                   module.sites[around->site].location < own && paths[head].isReducible
               ? NoId
               : head;
  }

  void addLoop(const Marks &loop) {
    const SegmentId head = cycleOf(loop);
    LoopFacts facts{.site = loop.site, .ends = true, .first = loop.start, .end = paths.size()};
    facts.total = loop.body == NoId ? constant(0) : runsOf(loop.body);
    if (!facts.total && head != NoId && paths[loop.body].loop == head)
      facts.total = sharedRunsOf(loop.body);
    facts.perEntry = facts.constantPerEntry = constant(loop.body != NoId);
    if (head != NoId) {
      const Ranking &ranking = rankings.of(head);
      facts = {loop.site,        ranking.ends(), ranking.premises,   facts.total, {}, {},
               ranking.obstacle, head,           paths[head].loopEnd};
      facts.endsAtBounds = endAtBounds.contains(head);
      const SegmentId counted = loop.body != NoId && paths[loop.body].loop == head ? loop.body : head;
      const auto perEntry = [&](Counts &counts) { return counts.runsPerEntry(head, counted); };
      if (ranking.ends() && (loop.body == NoId || counted == loop.body || !paths.contains(head, loop.body))) {
        facts.perEntry = best(perEntry);
        oracle.allow(StepsPerCount);
        facts.constantPerEntry = perEntry(constants);
      }
      // The test runs once more than the body, which may not be reached at all.
      out.work.push_back(counted == loop.body ? facts.total : runsOf(head));
    }
    // A stock has shown what no ranking could.
    if (!facts.ends && facts.total && (facts.total->premises & NoOverflow) != 0 && loop.body != NoId &&
        rankings.loopAt(head).isOnEachTurn(loop.body))
      facts.obstacle = Obstacle::None;
    if (!facts.total && facts.ends)
      facts.obstacle = returnsTwice()   ? Obstacle::ReturnsTwice
                       : facts.perEntry ? Obstacle::OuterLoop
                                        : Obstacle::NoLimit;
    out.loops.push_back(std::move(facts));
  }

  /// A number from memory or from a call is as large as an input.
  std::optional<Growth> growthOfData(Term term) const {
    return names.mayOutgrowInputs(term) ? std::nullopt : std::optional(LinearGrowth);
  }

  Limit above(Term term, Point point) {
    oracle.allow(StepsPerArgument);
    return inputs.sizes.above(term, {{point}});
  }

  void addWork(SegmentId segment, Term size) {
    if (size == NoTerm || oracle.terms.isFormula(size) || oracle.terms.bounds(size).high <= LargestFixedSize)
      return;
    const Limit limit = atLeastZero(above(size, paths.now(segment)));
    out.work.push_back(runsOf(segment) * (limit || !growthOfData(size) ? limit : symbol("n", true)));
  }

  void addCall(const symbolic::CallPoint &call) {
    CallFacts facts{encoding.targetsOf(call).functions, call.point.segment};
    if (facts.callees.empty())
      return;
    facts.runs = runsOf(call.point.segment);
    for (uint32_t position = 0; position < call.arguments.size(); ++position) {
      const auto &[value, type] = call.arguments[position];
      const auto takesIt = [&, &type = type](ir::FunctionId callee) {
        const auto &parameters = module.functions[callee].parameters;
        return position < parameters.size() && parameters[position].type == type;
      };
      if (!type.isInteger() || value.term == NoTerm || !llvm::all_of(facts.callees, takesIt))
        continue;
      const Term term = oracle.values.asInteger(value.term);
      facts.arguments.push_back({position, above(term, call.point),
                                 above(oracle.terms.scale(term, -1), call.point), growthOfData(term)});
    }
    out.calls.push_back(std::move(facts));
  }

  const symbolic::Body &body;
  const ir::Function &function;
  symbolic::Encoding &encoding;
  const ir::Module &module;
  const symbolic::Paths &paths;
  Oracle oracle;
  Rankings rankings;
  Names names;
  Counts constants;
  Counts ranges;
  Counts inputs;
  Counts locals;
  std::optional<Stocks> stocks;
  std::vector<Marks> marks;
  llvm::SetVector<std::pair<SegmentId, Term>> libraryWork;
  std::map<SegmentId, Limit> runs;
  std::set<SegmentId> endAtBounds;
  FunctionFacts out;
};

} // namespace

FunctionFacts analyse(const symbolic::Body &body, symbolic::Encoding &encoding) {
  return Analysis(body, encoding).run();
}

} // namespace psi::bounds
