#include "checker/bounds/Recursion.h"

#include "checker/bounds/Norms.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using smt::Kind;
using symbolic::CallPoint;

constexpr size_t MostNorms = 8;

/// Sums of inputs that the tests before the call keep positive.
void addNorms(Oracle &oracle, const CallPoint &call, TermSet &norms) {
  Terms &terms = oracle.terms;
  for (SegmentId id = call.point.segment; id != NoId; id = oracle.paths[id].dominator)
    for (const symbolic::FactId factId : oracle.paths[id].facts) {
      const symbolic::Fact &fact = oracle.paths.fact(factId);
      const smt::Node &node = terms[fact.formula];
      if (fact.kind != symbolic::Fact::Kind::Guard || !oracle.values.isInput(fact.formula) ||
          norms.size() >= MostNorms)
        continue;
      if (node.kind == Kind::AtMostZero) {
        norms.insert(terms.subtract(oracle.values.one, node.operands[0]));
      } else if (node.kind == Kind::NotZero) {
        norms.insert(node.operands[0]);
        norms.insert(terms.scale(node.operands[0], -1));
      }
    }
}

/// The most of these calls that lie on one path.
unsigned mostOnOnePath(const symbolic::Paths &paths, llvm::ArrayRef<const CallPoint *> calls) {
  std::vector<unsigned> most(paths.size());
  for (const CallPoint *call : calls)
    ++most[call->point.segment];
  for (SegmentId id = 0; id < paths.size(); ++id) {
    unsigned before = 0;
    for (const symbolic::Edge &edge : paths[id].incoming)
      before = std::max(before, most[edge.from]);
    most[id] += before;
  }
  return *llvm::max_element(most);
}

bool keepsSizes(Oracle &oracle, llvm::ArrayRef<const CallPoint *> calls, Term norm,
                llvm::function_ref<Term(const CallPoint &)> nextOf) {
  Terms &terms = oracle.terms;
  for (const symbolic::Value &parameter : oracle.encoding.valueOf) {
    if (parameter.term == NoTerm ||
        oracle.values.atom(parameter.term).kind != symbolic::Atom::Kind::Parameter)
      continue;
    const uint32_t position = oracle.values.atom(parameter.term).index;
    for (const CallPoint *call : calls) {
      if (position >= call->arguments.size() || call->arguments[position].first.term == NoTerm)
        return false;
      const Term move =
          terms.subtract(oracle.values.asInteger(call->arguments[position].first.term), parameter.term);
      const Term allowed = terms.scale(terms.subtract(norm, nextOf(*call)), 2);
      if (!oracle.implies({{call->point}}, terms.all({terms.atMost(move, allowed),
                                                      terms.atMost(terms.scale(move, -1), allowed)})))
        return false;
    }
  }
  return true;
}

bool hasOneBaseCase(const Oracle &oracle, llvm::ArrayRef<const CallPoint *> calls) {
  return llvm::all_of(calls, [&](const CallPoint *call) {
    unsigned tests = 0;
    for (SegmentId id = call->point.segment; id != NoId; id = oracle.paths[id].dominator)
      tests += oracle.paths[id].isJoin()
                   ? 2
                   : llvm::count_if(oracle.paths[id].incoming,
                                    [](const symbolic::Edge &edge) { return edge.guard != Terms::True; });
    return tests == 1;
  });
}

/// Each call passes on the same member of the same parameter, in that parameter's place.
bool followsOneLink(const Oracle &oracle, llvm::ArrayRef<const CallPoint *> calls) {
  using symbolic::Root;
  const symbolic::Values &values = oracle.values;
  for (const auto [position, argument] : llvm::enumerate(calls.front()->arguments)) {
    const symbolic::RootId next = argument.first.pointer.root;
    if (next == NoId || values.root(next).kind != Root::Kind::Loaded || !values.root(next).source.isInput)
      continue;
    const Root &node = values.root(values.query(values.root(next).index).at.root);
    if (node.kind == Root::Kind::Parameter && node.index == position &&
        llvm::all_of(calls, [&, position = position](const CallPoint *call) {
          return position < call->arguments.size() && call->arguments[position].first.pointer.root == next;
        }))
      return true;
  }
  return false;
}

} // namespace

std::optional<Descent> findDescent(Oracle &oracle, Sizes &sizes) {
  symbolic::Encoding &encoding = oracle.encoding;
  Terms &terms = oracle.terms;
  llvm::SmallVector<const CallPoint *, 4> calls;
  TermSet norms;
  for (const CallPoint &call : encoding.calls)
    if (llvm::is_contained(encoding.targetsOf(call).functions, encoding.function)) {
      if (oracle.paths[call.point.segment].loop != NoId)
        return std::nullopt;
      calls.push_back(&call);
      addNorms(oracle, call, norms);
    }

  if (calls.empty())
    return std::nullopt;
  const unsigned branches = mostOnOnePath(oracle.paths, calls);
  std::optional<Descent> best;
  for (const Term norm : norms) {
    symbolic::TemplateWriter writer(oracle.values, encoding.context.module.functions[encoding.function]);
    const symbolic::StepId step = writer.add(norm);
    const auto nextOf = [&](const CallPoint &call) {
      return instantiate(writer.recipe, call, oracle.values, oracle.paths, encoding.memory)[step].term;
    };
    const auto atEach = [&](llvm::function_ref<Term(Term inCallee)> goal) {
      return llvm::all_of(
          calls, [&](const CallPoint *call) { return oracle.implies({{call->point}}, goal(nextOf(*call))); });
    };
    if (!atEach([&](Term next) { return terms.less(next, norm); }))
      continue;
    Descent descent{
        .size = atLeastZero(sizes.above(norm, oracle.atStartOf(0))), .branches = branches, .norm = norm};
    descent.isAssumed = !atEach([&](Term) { return terms.less(oracle.values.zero, norm); });
    // Below zero, nothing but an overflow would end a descent that only stops at zero.
    if (descent.isAssumed && !(atEach([&](Term) { return terms.notEqual(norm, oracle.values.zero); }) &&
                               terms.bounds(norm).low < 0 && hasOneBaseCase(oracle, calls)))
      continue;
    descent.halves = !descent.isAssumed && atEach([&](Term next) {
      return terms.atMost(terms.scale(next, 2), terms.plus(norm, 2));
    });
    descent.keepsSizes = keepsSizes(oracle, calls, norm, nextOf);
    const auto merit = [](const Descent &d) {
      return std::tuple(d.size.has_value(), !d.isAssumed, d.halves);
    };
    if (!best || merit(descent) > merit(*best))
      best = descent;
  }
  if (!best && branches == 1 && followsOneLink(oracle, calls))
    return Descent{.size = symbol("n", true), .isAssumed = true};
  return best;
}

} // namespace psi::bounds
