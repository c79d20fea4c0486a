#include "checker/bounds/Counts.h"

#include "checker/bounds/Aliases.h"
#include "checker/bounds/Norms.h"
#include "checker/bounds/Walks.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::bounds {
namespace {

constexpr Number LargestDeposit = 8;

/// The entry of a memo, which is made by `find` at its first use.
template <typename Key>
Limit remembered(std::map<Key, Limit> &memo, const Key &key, llvm::function_ref<Limit()> find) {
  const auto [entry, isNew] = memo.try_emplace(key);
  if (isNew)
    entry->second = find();
  return entry->second;
}

} // namespace

Counts::Counts(Oracle &oracle, Rankings &rankings, Names &names, Vocabulary vocabulary, Counts *plainer)
    : sizes(oracle, rankings, names, vocabulary, plainer ? &plainer->sizes : nullptr,
            [this](SegmentId head, unsigned stage) { return turnsOf(head, stage); }),
      oracle_(oracle), values_(oracle.values), terms_(oracle.terms), rankings_(rankings), names_(names),
      vocabulary_(vocabulary), plainer_(plainer) {}

/// Where the walk starts; or, if that is the rest of a list that an outer loop walks, where that one does.
symbolic::Pointer Counts::wholeOf(SegmentId head, const Measure &walk, Premises &premises) {
  const SegmentId outer = oracle_.parentOf(head);
  if (walk.link == NoId || outer == NoId || rankings_.of(outer).stages.size() != 1)
    return walk.start;
  const Ranking &ranking = rankings_.of(outer);
  const Measure &around = ranking.stages.front().measures.front();
  const symbolic::Root &first = values_.root(walk.start.root);
  const bool isRead =
      first.kind == symbolic::Root::Kind::Loaded || first.kind == symbolic::Root::Kind::Carried;
  const bool isNext = isRead && first.index != NoId && values_.query(first.index).at.root == around.cursor &&
                      values_.query(first.index).place.field == walk.link;
  if (around.link != walk.link || (walk.start.root != around.cursor && !isNext) ||
      isRelinkedIn(outer, walk.link))
    return walk.start;
  premises |= ranking.premises;
  return wholeOf(outer, around, premises);
}

bool Counts::isRelinkedIn(SegmentId head, ir::FieldId link) const {
  return llvm::any_of(oracle_.encoding.memory.effects(), [&](const symbolic::Effect &effect) {
    return oracle_.paths.contains(head, effect.segment) && effect.place.field == link;
  });
}

/// What must be assumed for an inner loop's walk to be no longer on later entries than on the first.
std::optional<Premises> Counts::keepsLength(SegmentId head, const Measure &walk, symbolic::RootId start) {
  using symbolic::Effect;
  const SegmentId outermost = oracle_.outermostLoopOf(head);
  const bool isList = walk.kind == Measure::Kind::List;
  const auto lengthens = [&](const Effect &effect) {
    if (effect.kind != Effect::Kind::Call && isList && effect.place.field != NoId)
      return effect.place.field == walk.place.field || effect.kind == Effect::Kind::Copy;
    if (effect.kind != Effect::Kind::Call)
      return effect.to.root == start || (isList && (effect.isTyped || effect.type.isPointer()));
    return llvm::any_of(effect.arguments, [&](const auto &argument) {
      return argument.first == start &&
             oracle_.encoding.context.program.useOf(effect.origin, argument.second).written;
    });
  };
  // A walk along an array writes no further than it has read, but that may be the zero.
  const auto isHarmless = [&](const Effect &write) {
    return (!isList && oracle_.paths.contains(head, write.segment) &&
            oracle_.implies(oracle_.at(write.segment), terms_.less(values_.zero, walk.norm))) ||
           (write.kind == Effect::Kind::Store && !isList && write.value.term == values_.zero) ||
           (write.kind == Effect::Kind::Store && write.value.isPointer() &&
            write.value.pointer == values_.null());
  };
  return outermost == head
             ? 0
             : leavesAlone(rankings_.loopAt(outermost), start, walk.place, lengthens, isHarmless);
}

Limit Counts::lengthOf(SegmentId head, const Measure &walk, llvm::StringRef what, Number stride) {
  const SegmentId outermost = oracle_.outermostLoopOf(head);
  const bool isIndexed = walk.firstIndex != NoTerm;
  if (vocabulary_ != Vocabulary::Locals)
    return std::nullopt;
  Premises premises = 0;
  const symbolic::Pointer start = isIndexed ? values_.null() : wholeOf(head, walk, premises);
  if (start.root == NoId ||
      (isIndexed ? values_.birthOf(walk.firstIndex) : values_.birthOf(start)) >= outermost)
    return std::nullopt;
  const std::optional<Premises> kept = keepsLength(head, walk, start.root);
  if (!kept)
    return std::nullopt;
  const symbolic::Query string{
      symbolic::Query::Kind::Length, false, ir::Type::integer(8, false), 0, start, walk.place};
  const bool isChanged = walk.kind == Measure::Kind::String &&
                         oracle_.valueBefore(outermost, string).term !=
                             oracle_.encoding.memory.ask(string, symbolic::Memory::AtEntry).term;
  return restingOn(isIndexed ? names_.lengthFrom(walk.firstIndex, oracle_.paths[head].dominator)
                             : names_.measureOf(what, start, stride, head, isChanged),
                   premises | *kept);
}

Limit Counts::turnsBy(SegmentId head, const Stage &stage, const Measure &measure) {
  const Loop loop = rankings_.loopAt(head);
  const Scene entrance = loop.entrance();
  const auto restarts = [&] { return turnsAmong(head, stage.separators) + constant(1); };
  const auto turnsFrom = [&](const Limit &start) {
    return measure.kind == Measure::Kind::Shrinks
               ? scaled(halvings(start), measure.step)
               : atLeastZero(divided(start + constant(measure.step - 1), measure.step));
  };
  switch (measure.kind) {
  case Measure::Kind::Once: return restarts();
  case Measure::Kind::List: return lengthOf(head, measure, "length", 0) + constant(measure.spareTurns);
  case Measure::Kind::String: return lengthOf(head, measure, "strlen", 1);
  case Measure::Kind::Array: return lengthOf(head, measure, "length", measure.step);
  case Measure::Kind::Bits: return constant(measure.step);
  case Measure::Kind::Input:
    return vocabulary_ < Vocabulary::Inputs
               ? std::nullopt
               : scaled(symbol("input", true), measure.step) + constant(measure.spareTurns);
  case Measure::Kind::Doubles: return halvings(sizes.above(measure.ceiling, entrance));
  default: break;
  }
  const Limit start = sizes.above(loop.atEntry(measure.norm), entrance);
  if (stage.raisers.empty())
    return turnsFrom(start);
  const Term norm = measure.norm;
  const Limit byRises =
      start ? atLeastZero(start) +
                  sizes.totalOver(head, stage.raisers,
                                  [&](const Turn &turn) {
                                    const Term next = loop.after(norm, turn);
                                    const Term rise = terms_.subtract(next, norm);
                                    const bool isReset = llvm::none_of(values_.atomsOf(next), [&](Term atom) {
                                      return !loop.isFixed(atom) &&
                                             (!loop.isCarried(atom) ||
                                              llvm::is_contained(values_.atomsOf(norm), atom));
                                    });
                                    return isReset && !terms_.constantOf(rise) ? next : rise;
                                  })
            : start;
  if (byRises && byRises->growth() <= LinearGrowth)
    return byRises;
  const Limit perRun = turnsFrom(sizes.above(norm, {{{head, 0}}}));
  return better(byRises, perRun ? perRun * restarts() : perRun);
}

Limit Counts::turnsOf(SegmentId head, unsigned index) {
  return remembered(turns_, {head, index}, [&] {
    const Ranking &ranking = rankings_.of(head);
    Limit least = plainer_ ? plainer_->turnsOf(head, index) : std::nullopt;
    if (least)
      return least;
    for (const Measure &measure : ranking.stages[index].measures)
      least = lesser(least, turnsBy(head, ranking.stages[index], measure));
    return restingOn(least, ranking.premises);
  });
}

Limit Counts::turnsAmong(SegmentId head, llvm::ArrayRef<unsigned> turns) {
  const Ranking &ranking = rankings_.of(head);
  Limit total = ranking.ends() ? restingOn(constant(0), ranking.premises) : std::nullopt;
  for (const auto [index, stage] : llvm::enumerate(ranking.stages))
    if (total && llvm::any_of(stage.turns, [&](unsigned id) { return llvm::is_contained(turns, id); }))
      total = total + turnsOf(head, index);
  return total;
}

Limit Counts::turnsPerEntry(SegmentId head) { return turnsAmong(head, everyOneOf(rankings_.of(head).turns)); }

bool Counts::isCountedAt(SegmentId head, SegmentId segment) {
  const Ranking &ranking = rankings_.of(head);
  if (ranking.stages.size() != 1 || !ranking.stages.front().raisers.empty())
    return false;
  const Scene scene = oracle_.atStartOf(segment);
  return llvm::all_of(ranking.stages.front().measures, [&](const Measure &measure) {
    if (measure.norm == NoTerm || values_.birthOf(measure.norm) >= std::max(segment, head + 1))
      return false;
    const Term hasStarted =
        measure.ceiling == NoTerm ? Terms::True : terms_.atMost(measure.norm, measure.ceiling);
    return oracle_.implies(scene, terms_.all({terms_.less(values_.zero, measure.norm), hasStarted}));
  });
}

Limit Counts::runsPerEntry(SegmentId head, SegmentId segment) {
  const Limit turns = turnsPerEntry(head);
  return !turns || isCountedAt(head, segment) ? turns : turns + constant(1);
}

Limit Counts::entriesOf(SegmentId head) {
  return oracle_.paths[head].isReducible ? runsOf(oracle_.paths[head].dominator) : std::nullopt;
}

/// To somewhere from where the loop may be entered again.
bool Counts::mayLeaveAfter(SegmentId head, SegmentId segment) {
  const symbolic::Paths &paths = oracle_.paths;
  const auto leaves = [&](const symbolic::Edge &edge) {
    return edge.from >= segment && edge.from < paths[head].loopEnd;
  };
  const SegmentId outermost = oracle_.outermostLoopOf(head);
  return llvm::any_of(llvm::seq(outermost, paths[outermost].loopEnd), [&](SegmentId id) {
    return !paths.contains(head, id) &&
           (llvm::any_of(paths[id].incoming, leaves) || llvm::any_of(paths[id].backEdges, leaves));
  });
}

Limit Counts::runsOf(SegmentId segment) {
  const SegmentId head = oracle_.paths[segment].loop;
  if (head == NoId)
    return constant(1);
  return remembered(runs_, segment, [&]() -> Limit {
    const Ranking &ranking = rankings_.of(head);
    if (const auto found = shared_.find(head);
        found != shared_.end() && oracle_.paths.dominates(found->second.first, segment))
      return found->second.second;
    if (!ranking.ends()) {
      const Modes *modes = rankings_.modesOf(head);
      const Limit visits = modes ? modes->visitsTo(segment) : std::nullopt;
      return visits ? visits * entriesOf(head) : visits;
    }
    const Limit entries = entriesOf(head);
    const Limit product = entries ? entries * runsPerEntry(head, segment) : entries;
    if (oracle_.parentOf(head) == NoId || vocabulary_ == Vocabulary::Constants ||
        (product && product->growth() <= entries->growth()))
      return product;
    const Limit turns = amortisedTurns(head);
    if (!turns)
      return product;
    const bool isComplete = isCountedAt(head, segment) && !mayLeaveAfter(head, segment);
    return better(product, isComplete ? turns : turns + entries);
  });
}

Limit Counts::sharedRunsOf(SegmentId body, llvm::ArrayRef<std::pair<SegmentId, Share>> shares,
                           Counts &ranges) {
  const SegmentId head = oracle_.paths[body].loop;
  Limit least;
  if (followsRead(rankings_.loopAt(head), body) &&
      !streamUseOf(rankings_.loopAt(oracle_.outermostLoopOf(head))).rereads)
    least = restingOn(symbol("input", true), FiniteInput);
  for (const auto &[outer, share] : shares) {
    const Loop loop = rankings_.loopAt(outer);
    Limit runs = atLeastZero(sizes.above(loop.atEntry(share.stock), loop.entrance()));
    if (runs && share.isOverdrawn) {
      const Limit last = runsPerEntry(head, body);
      runs = runs + (last ? last : ranges.runsPerEntry(head, body));
    }
    least = better(least, restingOn(runs * entriesOf(outer), share.premises | checksOfLoop(outer)));
  }
  return least;
}

void Counts::learn(SegmentId body, const Limit &runs) { shared_[oracle_.paths[body].loop] = {body, runs}; }

/// What the inner loop's completed turns have cost on this way round the outer one.
Term Counts::spentOn(const Loop &loop, const Turn &turn, const Accounts &inner) {
  Term spent = values_.zero;
  for (const auto &[head, account] : inner)
    if (llvm::is_contained(turn.heads, head))
      spent = terms_.add(spent,
                         terms_.subtract(rankings_.loopAt(head).atEntry(account.balance), account.balance));
  return loop.resolve(spent, turn);
}

/// Looks for a balance of the outer loop that falls by what the innermost one spends, but for deposits, and
/// that covers all that it could spend whenever it is entered.
std::optional<Counts::Account> Counts::openAccount(SegmentId outer, const Accounts &inner) {
  const Ranking &ranking = rankings_.of(outer);
  const Loop loop = rankings_.loopAt(outer);
  const symbolic::Paths &paths = oracle_.paths;
  const auto &[innermost, own] = inner.front();
  const auto hidesInner = [&](const Turn &, SegmentId join) {
    return llvm::any_of(
        inner, [&](const auto &entry) { return paths[join].dominator < entry.first && entry.first < join; });
  };
  const Term wanted = rankings_.loopAt(inner.back().first).atEntry(inner.back().second.shape);
  TermSet shapes = project(loop, wanted);
  if (ranking.potential != NoTerm)
    shapes.insert(ranking.potential);
  const auto sources = sourcesOf(loop, shapes.getArrayRef());
  const auto split = [&](const Turn &whole) -> std::optional<Turns> {
    Turns parts{whole};
    loop.splitJoins(parts, hidesInner);
    loop.splitJoins(parts, [&](const Turn &, SegmentId join) {
      return llvm::any_of(values_.atomsAt(join), [&](Term atom) { return sources.contains(atom); });
    });
    for (const Turn &part : parts)
      if (llvm::any_of(part.joins, [&](SegmentId join) { return hidesInner(part, join); }))
        return std::nullopt;
    return parts;
  };
  const std::optional<Turns> stems = split(loop.stemTo(paths[innermost].dominator));
  std::vector<Turns> turns;
  for (const Turn &turn : ranking.turns)
    if (std::optional<Turns> parts = split(turn))
      turns.push_back(std::move(*parts));
  if (!stems || turns.size() != ranking.turns.size())
    return std::nullopt;

  const Term demand = rankings_.loopAt(innermost).atEntry(own.shape);
  const auto tryBalance = [&](Term balance, Term shape) -> std::optional<Account> {
    Number overdraft = 0;
    for (const Turn &stem : *stems) {
      const Term asked = loop.resolve(demand, stem);
      const std::optional<Number> lacking =
          oracle_.smallLimit(stem.scene.with(terms_.less(values_.zero, asked)),
                             terms_.subtract(terms_.add(spentOn(loop, stem, inner), asked), balance), 0);
      if (!lacking)
        return std::nullopt;
      overdraft = std::max(overdraft, *lacking);
    }
    Limit total = atLeastZero(sizes.above(loop.atEntry(shape), loop.entrance())) + constant(overdraft);
    Number deposit = 0;
    std::vector<Limit> deposits(turns.size());
    for (const auto [id, parts] : llvm::enumerate(turns)) {
      Limit most = constant(0);
      for (const Turn &part : parts) {
        const Term gain =
            terms_.add(spentOn(loop, part, inner), terms_.subtract(loop.after(balance, part), balance));
        const std::optional<Number> small = oracle_.smallLimit(part.scene, gain, 0);
        deposit = std::max(deposit, small.value_or(smt::Infinity));
        most = greater(most, small              ? constant(*small)
                             : balance == shape ? sizes.above(gain, part.scene)
                                                : std::nullopt);
        if (!most)
          return std::nullopt;
      }
      deposits[id] = most;
    }
    for (const auto [index, stage] : llvm::enumerate(ranking.stages)) {
      Limit most = constant(0);
      for (const unsigned id : stage.turns)
        most = greater(most, deposits[id]);
      total = total + (most && most->range().high == 0 ? most : most * turnsOf(outer, index));
    }
    if (!ranking.ends() && deposit > 0)
      total.reset();
    Account account{.total = restingOn(total, ranking.premises)};
    if (deposit == 0 || (deposit <= LargestDeposit && ranking.potential != NoTerm)) {
      const Term paid = deposit == 0 ? values_.zero : terms_.scale(ranking.potential, deposit);
      account.balance = terms_.add(balance, terms_.maximum(paid, values_.zero));
      account.shape = terms_.add(shape, paid);
    }
    return account;
  };

  std::optional<Account> best;
  for (const Term shape : shapes)
    for (const Term balance : {shape, terms_.maximum(shape, values_.zero)}) {
      if (loop.isFixed(shape) || (best && best->balance != NoTerm && best->total))
        continue;
      const std::optional<Account> account = tryBalance(balance, shape);
      if (account &&
          (!best || (account->total && (!best->total || account->total->growth() <= best->total->growth()))))
        best = account;
    }
  return best;
}

/// The turns of an inner loop in one call, by what the loops around it give it to use up.
Limit Counts::amortisedTurns(SegmentId head) {
  return remembered(amortised_, head, [&]() -> Limit {
    const Ranking &ranking = rankings_.of(head);
    if (ranking.stages.size() == 1)
      if (const Measure &only = ranking.stages.front().measures.front();
          only.kind == Measure::Kind::Input &&
          !streamUseOf(rankings_.loopAt(oracle_.outermostLoopOf(head))).rereads)
        return restingOn(scaled(symbol("input", true), only.step) + scaled(entriesOf(head), only.spareTurns),
                         ranking.premises);
    if (const SegmentId outer = oracle_.parentOf(head);
        rankings_.of(outer).stages.size() == 1 &&
        rankings_.of(outer).stages.front().measures.front().helper == head)
      return entriesOf(outer) * turnsOf(outer, 0);
    if (ranking.potential == NoTerm)
      return std::nullopt;
    Accounts accounts{{head, {terms_.maximum(ranking.potential, values_.zero), ranking.potential}}};
    Premises premises = ranking.premises;
    Limit best;
    for (SegmentId outer = oracle_.parentOf(head); outer != NoId && oracle_.paths[outer].isReducible;
         outer = oracle_.parentOf(outer)) {
      const std::optional<Account> account =
          rankings_.isHopeless(outer) ? std::nullopt : openAccount(outer, accounts);
      if (!account)
        break;
      premises |= rankings_.of(outer).premises;
      if (account->total)
        best = better(best, restingOn(entriesOf(outer) * account->total, premises));
      if (account->balance == NoTerm)
        break;
      accounts.push_back({outer, *account});
    }
    return best;
  });
}

} // namespace psi::bounds
