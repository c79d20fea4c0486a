#include "checker/prover/Summarise.h"

#include "checker/prover/Balance.h"
#include "checker/symbolic/Slicer.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

namespace psi::prover {
namespace {

using namespace symbolic;

// Every call pays for the whole summary, so it stays small.
constexpr size_t MostOutputs = 16;
constexpr size_t MostQueries = 48;
constexpr size_t MostSteps = 220;

/// The questions about what the function writes that a caller could ask too.
llvm::SmallSetVector<QueryId, 16> visibleQueries(Encoding &encoding) {
  Values &values = encoding.values;
  const RootId returned = encoding.result.isPointer() ? encoding.result.pointer.root : NoId;
  llvm::SmallSetVector<QueryId, 16> queries;
  const auto add = [&](const Query &query) {
    Pointer at = query.at;
    at.absent = Terms::False;
    const bool isReturned = at.root != NoId && at.root == returned && values.isInput(at.offset) &&
                            values.isInput(at.low) && values.isInput(at.high);
    if (queries.size() < MostQueries && at.root != values.null().root && (isReturned || values.isInput(at)))
      queries.insert(values.intern(query));
  };
  if (returned != NoId && !values.root(returned).source.isInput)
    add({.kind = Query::Kind::Live, .at = values.start(returned)});
  for (const Effect &effect : encoding.memory.effects()) {
    const program::Place bytes{effect.place.region, effect.place.field};
    const auto addText = [&](unsigned width) {
      const Pointer anchor = encoding.memory.anchorOf(effect.to);
      add({Query::Kind::Length, false, ir::Type::integer(8 * width, false), 0, anchor, bytes});
      add({.kind = Query::Kind::Prefix, .at = anchor, .place = bytes});
    };
    switch (effect.kind) {
    case Effect::Kind::Store:
      if (effect.type.bits == 8 && effect.place.field == NoId)
        addText(1);
      if (!effect.type.isFloat() && effect.type.bits <= 64)
        add({Query::Kind::Cell, effect.isBitField, effect.type, effect.detail, effect.to, effect.place});
      // A member that is written is mostly one that was initialised already.
      if (!effect.isBitField && (effect.place.field == NoId || effect.to.root == returned))
        add({Query::Kind::Written, false, {}, effect.type.bytes() << 3, effect.to, bytes});
      break;
    case Effect::Kind::Fill:
    case Effect::Kind::Overwrite: addText(std::max(effect.type.bytes(), 1U)); break;
    case Effect::Kind::Copy: addText(1); break;
    case Effect::Kind::Ghost:
      add({Query::Kind::Ghost, false, ir::Type::integer(64, true), effect.detail, effect.to, effect.place});
      break;
    case Effect::Kind::Release:
      add({.kind = Query::Kind::Live, .at = values.start(effect.to.root), .place = effect.place});
      break;
    case Effect::Kind::Answer: add(values.query(effect.detail)); break;
    default: break;
    }
  }
  return queries;
}

bool saysNothing(Encoding &encoding, const Query &query, const Value &value) {
  Values &values = encoding.values;
  if (value.isPointer()) {
    const Root &root = values.root(value.pointer.root);
    return root.kind == Root::Kind::Loaded && !root.source.isInput &&
           llvm::all_of(root.attributes, [](Term attribute) { return attribute == NoTerm; });
  }
  if (query.kind == Query::Kind::Written || query.kind == Query::Kind::Prefix)
    if (value.term == values.zero ||
        (encoding.terms[value.term].kind == smt::Kind::Variable && values.isInput(value.term)))
      return true;
  const Atom &atom = values.atom(value.term);
  return encoding.terms[value.term].kind == smt::Kind::Variable && atom.kind == Atom::Kind::Read &&
         !atom.source.isInput && encoding.paths.factsOn(value.term).empty();
}

bool isNew(const Values &values, RootId id, unsigned depth = 0) {
  const Root &root = values.root(id);
  if (root.kind == Root::Kind::Merge || root.kind == Root::Kind::Choice)
    return depth < 3 && llvm::all_of(
                            root.parts,
                            [&](const Pointer &part) {
                              return part.root == NoId || part == values.null() ||
                                     (part.offset == values.zero && isNew(values, part.root, depth + 1));
                            });
  return root.kind == Root::Kind::Object && !root.isShared;
}

void addSeeds(Values &values, const Value &value, llvm::SmallVectorImpl<Term> &seeds) {
  if (!value.isPointer()) {
    if (!value.isEmpty())
      seeds.push_back(value.term);
    return;
  }
  seeds.append({value.pointer.offset, value.pointer.absent});
  if (!values.root(value.pointer.root).source.isInput)
    for (const Attribute attribute : {Attribute::Null, Attribute::Before, Attribute::Room})
      seeds.push_back(values.attribute(value.pointer.root, attribute));
}

/// The facts that hold on return and speak of the parameters alone, such as that a pointer was dereferenced.
llvm::SmallVector<Term, 8> factsOnParameters(Encoding &encoding) {
  Values &values = encoding.values;
  const auto isOfParameter = [&](Term term) {
    const Atom &atom = values.atom(term);
    return atom.kind == Atom::Kind::Parameter ||
           (atom.kind == Atom::Kind::Attribute && values.root(atom.index).kind == Root::Kind::Parameter);
  };
  llvm::SmallVector<Term, 8> facts;
  const auto isSubsumed = [&](Term formula) {
    const Terms &terms = encoding.terms;
    return terms[formula].kind == smt::Kind::AtMostZero && llvm::any_of(facts, [&](Term later) {
             return terms[later].kind == smt::Kind::AtMostZero &&
                    terms.linear(terms[later].operands[0]).parts ==
                        terms.linear(terms[formula].operands[0]).parts;
           });
  };
  for (SegmentId id = encoding.exit; id != NoId; id = encoding.paths[id].dominator)
    for (const FactId fact : llvm::reverse(encoding.paths[id].facts)) {
      const Term formula = encoding.paths.fact(fact).formula;
      if (facts.size() < MostOutputs && llvm::all_of(values.atomsOf(formula), isOfParameter) &&
          !isSubsumed(formula))
        facts.push_back(formula);
    }
  return facts;
}

} // namespace

Summary summarise(Encoding &encoding, const ir::Function &function, unsigned depth) {
  if (encoding.exit == NoId)
    return {.returns = false};
  Values &values = encoding.values;
  const StateId state = encoding.paths[encoding.exit].exitState;
  const std::optional<Balance> balance = balanceOf(encoding, depth);
  llvm::SmallVector<std::pair<Query, Value>, 8> outputs;
  for (const QueryId id : visibleQueries(encoding)) {
    const Query &query = values.query(id);
    if (query.isLockDepth() && balance && balance->disturbed.empty() && values.isInput(query.at))
      continue;
    const Value value = encoding.memory.ask(query, state);
    if (outputs.size() < MostOutputs && !saysNothing(encoding, query, value))
      outputs.push_back({query, value});
  }
  const llvm::SmallVector<Term, 8> onParameters = factsOnParameters(encoding);

  // From the most telling down to what surely fits.
  for (const auto &[k, withOutputs] :
       {std::pair{3U, true}, {2U, true}, {2U, false}, {1U, true}, {1U, false}, {0U, false}}) {
    TemplateWriter writer(values, function);
    Summary summary{.resultType = function.result};
    llvm::SmallVector<Term, 16> seeds;
    addSeeds(values, encoding.result, seeds);
    if (!encoding.result.isEmpty())
      summary.result = writer.add(encoding.result);
    if (encoding.result.isPointer() && isNew(values, encoding.result.pointer.root))
      summary.newObject = writer.add(values.start(encoding.result.pointer.root));
    for (const auto &[query, value] : llvm::ArrayRef(outputs).take_front(withOutputs ? MostOutputs : 0)) {
      addSeeds(values, value, seeds);
      const bool isGlobal = query.at.root == NoId;
      summary.outputs.push_back({query, isGlobal ? NoId : writer.add(query.at),
                                 writer.add(value.isPointer() ? value : Value{values.asInteger(value.term)}),
                                 !isGlobal && !values.root(query.at.root).source.isInput});
    }
    if (balance) {
      summary.countsLocks = true;
      summary.disturbed = balance->disturbed;
      for (const LockChange &change : balance->changes) {
        seeds.push_back(change.by);
        summary.lockChanges.push_back(
            {depthOf({}, change.place), writer.add(change.at), writer.add(change.by)});
      }
    }
    llvm::SmallSetVector<Term, 16> facts(onParameters.begin(), onParameters.end());
    llvm::erase_if(seeds, [&](Term seed) { return values.isInput(seed); });
    if (k > 0)
      for (const Term fact :
           sliceAt(values, encoding.paths, encoding.paths.now(encoding.exit), seeds, k).formulas)
        facts.insert(fact);
    for (const Term fact : facts)
      summary.facts.push_back(writer.add(fact));
    if (writer.recipe.steps.size() <= MostSteps || k == 0) {
      summary.recipe = std::move(writer.recipe);
      return summary;
    }
  }
  return {};
}

} // namespace psi::prover
