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
    if (!atEach([&](Term next) { return terms.less(next, norm); }) ||
        !atEach([&](Term) { return terms.less(oracle.values.zero, norm); }))
      continue;
    const Descent descent{atLeastZero(sizes.above(norm, oracle.atStartOf(0))), atEach([&](Term next) {
                            return terms.atMost(terms.scale(next, 2), terms.plus(norm, 2));
                          }),
                          mostOnOnePath(oracle.paths, calls), keepsSizes(oracle, calls, norm, nextOf)};
    if (!best || (descent.size && (!best->size || descent.halves > best->halves)))
      best = descent;
  }
  return best;
}

} // namespace psi::bounds
