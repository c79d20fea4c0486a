#include "checker/bounds/Lists.h"

#include "checker/bounds/Aliases.h"
#include "checker/bounds/Callees.h"
#include "checker/bounds/Norms.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::bounds {
namespace {

using symbolic::Atom;
using symbolic::Effect;
using symbolic::Pointer;
using symbolic::Query;
using symbolic::Root;
using symbolic::RootId;

constexpr unsigned MostHops = 8;
constexpr unsigned DeepestRoot = 16;
constexpr unsigned MostRootsVisited = 300;
constexpr size_t MostLists = 4;

/// How pointers derive from one that goes round the loop.
class Cursor {
public:
  Cursor(const Loop &loop, RootId id)
      : id(id), loop(loop), encoding(loop.oracle.encoding), values(encoding.values), terms(encoding.terms),
        parts(encoding.memory.partsOf(id)) {}

  /// The fewest links that the turn follows; nothing if the cursor may get any other value. Null counts as
  /// `linksToNull`.
  std::optional<unsigned> linksIn(const Turn &turn, unsigned linksToNull) {
    const Pointer &next = parts[turn.edge + 1];
    if (next.root == NoId || parts.front().root == NoId || !terms.constantOf(next.offset))
      return std::nullopt;
    Search search{&turn, linksToNull, trail};
    const std::optional<unsigned> links = linksTo(next.root, search, 0);
    trail = std::move(search.trail);
    fewestLinks = std::min(fewestLinks, links.value_or(0));
    return links;
  }

  bool hasLink() const { return trail.offset.has_value(); }

  /// What must be assumed for the loop to leave alone the links that lie ahead. The cursor's own lies ahead
  /// in the turns that it `stays` for.
  std::optional<Premises> keepsLinks(const Turns &stays = {}) {
    const auto isLeftAfter = [&](const Effect &write) {
      return llvm::all_of(stays, [&](const Turn &turn) {
        Scene both = turn.scene;
        both.points.push_back(encoding.paths.now(write.segment));
        return loop.oracle.implies(both, Terms::False);
      });
    };
    Premises premises = trail.premises;
    for (const program::Place &place : trail.places) {
      const std::optional<Premises> more = leavesAlone(
          loop, id, place, [&](const Effect &effect) { return spoils(effect, place); },
          [&](const Effect &write) {
            return write.to.root == id && coversLink(write) && !precedesRead(write) && isLeftAfter(write);
          });
      if (!more)
        return std::nullopt;
      premises |= *more;
    }
    return premises;
  }

  Measure measure() {
    Measure made{
        .kind = Measure::Kind::List, .start = parts.front(), .cursor = id, .place = trail.places.front()};
    const auto *unnamed = llvm::find_if(trail.places, [](const auto &place) { return place.field == NoId; });
    if (unnamed == trail.places.end())
      made.link = trail.places.front().field;
    if (made.link != NoId || values.root(id).index != NoId) {
      made.norm = values.asInteger(isNode());
    } else {
      // The cursor points to a link, and so is one step behind the list.
      const Query first{.type = values.target.pointerType(), .at = parts.front(), .place = *unnamed};
      made.start = loop.oracle.valueBefore(loop.head, first).pointer;
      made.spareTurns = 1;
    }
    return made;
  }

  Term isNode() { return terms.negate(values.isNull(values.start(id))); }

  const RootId id;

private:
  /// The links that have been followed.
  struct Trail {
    std::optional<Number> offset;
    llvm::SmallVector<program::Place, 2> places;
    llvm::SmallVector<RootId, 4> reads;
    Premises premises = 0;
  };
  struct Search {
    const Turn *turn = nullptr;
    unsigned linksToNull = 1;
    Trail trail;
    llvm::SmallVector<RootId, 4> entered;
    unsigned visits = 0;
  };

  std::optional<unsigned> linksToAny(RootId merged, llvm::ArrayRef<Pointer> choices, Search &search,
                                     unsigned depth) {
    std::optional<unsigned> fewest = MostHops;
    search.entered.push_back(merged);
    for (const Pointer &part : llvm::to_vector(choices)) {
      const std::optional<unsigned> links =
          part.root == NoId || !fewest ? MostHops : linksTo(part.root, search, depth + 1);
      fewest = fewest && links ? std::optional(std::min(*fewest, *links)) : std::nullopt;
    }
    search.entered.pop_back();
    return fewest;
  }

  std::optional<unsigned> linksTo(RootId target, Search &search, unsigned depth) {
    const Root &root = values.root(target);
    if (target == id || llvm::is_contained(search.entered, target))
      return target == id ? 0 : MostHops;
    if (target == values.null().root)
      return search.linksToNull;
    if (depth == DeepestRoot || ++search.visits > MostRootsVisited)
      return std::nullopt;
    if (root.kind == Root::Kind::Choice && isAliasTest(values, root.condition)) {
      search.trail.premises |= DistinctPointers;
      return linksTo(root.parts[1].root, search, depth + 1);
    }
    if (root.kind == Root::Kind::Merge && search.turn)
      for (const auto &[join, way] : search.turn->ways)
        if (join == root.segment)
          return linksToAny(target, root.parts[way], search, depth);
    if (root.kind == Root::Kind::Merge || root.kind == Root::Kind::Choice ||
        (root.kind == Root::Kind::Carried && root.segment > loop.head))
      return linksToAny(target, encoding.memory.partsOf(target), search, depth);
    if ((root.kind != Root::Kind::Loaded && root.kind != Root::Kind::Carried) || root.index == NoId)
      return std::nullopt;

    const Query &query = values.query(root.index);
    const std::optional<Number> offset = terms.constantOf(query.at.offset);
    const std::optional<unsigned> before = offset && query.at.root != values.null().root
                                               ? linksTo(query.at.root, search, depth + 1)
                                               : std::nullopt;
    if (before && search.trail.offset.value_or(*offset) == *offset) {
      search.trail.offset = offset;
      search.trail.reads.push_back(target);
      if (!llvm::is_contained(search.trail.places, query.place))
        search.trail.places.push_back(query.place);
      return *before + 1;
    }
    const Pointer earlier =
        before ? Pointer{} : valueBeforeAlias(loop, {.pointer = values.start(target)}).pointer;
    if (earlier.root == NoId)
      return std::nullopt;
    search.trail.premises |= DistinctPointers;
    return linksTo(earlier.root, search, depth + 1);
  }

  bool isNodeOfList(RootId root) {
    Search search{.trail = trail};
    return root != values.null().root && linksTo(root, search, 0);
  }

  /// Each turn leaves the node behind.
  bool isPassed(RootId node) const {
    return node == id || (fewestLinks > 1 && llvm::is_contained(trail.reads, node) &&
                          values.query(values.root(node).index).at.root == id);
  }

  bool coversLink(const Effect &write) {
    const Term gap = terms.subtract(terms.constant(*trail.offset), write.to.offset);
    return terms.atMost(write.bytes, gap) != Terms::True &&
           terms.bounds(gap).high > -Number(values.target.pointerType().bytes());
  }

  /// The turn may follow a link as it is after the effect.
  bool precedesRead(const Effect &effect) const {
    return llvm::any_of(trail.reads, [&](RootId read) {
      const Root &root = values.root(read);
      return (effect.clock <= root.clock || encoding.paths[effect.segment].loop != loop.head) &&
             loop.mayLead(effect.segment, root.source.birth);
    });
  }

  bool spoils(const Effect &effect, const program::Place &place) {
    if (effect.kind != Effect::Kind::Call)
      return isNodeOfList(effect.to.root) && coversLink(effect);
    const Route route{{{*trail.offset, values.target.pointerType().bytes(), place}}, true};
    return llvm::any_of(effect.arguments, [&](const auto &argument) {
      if (!isNodeOfList(argument.first))
        return false;
      const Stores stores = loop.oracle.storesBy(effect, argument.second, route);
      return (stores.any() && (!isPassed(argument.first) || precedesRead(effect))) ||
             llvm::any_of(stores.known, [](const Stores::Store &store) { return store.cell > 0; });
    });
  }

  const Loop &loop;
  symbolic::Encoding &encoding;
  symbolic::Values &values;
  Terms &terms;
  const llvm::SmallVector<Pointer, 4> parts;
  Trail trail;
  unsigned fewestLinks = MostHops;
};

/// Each turn follows one link, always the same member, or several in a row.
std::optional<Walk> alongList(const Loop &loop, const Turns &turns, RootId root) {
  Oracle &oracle = loop.oracle;
  Cursor cursor(loop, root);
  if (!llvm::all_of(turns, [&](const Turn &turn) { return cursor.linksIn(turn, 1) >= 1U; }) ||
      !cursor.hasLink() || !llvm::all_of(oracle.paths[loop.head].backEdges, [&](const symbolic::Edge &edge) {
        return oracle.implies(oracle.at(edge.from).with(edge.guard), cursor.isNode());
      }))
    return std::nullopt;
  const std::optional<Premises> premises = cursor.keepsLinks();
  if (!premises)
    return std::nullopt;
  return Walk{{{{cursor.measure()}, everyOneOf(turns)}}, *premises | AcyclicList};
}

/// Each turn follows a link of one list or another, as in a merge.
std::optional<Walk> alongLists(const Loop &loop, Turns turns, llvm::ArrayRef<RootId> roots) {
  symbolic::Values &values = loop.oracle.values;
  const auto movesOn = [&](RootId root) {
    Cursor cursor(loop, root);
    return values.root(root).index == NoId &&
           llvm::all_of(turns, [&](const Turn &turn) { return cursor.linksIn(turn, 0).has_value(); }) &&
           cursor.hasLink();
  };
  const auto lists = llvm::to_vector(llvm::make_filter_range(roots, movesOn));
  if (lists.size() < 2 || lists.size() > MostLists)
    return std::nullopt;

  llvm::SmallSetVector<RootId, 8> merged(lists.begin(), lists.end());
  for (size_t next = 0; next < merged.size(); ++next)
    for (const Pointer &part : values.root(merged[next]).parts)
      if (part.root != NoId && values.root(part.root).kind == Root::Kind::Merge &&
          values.root(part.root).segment > loop.head)
        merged.insert(part.root);
  // The joins where links are read anew, after a write on some ways, tell nothing.
  loop.splitJoins(turns, [&](const Turn &turn, SegmentId join) {
    return llvm::any_of(merged, [&](RootId root) { return values.root(root).segment == join; }) &&
           llvm::none_of(lists, [&](RootId root) { return Cursor(loop, root).linksIn(turn, 0) >= 1U; });
  });

  Walk walk{.premises = AcyclicList};
  TurnIds left = everyOneOf(turns);
  for (const RootId root : lists) {
    Cursor cursor(loop, root);
    Stage stage;
    Turns stays;
    for (const auto [id, turn] : llvm::enumerate(turns))
      if (cursor.linksIn(turn, 0) >= 1U)
        stage.turns.push_back(id);
      else
        stays.push_back(turn);
    if (stage.turns.empty())
      continue;
    const std::optional<Premises> premises = cursor.keepsLinks(stays);
    if (!premises)
      return std::nullopt;
    llvm::erase_if(left, [&](unsigned id) { return llvm::is_contained(stage.turns, id); });
    stage.measures = {cursor.measure()};
    walk.stages.push_back(std::move(stage));
    walk.premises |= *premises;
  }
  walk.turns = std::move(turns);
  return left.empty() ? std::optional(std::move(walk)) : std::nullopt;
}

/// The values that a term has on the ways through the loop's joins.
void addLeaves(const Loop &loop, Term term, TermSet &leaves, unsigned depth = 0) {
  const Atom &atom = loop.oracle.values.atom(term);
  const smt::Node &node = loop.oracle.terms[term];
  const bool isMerged = atom.kind == Atom::Kind::Merge && !llvm::is_contained(atom.incoming, NoTerm);
  if (loop.isFixed(term) || depth == 3 || (!isMerged && node.kind != smt::Kind::Select))
    leaves.insert(term);
  else
    for (const Term part : isMerged ? llvm::ArrayRef(atom.incoming) : node.operands.drop_front())
      addLeaves(loop, part, leaves, depth + 1);
}

/// The nodes lie in one array, and each holds the index of the next or the distance to it. The loop's own
/// test, for 0 or for -1, says what ends the list.
std::optional<Walk> alongIndices(const Loop &loop, const Turns &turns, const symbolic::Value &node) {
  symbolic::Values &values = loop.oracle.values;
  Terms &terms = loop.oracle.terms;
  const auto changing = [&](Term term) {
    return llvm::to_vector(
        llvm::make_filter_range(values.atomsOf(term), [&](Term atom) { return !loop.isFixed(atom); }));
  };
  const auto own = changing(node.isPointer() ? node.pointer.offset : node.term);
  if (own.size() != 1 || !loop.isCarried(own.front()))
    return std::nullopt;
  const Term index = own.front();
  TermSet steps;
  for (const Turn &turn : turns)
    addLeaves(loop, loop.after(index, turn), steps);
  const TermSet nexts = steps;
  steps.remove_if([&](Term step) { return terms.constantOf(step).has_value(); });
  if (steps.size() != 1)
    return std::nullopt;
  auto read = changing(steps.front());
  llvm::erase(read, index);
  if (read.size() != 1 || values.atom(read.front()).kind != Atom::Kind::Read)
    return std::nullopt;
  const Term link = read.front();
  const Query &cell = values.query(values.atom(link).index);
  if (cell.kind != Query::Kind::Cell || values.root(cell.at.root).source.birth >= loop.head ||
      changing(cell.at.offset) != own)
    return std::nullopt;

  const auto isTested = [&](Number end, llvm::function_ref<Term(const Turn &)> valueIn) {
    return llvm::all_of(turns, [&](const Turn &turn) {
      const Term value = valueIn(turn);
      const Term last =
          terms.constant(end < 0 && terms.bounds(value).low >= 0 ? terms.bounds(value).high : end);
      return llvm::is_contained(turn.guards, terms.notEqual(value, last)) ||
             llvm::is_contained(turn.guards, terms.less(last, value));
    });
  };
  Measure measure{.kind = Measure::Kind::List, .place = cell.place};
  const bool hasEnd = llvm::any_of(std::array<Number, 2>{0, -1}, [&](Number end) {
    if (!llvm::all_of(nexts, [&](Term next) { return terms.constantOf(next).value_or(end) == end; }))
      return false;
    if (!node.isPointer() && isTested(end, [&](const Turn &) { return index; }))
      return true;
    return (!node.isPointer() && isTested(end, [&](const Turn &turn) { return loop.after(index, turn); })) ||
           (nexts.size() == 1 && isTested(end, [&](const Turn &) { return link; }));
  });
  const std::optional<Premises> premises =
      hasEnd ? leavesAlone(
                   loop, cell.at.root, cell.place,
                   [&](const Effect &effect) {
                     return effect.kind == Effect::Kind::Call ||
                            mayBeOnePointer(values, effect.to.root, cell.at.root);
                   },
                   [](const Effect &) { return false; })
             : std::nullopt;
  if (!premises)
    return std::nullopt;
  if (node.isPointer())
    measure.start = loop.atEntry(node.pointer);
  else
    measure.firstIndex = loop.atEntry(index);
  return Walk{{{{measure}, everyOneOf(turns)}}, *premises | AcyclicList};
}

} // namespace

std::optional<Walk> findListWalk(const Loop &loop, const Turns &turns) {
  llvm::SmallSetVector<RootId, 4> cursors;
  std::vector<symbolic::Value> indices;
  loop.forEachInstruction([&](ir::ValueId id, SegmentId segment) {
    const symbolic::Value &value = loop.oracle.encoding.valueOf[id];
    if (value.isPointer() && loop.isCursor(value.pointer.root))
      cursors.insert(value.pointer.root);
    else if (segment == loop.head && loop.oracle.body.function.values[id].op == ir::Op::Phi &&
             !value.isEmpty())
      indices.push_back(value);
  });
  for (const RootId cursor : cursors)
    if (std::optional<Walk> walk = alongList(loop, turns, cursor))
      return walk;
  for (const symbolic::Value &index : indices)
    if (std::optional<Walk> walk = alongIndices(loop, turns, index))
      return walk;
  return alongLists(loop, turns, cursors.getArrayRef());
}

} // namespace psi::bounds
